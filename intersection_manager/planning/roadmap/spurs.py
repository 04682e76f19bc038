"""Ways between the lanes and a point that lies on none."""

import math
from collections.abc import Callable
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from ...geometry.arrays import Point
from ...geometry.detours import MAX_DETOUR_RANGE, Detours
from ...geometry.model import Model
from ...geometry.path import Path, length_of
from ...geometry.projection import project
from ...geometry.walls import Walls

if TYPE_CHECKING:
    from .network import Arc, Network

_MOST = 8

_JOINING_ARCS = 3
"""A shallow way onto a lane meets it within this many arcs."""


class Spur(NamedTuple):
    arc: "Arc"
    """Of a lane. The spur meets the lanes at its head."""
    points: list[Point]
    """From the point to there."""

    @property
    def length(self) -> float:
        return length_of(self.points)


def room_needed(model: Model, walls: Walls) -> float:
    """Its clearance, less a little: `room_at` errs low by about a cell."""
    return model.clearance - min(walls.resolution, model.margin / 3)


def detours_from(point: Point, model: Model, walls: Walls, stands: bool) -> Detours:
    """A robot that `stands` nearer a wall than it should may leave, if its body stays clear."""
    least = model.footprint.circumradius if stands else math.inf
    return Detours(walls, point, room_needed(model, walls), least)


def spurs(
    network: "Network", point: Point, stands: bool, usable: Callable[[int], bool] = lambda _: True
) -> list[Spur]:
    """The straight ones to the nearest stands; failing those, the shortest round the walls."""
    model = network.model
    walls = network.walls
    foot = network.nearest_point(point)
    if foot is None:
        return []
    detours = walls and detours_from(point, model, walls, stands)
    near = math.dist(point, foot) + 4 * model.clearance + 4 * model.min_turn_radius
    arcs = _arcs_near(network, point, near, usable) or _arcs_near(
        network, point, MAX_DETOUR_RANGE, usable
    )
    straight = (
        Spur(arc, [point, arc.head.point])
        for arc in arcs
        if not detours or detours.is_clear(point, arc.head.point)
    )
    if model.min_turn_radius:  # It can take only those that lie ahead, and no corner.
        return list(straight)
    if (found_straight := list(islice(straight, _MOST))) or not detours:
        return found_straight
    for reach in MAX_DETOUR_RANGE / 3, MAX_DETOUR_RANGE:
        arcs = _arcs_near(network, point, reach, usable)
        if arcs and (found := detours.to_nearest([arc.head.point for arc in arcs])):
            return [Spur(arc, found[1]) for arc in arcs if arc.head is arcs[found[0]].head]
    # The walls may leave no way but through a dock.
    arcs = _arcs_near(network, point, near, lambda lane: usable(lane) and network.is_dock(lane))
    clear = (arc for arc in arcs if detours.is_clear(point, arc.head.point))
    return [Spur(arc, [point, arc.head.point]) for arc in islice(clear, _MOST)]


def joins(network: "Network", point: Point, within: float) -> list[Spur]:
    """More ways onto the lanes `within` [m] a point beside a wall: square ones, and shallow ones.

    A long body may fit only a shallow one. They have yet to be tested against the walls.
    """
    model = network.model
    walls = network.walls
    if walls is None or walls.room_at(point)[0] > 2 * model.clearance:
        return []
    ways = []
    for lane in network.lanes_near(point, within):
        path: Path = network.lanes[lane]["path"]
        s = project(path, (*point, 0.0), 0.0, path.length)
        ahead = [a for a in network.arcs_of(lane) if path.length - a.rest > s + network.same_spot]
        if ahead and not model.min_turn_radius:
            on_the_lane = path.points_between(s, path.length - ahead[0].rest)
            if math.dist(point, on_the_lane[0]) > network.same_spot:
                ways.append(Spur(ahead[0], [point, *on_the_lane[:-1], ahead[0].head.point]))
        if model.footprint.swing_radius:
            ways += _shallow_joins(point, path, s, ahead)
    return ways


def _shallow_joins(point: Point, path: Path, s: float, ahead: list["Arc"]) -> list[Spur]:
    """Straight to the heads of the arcs `ahead` of a point that lies beside `s` [m] on a lane."""
    # A way that skipped a bend of the lane would leave the lane's floor.
    bend = next((vertex for vertex in path.distances.tolist() if vertex > s), math.inf)
    straight = [arc for arc in ahead if path.length - arc.rest <= bend + 1e-6]
    return [Spur(arc, [point, arc.head.point]) for arc in straight[:_JOINING_ARCS]]


def _arcs_near(
    network: "Network", point: Point, within: float, usable: Callable[[int], bool]
) -> list["Arc"]:
    """By their heads, the nearest first. Docks are left out, unless there is nothing else."""
    lanes = list(filter(usable, network.lanes_near(point, within)))
    lanes = [lane for lane in lanes if not network.is_dock(lane)] or lanes
    arcs = (arc for lane in lanes for arc in network.arcs_of(lane))
    gaps = {arc: math.dist(arc.head.point, point) for arc in arcs}
    near = [arc for arc, gap in gaps.items() if network.same_spot < gap <= within]
    return sorted(near, key=gaps.__getitem__)
