"""The lanes as one model drives them, cut into arcs on which one robot can stand behind another."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
import shapely

from ...geometry.arrays import Point
from ...geometry.course import CORNER_ANGLE
from ...geometry.model import Model
from ...geometry.path import Path, length_of, wrap_angle
from ...geometry.projection import project
from ...geometry.walls import Walls
from .resources import SLACK, Resource
from .spurs import Spur, joins, spurs

if TYPE_CHECKING:
    from .moves import Run

STRAIGHT = 1e-6
"""Headings that differ by less [rad] are the same."""

JOINING_DISTANCE = 0.5
"""A robot that stands no further than this [m] from a lane, or from its path, drives onto it."""

_SHORTEST = 1e-4
"""Places that a shorter lane [m] joins are one node."""


@dataclass(eq=False, slots=True)
class Node:
    """A place, a point at which a lane is cut, or wherever a robot has been found."""

    point: Point
    place: str | None = None
    lane: int | None = None
    """The lane that it lies within, or beside."""
    group: str = ""
    arcs: list["Arc"] | None = None
    resources: dict[float | None, Resource] = field(default_factory=dict)
    """For a body at each heading; None is any."""
    scratch: list[Resource] | None = None
    """If it is no part of the map: all the spots that go when it does."""
    off_lanes: bool = False


@dataclass(eq=False, slots=True)
class Arc:
    head: Node
    points: list[Point]
    lane: int
    rest: float
    """From its head to the end of its lane [m]."""
    scratch: list[Resource] | None = None
    runs: dict[tuple["Arc | None", bool], "Run"] = field(default_factory=dict)
    backs_up: bool = False
    """It leads against its lane, for a robot that has been found near that lane's end."""

    def direction(self, end: int) -> float:
        """At its start (0) or its end (-1)."""
        (x, y), (u, v) = self.points[-2:] if end else self.points[:2]
        return math.atan2(v - y, u - x)


class Network:
    """Lanes are numbered, and cut when they are first asked for."""

    def __init__(
        self, lanes: nx.DiGraph, model: Model, graph: str | None = None, walls: Walls | None = None
    ) -> None:
        self.map = lanes
        self.model = model
        self.walls = walls
        self.same_spot = max(model.margin / 4, _SHORTEST)
        """Points that are no further apart [m] need no drive between them."""
        own = [
            (start, end, lane)
            for start, end, lane in lanes.edges(data=True)
            if graph is None or graph in (lane.get("graphs") or (graph,))
        ]
        joined = nx.Graph([(a, b) for a, b, lane in own if lane["length"] < _SHORTEST])
        self._same: dict[str, str] = {
            p: min(group) for group in nx.connected_components(joined) for p in group
        }
        own = [(a, b, lane) for a, b, lane in own if self._first(a) != self._first(b)]
        self.names = [(start, end) for start, end, _ in own]
        self.ends = [(self._first(start), self._first(end)) for start, end in self.names]
        self.lanes: list[dict[str, Any]] = [lane for *_, lane in own]
        self.numbers = {ends: k for k, ends in enumerate(self.ends)}
        self.out_of: dict[str, list[int]] = {}
        self.into: dict[str, list[int]] = {}
        for k, (start, end) in enumerate(self.ends):
            self.out_of.setdefault(start, []).append(k)
            self.into.setdefault(end, []).append(k)
        self.speeds = [_speed(lane["path"], model) for lane in self.lanes]
        self._nodes: dict[str, Node] = {}
        self._arcs: dict[int, list[Arc]] = {}
        self._ways_back: dict[int, Arc] = {}

    def node(self, place: str) -> Node:
        if (place := self._first(place)) not in self._nodes:
            data = self.map.nodes[place]
            self._nodes[place] = Node((data["x"], data["y"]), place, group=data.get("mutex", ""))
        return self._nodes[place]

    def arcs_from(self, node: Node) -> list[Arc]:
        if node.arcs is None:
            node.arcs = [self.arcs_of(k)[0] for k in self.out_of.get(node.place or "", ())]
        return node.arcs

    def arcs_of(self, lane: int) -> list[Arc]:
        if lane not in self._arcs:
            self._cut(lane)
        return self._arcs[lane]

    def on_its_lane(self, arc: Arc) -> Arc:
        """The lane's own arc that ends where this one does, which may only lead onto the lane."""
        if arc.scratch is None:
            return arc
        if arc.backs_up:
            return self.way_back(arc.lane)
        return next(own for own in self.arcs_of(arc.lane) if own.head is arc.head)

    def way_back(self, lane: int) -> Arc:
        """A lane's last arc, from its end to its start, for a robot that backs up in that lane."""
        if lane not in self._ways_back:
            *earlier, last = self.arcs_of(lane)
            head = earlier[-1].head if earlier else self.node(self.ends[lane][0])
            self._ways_back[lane] = Arc(
                head=head, points=last.points[::-1], lane=lane, rest=length_of(last.points)
            )
        return self._ways_back[lane]

    def reverse_of(self, lane: int) -> int | None:
        return self.numbers.get(self.ends[lane][::-1])

    def is_backward(self, lane: int) -> bool:
        return bool(self.lanes[lane].get("orientation") == "backward")

    def is_dock(self, lane: int) -> bool:
        """Whether robots have to face a given way on it."""
        return bool(self.lanes[lane].get("orientation"))

    def is_dead_end(self, place: str) -> bool:
        return self.neighbours(place) <= 1

    def neighbours(self, place: str) -> int:
        lanes = *self.out_of.get(place, ()), *self.into.get(place, ())
        return len({end for lane in lanes for end in self.ends[lane]} - {place})

    def lanes_near(self, point: Point, distance: float) -> list[int]:
        found = self._tree.query(shapely.points(point), predicate="dwithin", distance=distance)
        return sorted(found.tolist())

    def group_at(self, point: Point) -> str:
        """The mutex group that a robot there stands in, or nothing. A lane's ends are outside."""
        margin = self.model.margin
        for lane in self.lanes_near(point, margin):
            ends = [self.node(place) for place in self.ends[lane]]
            groups = [end.group for end in ends if math.dist(end.point, point) <= margin]
            if group := max(groups, default=self.lanes[lane].get("mutex", "")):
                return str(group)
        return ""

    def nearest_point(self, point: Point) -> Point | None:
        """On any lane."""
        if not self.lanes:
            return None
        path: Path = self.lanes[self._tree.nearest(shapely.points(point))]["path"]
        return path.point(project(path, (*point, 0.0), 0.0, path.length))

    def locate(self, point: Point) -> Node:
        """The node at a point, or a new one with arcs onto the nearest lanes.

        Where the walls are not known, it has none unless a lane is `JOINING_DISTANCE`.
        """
        foot = self.nearest_point(point)
        within = self.model.margin + 1e-3
        if foot and (off := math.dist(foot, point)) > within:
            if self.walls:
                ways = spurs(self, point, stands=True)
                if off <= JOINING_DISTANCE + within:
                    ways += joins(self, point, off + within)
                return self.found_at(point, ways)
            within += off * (off <= JOINING_DISTANCE + within)
        near = [arc for lane in self.lanes_near(point, within) for arc in self.arcs_of(lane)]
        nodes = [arc.head for arc in near] + [self.node(self.ends[arc.lane][0]) for arc in near]
        nearest = min(nodes, key=lambda node: math.dist(node.point, point), default=None)
        gap = math.dist(nearest.point, point) if nearest else math.inf
        if nearest and gap < STRAIGHT:
            return nearest
        beside = self.same_spot
        found = Node(point, nearest.place if nearest and gap <= beside else None, scratch=[])
        found.arcs = []
        for arc in near:
            path = Path(arc.points)
            s = project(path, (*point, 0.0), 0.0, path.length)
            is_near = math.dist(path.point(s), point) <= within
            if is_near and math.dist(point, arc.head.point) > beside:
                onward = path.points_between(min(s + beside, path.length), path.length)
                points = [point, *(onward[1:] or [arc.head.point])]
                found.arcs.append(
                    Arc(
                        head=arc.head,
                        points=points,
                        lane=arc.lane,
                        rest=arc.rest,
                        scratch=found.scratch,
                    )
                )
                found.lane, found.group = arc.lane, self.lanes[arc.lane].get("mutex", "")
        if self.walls and foot and math.dist(foot, point) > STRAIGHT:
            ways = joins(self, point, within)
            found.arcs += [
                Arc(head=a.head, points=way, lane=a.lane, rest=a.rest, scratch=found.scratch)
                for a, way in ways
            ]
        return found

    def found_at(self, point: Point, ways: list[Spur]) -> Node:
        """A node off the lanes, with these ways onto them."""
        found = Node(point, lane=ways[0].arc.lane if ways else None, scratch=[], off_lanes=True)
        ways = [way for way in ways if way.arc.head.scratch is None]  # The others will not last.
        found.arcs = [
            Arc(head=a.head, points=points, lane=a.lane, rest=a.rest, scratch=found.scratch)
            for a, points in ways
        ]
        return found

    def beside(self, node: Node) -> Node:
        """A node at the same point, for a robot that stands too near another to use it."""
        found = Node(node.point, node.place, node.lane, scratch=[])
        found.arcs = [replace(a, scratch=found.scratch, runs={}) for a in self.arcs_from(node)]
        return found

    @cached_property
    def directions(self) -> np.ndarray[Any, Any]:
        """A row for each lane: its direction at its start, and at its end."""
        ends = np.array([lane["path"].points[[0, 1, -2, -1]] for lane in self.lanes])
        steps = np.diff(ends.reshape(-1, 2, 2, 2), axis=2)[:, :, 0]
        return np.asarray(np.arctan2(steps[..., 1], steps[..., 0]))

    @cached_property
    def _tree(self) -> shapely.STRtree:
        points = [lane["path"].points for lane in self.lanes]
        if not points:
            return shapely.STRtree([])
        owners = np.repeat(np.arange(len(points)), [len(own) for own in points])
        return shapely.STRtree(shapely.linestrings(np.concatenate(points), indices=owners))

    def _first(self, place: str) -> str:
        return self._same.get(place, place)

    def _cut(self, lane: int) -> None:
        """With its reverse, if that is the same line: a robot can turn back at any cut."""
        data = self.lanes[lane]
        reverse = self.reverse_of(lane)
        path: Path = data["path"]
        if reverse is not None and len(path.points) + len(self.lanes[reverse]["path"].points) > 4:
            reverse = None
        pitch = 2 * (1 + 2 * SLACK) * self.model.clearance
        count = max(int(path.length / pitch), 1 + self._is_bent(lane, reverse))
        cuts = sorted({_off_the_vertices(path, k * path.length / count) for k in range(1, count)})
        pieces = [path.points_between(a, b) for a, b in pairwise([0.0, *cuts, path.length])]
        group = data.get("mutex", "")
        inner = [Node(piece[-1], lane=lane, group=group, arcs=[]) for piece in pieces[:-1]]
        start, end = map(self.node, self.ends[lane])
        pieces[0][0], pieces[-1][-1] = start.point, end.point
        self._join(lane, [*inner, end], pieces, [path.length - s for s in cuts])
        if reverse is not None:
            backwards = [piece[::-1] for piece in reversed(pieces)]
            self._join(reverse, [*inner[::-1], start], backwards, cuts[::-1])

    def _join(
        self, lane: int, heads: list[Node], pieces: list[list[Point]], rests: list[float]
    ) -> None:
        ahead = zip(heads, pieces, [*rests, 0.0], strict=True)
        arcs = self._arcs[lane] = [
            Arc(head=head, points=points, lane=lane, rest=rest) for head, points, rest in ahead
        ]
        for node, arc in zip(heads, arcs[1:], strict=False):
            self.arcs_from(node).append(arc)

    def _is_bent(self, *lanes: int | None) -> bool:
        """Whether a body rolls round a bend at its start, and so needs a stand after that."""
        return self.model.needs_heading and any(
            is_gentle(self.directions[lane, 0] - self.directions[before, 1])
            for lane in lanes
            if lane is not None
            for before in self.into.get(self.ends[lane][0], ())
        )


def is_gentle(angle: float) -> bool:
    """Whether it is a bend that a robot rolls round."""
    return STRAIGHT <= abs(wrap_angle(angle)) < CORNER_ANGLE - STRAIGHT


def _speed(path: Path, model: Model) -> float:
    return min([model.max_speed, *(limit.speed for limit in path.speed_limits)])


def _off_the_vertices(path: Path, s: float) -> float:
    """A cut near `s` that leaves the bends on either side their room."""
    if len(path.points) == 2:
        return s
    k = bisect_right(path.distances.tolist(), s)
    start, end = path.distances[k - 1 : k + 1].tolist()
    room = min((end - start) / 2, 0.5)
    return float(min(max(s, start + room), end - room))
