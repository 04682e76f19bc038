"""Ways between the lanes and a point that lies on none."""

import math
from collections.abc import Callable
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from ...geometry.arrays import Point
from ...geometry.detours import FURTHEST, Detours
from ...geometry.model import Model
from ...geometry.path import length_of
from ...geometry.walls import Walls

if TYPE_CHECKING:
    from .network import Arc, Network

_MOST = 8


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
    least = model.footprint.reach if stands else math.inf
    return Detours(walls, point, room_needed(model, walls), least)


def spurs(
    network: "Network", point: Point, stands: bool, usable: Callable[[int], bool] = lambda _: True
) -> list[Spur]:
    """The straight ones to the nearest stands; failing those, the shortest round the walls."""
    model, walls, foot = network.model, network.walls, network.nearest_point(point)
    if foot is None:
        return []
    detours = walls and detours_from(point, model, walls, stands)
    near = math.dist(point, foot) + 4 * model.clearance + 4 * model.min_turn_radius
    arcs = _arcs_near(network, point, near, usable) or _arcs_near(network, point, FURTHEST, usable)
    straight = (
        Spur(arc, [point, arc.head.point])
        for arc in arcs
        if not detours or detours.is_clear(point, arc.head.point)
    )
    if model.min_turn_radius:  # It can take only those that lie ahead, and no corner.
        return list(straight)
    if (found_straight := list(islice(straight, _MOST))) or not detours:
        return found_straight
    for reach in FURTHEST / 3, FURTHEST:
        arcs = _arcs_near(network, point, reach, usable)
        if arcs and (found := detours.to_nearest([arc.head.point for arc in arcs])):
            return [Spur(arc, found[1]) for arc in arcs if arc.head is arcs[found[0]].head]
    return []


def _arcs_near(
    network: "Network", point: Point, within: float, usable: Callable[[int], bool]
) -> list["Arc"]:
    """By their heads, the nearest first. Docks are left out, unless there is nothing else."""
    lanes = list(filter(usable, network.lanes_near(point, within)))
    lanes = [lane for lane in lanes if not network.lanes[lane].get("orientation")] or lanes
    arcs = (arc for lane in lanes for arc in network.arcs_of(lane))
    gaps = {arc: math.dist(arc.head.point, point) for arc in arcs}
    near = [arc for arc, gap in gaps.items() if network.same_spot < gap <= within]
    return sorted(near, key=gaps.__getitem__)
