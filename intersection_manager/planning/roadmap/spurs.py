"""Spurs, which are ways between the lanes and a point that lies on none."""

import math
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

from ...geometry.arrays import Point
from ...geometry.detours import MAX_DETOUR_RANGE, Detours
from ...geometry.model import Model
from ...geometry.path import Path, length_of
from ...geometry.tolerances import S_TOLERANCE
from ...geometry.walls import Walls
from .network import Arc, Network, project_point
from .resources import Overlay

_MAX_SPURS = 8

_JOINING_ARCS = 3
"""A shallow spur meets its lane within this many arcs."""

LaneFilter = Callable[[int], bool]


class Spur(NamedTuple):
    """A polyline from a point to the head of a lane's `arc`."""

    arc: Arc
    points: list[Point]

    @property
    def length(self) -> float:
        return length_of(self.points)

    def as_arc(self, overlay: Overlay) -> Arc:
        return Arc(
            head=self.arc.head,
            points=self.points,
            lane=self.arc.lane,
            length_left=self.arc.length_left,
            overlay=overlay,
        )


def room_needed(model: Model, walls: Walls) -> float:
    """The room [m] that a robot needs: a little under its clearance, as `room_at` errs low."""
    return model.clearance - min(walls.resolution, model.margin / 3)


def detours_from(point: Point, model: Model, walls: Walls, robot_is_there: bool) -> Detours:
    """The search for ways round the walls.

    A robot that is nearer a wall than it should be may leave, if its body stays clear.
    """
    least_room = model.footprint.circumradius if robot_is_there else math.inf
    return Detours(walls, point, room_needed(model, walls), least_room)


def find_spurs(
    network: Network, point: Point, robot_is_there: bool, usable: LaneFilter = lambda _: True
) -> list[Spur]:
    """The straight spurs to the nearest nodes, or else the shortest spur round the walls."""
    model = network.model
    foot = network.nearest_point(point)
    if foot is None:
        return []
    detours = detours_from(point, model, network.walls, robot_is_there) if network.walls else None
    radius = math.dist(point, foot) + 4 * model.clearance + 4 * model.min_turn_radius
    arcs = _arcs_near(network, point, radius, usable)
    if not arcs:
        arcs = _arcs_near(network, point, MAX_DETOUR_RANGE, usable)
    if model.min_turn_radius:
        # A car can take no corner, and only those spurs that lie ahead, so it is offered all.
        return _straight_spurs(point, arcs, detours, limit=None)
    spurs = _straight_spurs(point, arcs, detours, limit=_MAX_SPURS)
    if spurs or not detours:
        return spurs
    if spurs := _spurs_round_walls(network, point, detours, usable):
        return spurs
    # The walls may leave no way but through a dock.
    docks = _arcs_near(
        network, point, radius, lambda lane: usable(lane) and network.has_orientation(lane)
    )
    return _straight_spurs(point, docks, detours, limit=_MAX_SPURS)


def spurs_beside_a_wall(network: Network, point: Point, radius: float) -> list[Spur]:
    """Square and shallow spurs onto the lanes within `radius` [m], if the point is near a wall.

    A long body may fit only a shallow spur. The spurs have yet to be tested against the walls.
    """
    model = network.model
    if network.walls is None or network.walls.room_at(point)[0] > 2 * model.clearance:
        return []
    spurs = []
    for lane in network.lanes_near(point, radius):
        path = network.path_of(lane)
        s = project_point(path, point)
        ahead = [
            arc
            for arc in network.arcs_of(lane)
            if path.length - arc.length_left > s + network.point_tolerance
        ]
        if ahead and not model.min_turn_radius:
            first = ahead[0]
            on_lane = path.points_between(s, path.length - first.length_left)
            if math.dist(point, on_lane[0]) > network.point_tolerance:
                spurs.append(Spur(arc=first, points=[point, *on_lane[:-1], first.head.point]))
        if model.footprint.swing_radius:
            spurs += _shallow_spurs(point, path, s, ahead)
    return spurs


def _straight_spurs(
    point: Point, arcs: list[Arc], detours: Detours | None, limit: int | None
) -> list[Spur]:
    clear = (arc for arc in arcs if not detours or detours.is_clear(point, arc.head.point))
    return [Spur(arc=arc, points=[point, arc.head.point]) for arc in islice(clear, limit)]


def _spurs_round_walls(
    network: Network, point: Point, detours: Detours, usable: LaneFilter
) -> list[Spur]:
    for radius in MAX_DETOUR_RANGE / 3, MAX_DETOUR_RANGE:
        arcs = _arcs_near(network, point, radius, usable)
        found = detours.to_nearest([arc.head.point for arc in arcs]) if arcs else None
        if found:
            nearest, points = found
            return [Spur(arc=arc, points=points) for arc in arcs if arc.head is arcs[nearest].head]
    return []


def _shallow_spurs(point: Point, path: Path, s: float, ahead: list[Arc]) -> list[Spur]:
    """Straight spurs to the arcs `ahead`, from a point that lies beside `s` [m] on a lane."""
    # A spur that skipped a bend of the lane would leave the lane's floor.
    bend = next((vertex for vertex in path.distances.tolist() if vertex > s), math.inf)
    arcs = [arc for arc in ahead if path.length - arc.length_left <= bend + S_TOLERANCE]
    return [Spur(arc=arc, points=[point, arc.head.point]) for arc in arcs[:_JOINING_ARCS]]


def _arcs_near(network: Network, point: Point, radius: float, usable: LaneFilter) -> list[Arc]:
    """The arcs with a head within `radius` [m], nearest first. Docks are a last resort."""
    lanes = list(filter(usable, network.lanes_near(point, radius)))
    lanes = [lane for lane in lanes if not network.has_orientation(lane)] or lanes
    arcs = (arc for lane in lanes for arc in network.arcs_of(lane))
    gaps = {arc: math.dist(arc.head.point, point) for arc in arcs}
    near = [arc for arc, gap in gaps.items() if network.point_tolerance < gap <= radius]
    return sorted(near, key=lambda arc: gaps[arc])
