"""The lanes as one model drives them, cut into arcs on which one robot can stand behind another."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
import shapely

from ...geometry.arrays import Floats, Point
from ...geometry.course import CORNER_ANGLE
from ...geometry.model import Model
from ...geometry.path import Path, length_of, wrap_angle
from ...geometry.projection import project
from ...geometry.walls import Walls
from .resources import PADDING, Overlay, Resource

SAME_HEADING = 1e-6
"""Headings that differ by less than this [rad] count as equal."""

JOINING_DISTANCE = 0.5
"""A robot that stands no further than this [m] from a lane, or from its path, drives onto it."""

STRAIGHT_LINE_POINTS = 2
"""A polyline with this many points has no bend."""

_SHORTEST_LANE = 1e-4
"""Places that a shorter lane [m] joins are one node."""

_ROOM_FOR_A_BEND = 0.5
"""A cut keeps this far [m] from the bends of its lane, if the bends are far enough apart."""


@dataclass(eq=False, slots=True)
class Node:
    """A place of the map, a point at which a lane is cut, or a point where a robot was found."""

    point: Point
    place: str | None = None
    lane: int | None = None
    """The lane that the node lies within, or beside."""
    mutex_group: str = ""
    arcs: list["Arc"] | None = None
    """The arcs that leave the node, or None until `Network.arcs_from` has been asked."""
    resources: dict[float | None, Resource] = field(default_factory=dict)
    """The floor of a body that stands here, by its heading [rad]. None is any heading."""
    overlay: Overlay | None = None
    is_off_lanes: bool = False
    is_crowded: bool = False
    """A robot there stands too near another one, so it holds only the floor of its body."""

    @property
    def is_temporary(self) -> bool:
        return self.overlay is not None


@dataclass(eq=False)
class Arc:
    """A directed piece of a lane, or a way onto or off a lane. It ends at the node `head`."""

    head: Node
    points: list[Point]
    lane: int
    length_left: float
    """The distance [m] from the head to the end of the lane."""
    overlay: Overlay | None = None
    backs_up: bool = False
    """Whether the arc leads against its lane, for a car that was found near that lane's end."""

    @property
    def is_temporary(self) -> bool:
        return self.overlay is not None

    @property
    def start_direction(self) -> float:
        (x, y), (u, v) = self.points[:2]
        return math.atan2(v - y, u - x)

    @property
    def end_direction(self) -> float:
        (x, y), (u, v) = self.points[-2:]
        return math.atan2(v - y, u - x)

    def start_heading(self, backwards: bool) -> float:
        """The heading [rad] of a robot that begins to drive the arc, forwards or backwards."""
        return self.start_direction + (math.pi if backwards else 0.0)

    def end_heading(self, backwards: bool) -> float:
        """The heading [rad] of a robot that has driven the arc, forwards or backwards."""
        return self.end_direction + (math.pi if backwards else 0.0)


class Network:
    """The lanes of the navigation graph `graph`, or all lanes, for one model of robot.

    Lanes are directed, and are known by their numbers. A lane is cut when it is first asked for.
    """

    def __init__(
        self, lanes: nx.DiGraph, model: Model, graph: str | None = None, walls: Walls | None = None
    ) -> None:
        self.lane_graph = lanes
        self.model = model
        self.walls = walls
        self.point_tolerance = max(model.margin / 4, _SHORTEST_LANE)
        """Points that are no further apart than this [m] need no drive between them."""
        edges = [
            (start, end, lane)
            for start, end, lane in lanes.edges(data=True)
            if graph is None or graph in (lane.get("graphs") or (graph,))
        ]
        merged = nx.Graph([(a, b) for a, b, lane in edges if lane["length"] < _SHORTEST_LANE])
        self._merged_places: dict[str, str] = {
            place: min(group) for group in nx.connected_components(merged) for place in group
        }
        edges = [(a, b, lane) for a, b, lane in edges if self._merged(a) != self._merged(b)]
        self.ends_on_map = [(start, end) for start, end, _ in edges]
        """For each lane, the places at its ends as the map names them."""
        self.ends = [(self._merged(start), self._merged(end)) for start, end in self.ends_on_map]
        """For each lane, the places at its ends, where places that coincide have one name."""
        self.lanes: list[dict[str, Any]] = [lane for *_, lane in edges]
        self.lanes_from: dict[str, list[int]] = {}
        self.lanes_into: dict[str, list[int]] = {}
        for lane, (start, end) in enumerate(self.ends):
            self.lanes_from.setdefault(start, []).append(lane)
            self.lanes_into.setdefault(end, []).append(lane)
        self.speeds = [_top_speed(lane["path"], model) for lane in self.lanes]
        self._lane_between = {ends: lane for lane, ends in enumerate(self.ends)}
        self._nodes: dict[str, Node] = {}
        self._arcs: dict[int, list[Arc]] = {}
        self._reversed_last_arcs: dict[int, Arc] = {}

    def node(self, place: str) -> Node:
        place = self._merged(place)
        if place not in self._nodes:
            data = self.lane_graph.nodes[place]
            point = data["x"], data["y"]
            self._nodes[place] = Node(point, place, mutex_group=data.get("mutex", ""))
        return self._nodes[place]

    def start_node(self, lane: int) -> Node:
        return self.node(self.ends[lane][0])

    def end_place(self, lane: int) -> str:
        return self.ends[lane][1]

    def path_of(self, lane: int) -> Path:
        path: Path = self.lanes[lane]["path"]
        return path

    def mutex_group_of(self, lane: int) -> str:
        group: str = self.lanes[lane].get("mutex", "")
        return group

    def arcs_from(self, node: Node) -> list[Arc]:
        if node.arcs is None:
            lanes = self.lanes_from.get(node.place or "", ())
            node.arcs = [self.arcs_of(lane)[0] for lane in lanes]
        return node.arcs

    def arcs_of(self, lane: int) -> list[Arc]:
        if lane not in self._arcs:
            self._cut(lane)
        return self._arcs[lane]

    def lane_arc(self, arc: Arc) -> Arc:
        """The lane's own arc that ends where `arc` does, which may only lead onto the lane."""
        if not arc.is_temporary:
            return arc
        if arc.backs_up:
            return self.reversed_last_arc(arc.lane)
        return next(own for own in self.arcs_of(arc.lane) if own.head is arc.head)

    def reversed_last_arc(self, lane: int) -> Arc:
        """A lane's last arc from its end to its start, for a robot that backs up in that lane."""
        if lane not in self._reversed_last_arcs:
            *earlier, last = self.arcs_of(lane)
            self._reversed_last_arcs[lane] = Arc(
                head=earlier[-1].head if earlier else self.start_node(lane),
                points=last.points[::-1],
                lane=lane,
                length_left=length_of(last.points),
            )
        return self._reversed_last_arcs[lane]

    def opposite_lane(self, lane: int) -> int | None:
        return self._lane_between.get(self.ends[lane][::-1])

    def is_straight(self, lane: int) -> bool:
        return len(self.path_of(lane).points) == STRAIGHT_LINE_POINTS

    def is_backward(self, lane: int) -> bool:
        """Whether robots have to reverse along the lane."""
        return bool(self.lanes[lane].get("orientation") == "backward")

    def has_orientation(self, lane: int) -> bool:
        """Whether robots have to face a given way on the lane, as in a dock."""
        return bool(self.lanes[lane].get("orientation"))

    def is_dead_end(self, place: str) -> bool:
        return self._count_neighbours(place) <= 1

    def is_junction(self, place: str) -> bool:
        neighbours_within_a_road = 2
        return self._count_neighbours(place) > neighbours_within_a_road

    def lanes_near(self, point: Point, distance: float) -> list[int]:
        found = self._tree.query(shapely.points(point), predicate="dwithin", distance=distance)
        return sorted(found.tolist())

    def mutex_group_at(self, point: Point) -> str:
        """The mutex group that a robot at a point is in, or empty. A lane's ends are outside it."""
        margin = self.model.margin
        for lane in self.lanes_near(point, margin):
            ends = [self.node(place) for place in self.ends[lane]]
            groups = [end.mutex_group for end in ends if math.dist(end.point, point) <= margin]
            if group := max(groups, default=self.mutex_group_of(lane)):
                return group
        return ""

    def nearest_point(self, point: Point) -> Point | None:
        """The nearest point on any lane, or None if there are no lanes."""
        if not self.lanes:
            return None
        path = self.path_of(self._tree.nearest(shapely.points(point)))
        return path.point(project_point(path, point))

    @cached_property
    def directions(self) -> Floats:
        """A row for each lane, with its direction [rad] at its start and at its end."""
        ends = np.array([lane["path"].points[[0, 1, -2, -1]] for lane in self.lanes])
        steps = np.diff(ends.reshape(-1, 2, 2, 2), axis=2)[:, :, 0]
        return np.asarray(np.arctan2(steps[..., 1], steps[..., 0]))

    @cached_property
    def _tree(self) -> shapely.STRtree:
        lines = [lane["path"].points for lane in self.lanes]
        if not lines:
            return shapely.STRtree([])
        lane_of_point = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
        return shapely.STRtree(shapely.linestrings(np.concatenate(lines), indices=lane_of_point))

    def _merged(self, place: str) -> str:
        return self._merged_places.get(place, place)

    def _count_neighbours(self, place: str) -> int:
        lanes = *self.lanes_from.get(place, ()), *self.lanes_into.get(place, ())
        return len({end for lane in lanes for end in self.ends[lane]} - {place})

    def _cut(self, lane: int) -> None:
        """Cut a lane into arcs.

        An opposite lane on the same line shares the cuts, so that a robot can turn back at each.
        """
        path = self.path_of(lane)
        opposite = self.opposite_lane(lane)
        if opposite is not None and not (self.is_straight(lane) and self.is_straight(opposite)):
            opposite = None
        spacing = 2 * (1 + 2 * PADDING) * self.model.clearance
        fewest_arcs = 2 if self._begins_with_a_bend(lane, opposite) else 1
        count = max(int(path.length / spacing), fewest_arcs)
        cuts = sorted({_clear_of_bends(path, i * path.length / count) for i in range(1, count)})
        pieces = [path.points_between(a, b) for a, b in pairwise([0.0, *cuts, path.length])]
        group = self.mutex_group_of(lane)
        inner = [Node(piece[-1], lane=lane, mutex_group=group, arcs=[]) for piece in pieces[:-1]]
        start, end = map(self.node, self.ends[lane])
        pieces[0][0] = start.point
        pieces[-1][-1] = end.point
        self._add_arcs(lane, [*inner, end], pieces, [path.length - s for s in cuts])
        if opposite is not None:
            reversed_pieces = [piece[::-1] for piece in reversed(pieces)]
            self._add_arcs(opposite, [*inner[::-1], start], reversed_pieces, cuts[::-1])

    def _add_arcs(
        self, lane: int, heads: list[Node], pieces: list[list[Point]], lengths_left: list[float]
    ) -> None:
        arcs = [
            Arc(head=head, points=points, lane=lane, length_left=length_left)
            for head, points, length_left in zip(heads, pieces, [*lengths_left, 0.0], strict=True)
        ]
        self._arcs[lane] = arcs
        for earlier, later in pairwise(arcs):
            self.arcs_from(earlier.head).append(later)

    def _begins_with_a_bend(self, *lanes: int | None) -> bool:
        """Whether a body rolls round a bend into any of the lanes, and so needs a node after it."""
        return self.model.needs_heading and any(
            is_gentle_bend(self.directions[lane, 0] - self.directions[before, 1])
            for lane in lanes
            if lane is not None
            for before in self.lanes_into.get(self.ends[lane][0], ())
        )


def angle_between(heading: float, other: float) -> float:
    """The size [rad] of the shorter turn between two headings."""
    return abs(wrap_angle(heading - other))


def is_gentle_bend(angle: float) -> bool:
    """Whether a change of direction [rad] is one that a robot takes without stopping."""
    return SAME_HEADING <= abs(wrap_angle(angle)) < CORNER_ANGLE - SAME_HEADING


def is_u_turn(angle: float) -> bool:
    """Whether a turn of this size [rad] leads back the way that the robot has come."""
    return angle > math.pi - CORNER_ANGLE


def project_point(path: Path, point: Point) -> float:
    """The distance [m] along a path at which it is nearest to a point."""
    return project(path, (*point, 0.0), 0.0, path.length)


def _top_speed(path: Path, model: Model) -> float:
    return min([model.max_speed, *(limit.speed for limit in path.speed_limits)])


def _clear_of_bends(path: Path, s: float) -> float:
    """The distance [m] of a cut near `s` that leaves the bends on either side their room."""
    if len(path.points) == STRAIGHT_LINE_POINTS:
        return s
    after = bisect_right(path.distances.tolist(), s)
    start, end = path.distances[after - 1 : after + 1].tolist()
    room = min((end - start) / 2, _ROOM_FOR_A_BEND)
    return float(min(max(s, start + room), end - room))
