"""Which turns and drives the walls leave a robot, and what it costs to come too near them.

A lane that is driven as it was drawn is the user's choice, and `check` reports on it. All else is
the manager's own idea, and is tested here.
"""

import math
from functools import cached_property

from ...geometry.arrays import Point
from ...geometry.course import CORNER_ANGLE
from ...geometry.path import wrap_angle
from ...geometry.wall_clearance import (
    LEAST_SHARE,
    LEAST_SHARE_AS_DRAWN,
    Motion,
    WallClearance,
    driving,
    standing,
    turning,
    turning_circle,
)
from .network import STRAIGHT, Arc, Network, Node

_DETOUR = 60.0
"""A robot would rather drive this much further [m] than come within its margin of a wall."""

_LINING_UP = 0.1
"""A turn of less than this [rad] only corrects a heading."""


class WallRules:
    """A toll [s] is zero if the move keeps its margin, and infinite if it is not to be made."""

    def __init__(self, network: Network, clearance: WallClearance) -> None:
        self._network = network
        self._model = network.model
        self._clearance = clearance
        self._pivots = bool(self._model.footprint.swing_radius) and not self._model.min_turn_radius
        """Whether it turns on the spot, and needs more floor for that than to stand."""

    def is_cramped(self, point: Point) -> bool:
        """Whether the robot has no room to turn round there."""
        return self._pivots and not self._clearance.keeps_margin(turning_circle(point))

    @cached_property
    def cramped_lanes(self) -> list[int]:
        """Those with a node at which the robot has no room to turn round."""
        network = self._network
        cramped = []
        for lane, data in enumerate(network.lanes if self._pivots else ()):
            if self._clearance.wall_index.is_near(data["path"].points, self._model.clearance):
                arcs = network.arcs_of(lane)
                points = arcs[0].points[0], *(arc.head.point for arc in arcs)
                if any(map(self.is_cramped, points)):
                    cramped.append(lane)
        return cramped

    def is_wedged(self, node: Node, heading: float) -> bool:
        """Whether the walls leave a robot that stands there none of its ways on."""
        network = self._network
        tolls = []
        for arc in network.arcs_from(node):
            if self._model.needs_heading and not network.lanes[arc.lane].get("orientation"):
                gears = [False, True]
            else:
                gears = [network.is_backward(arc.lane)]
            tolls += [self.toll(node, heading, arc, None, gear) for gear in gears]
        return min(tolls, default=0.0) == math.inf

    def can_turn(self, point: Point, heading: float, yaw: float) -> bool:
        """To the heading of a goal."""
        if not self.is_cramped(point):
            return True
        before = standing(point, heading)
        if self._clearance.touches_wall(before):
            return False
        return self._clearance.shortfall(turning(point, heading, yaw), before) < math.inf

    def toll(
        self, node: Node, heading: float, arc: Arc, after: Arc | None, backwards: bool
    ) -> float:
        """For turning from `heading` onto an arc and driving it, and round a bend onto `after`."""
        toll = self._turn_toll(node, heading, arc, backwards)
        if toll < math.inf:
            toll += self.drive_toll(arc, after, backwards)
        return toll

    def drive_toll(self, arc: Arc, after: Arc | None, backwards: bool) -> float:
        if arc.head.off_lanes:  # The way to a point was found for the whole turning circle.
            return 0.0
        arcs = [arc, after] if after else [arc]
        joins = arc.scratch is not None
        if not (joins or after) and backwards == self._network.is_backward(arc.lane):
            return self._drawn_toll(arc, backwards)
        points = [*arc.points, *(after.points[1:] if after else ())]
        sweep = driving(points, self._model, backwards)
        if self._clearance.keeps_margin(sweep):
            shortfall = 0.0
        else:
            shortfall = self._shortfall_on_lanes(sweep, arcs, backwards)
        if joins and not after and shortfall < math.inf:
            shortfall = max(shortfall, self._shortfall_of_lining_up(arc, backwards))
        return self._toll_for(shortfall)

    def _drawn_toll(self, arc: Arc, backwards: bool) -> float:
        """A lane stays drivable, but one that puts the body's end into a wall is a last resort."""
        point = arc.head.point
        heading = arc.direction(-1) + math.pi * backwards
        if self.is_cramped(point) and self._clearance.touches_wall(standing(point, heading)):
            return self._toll_for(1.0)
        return 0.0

    def _turn_toll(self, node: Node, heading: float, arc: Arc, backwards: bool) -> float:
        new_heading = arc.direction(0) + math.pi * backwards
        angle = abs(wrap_angle(new_heading - heading))
        if angle < STRAIGHT or not self.is_cramped(node.point):
            return 0.0
        clearance = self._clearance
        sweep = turning(node.point, heading, new_heading)
        if clearance.keeps_margin(sweep):
            return 0.0
        before = standing(node.point, heading)
        after = standing(node.point, new_heading)
        if clearance.touches_wall(sweep):
            # The map may show a dock as a wall, and a robot has to be able to back out of that.
            is_docked = node.place and clearance.touches_wall(before)
            return 0.0 if is_docked and angle < _LINING_UP else math.inf
        turns_round = angle > math.pi - CORNER_ANGLE
        if turns_round and not (node.place or node.off_lanes or arc.head.off_lanes):
            return math.inf  # Within a lane it can reverse instead.
        may_reverse = turns_round and not self._network.lanes[arc.lane].get("orientation")
        if node.place and arc.scratch is None and not may_reverse:
            shortfall = clearance.shortfall(sweep, before, after, least=LEAST_SHARE_AS_DRAWN)
        else:
            shortfall = clearance.shortfall(sweep, before)
        if node.place or node.scratch is not None or shortfall == math.inf:
            return self._toll_for(shortfall)
        return 0.0  # It joins or leaves the lane here, and that way has been chosen already.

    def _shortfall_on_lanes(self, sweep: Motion, arcs: list[Arc], backwards: bool) -> float:
        """Of a drive along these arcs, which need have no more room than their lanes have."""
        clearance = self._clearance
        first = arcs[0]
        start = sweep[:1]
        given = [drawn for arc in arcs for drawn in self._as_drawn(arc, backwards)]
        in_its_gear = backwards == self._network.is_backward(first.lane)
        if clearance.touches_wall(sweep):
            # Only a lane that touches a wall too is an excuse: to drive on along it, or back out.
            drives_on = in_its_gear and len(arcs) == 1
            backs_out = not in_its_gear and clearance.touches_wall(start)
            if not (any(map(clearance.touches_wall, given)) and (drives_on or backs_out)):
                return math.inf
        if first.scratch is not None:
            return clearance.shortfall(sweep, start, *given)
        least = LEAST_SHARE_AS_DRAWN if in_its_gear else LEAST_SHARE
        return clearance.shortfall(sweep, *given, least=least)

    def _shortfall_of_lining_up(self, arc: Arc, backwards: bool) -> float:
        """A way onto a lane is of use only if the robot can face along the lane at its end."""
        point = arc.head.point
        flip = math.pi * backwards
        if not self.is_cramped(point):
            return 0.0
        heading = arc.direction(-1) + flip
        along = self._network.on_its_lane(arc).direction(-1) + flip
        return self._clearance.shortfall(turning(point, heading, along), standing(point, heading))

    def _as_drawn(self, arc: Arc, backwards: bool) -> list[Motion]:
        """The sweeps of the user's lanes over the floor of an arc."""
        network = self._network
        points = self._network.on_its_lane(arc).points
        sweeps = [driving(points, self._model, network.is_backward(arc.lane))]
        if backwards and (reverse := network.reverse_of(arc.lane)) is not None:
            # Backing out retraces the way in.
            ways_in = (own for own in network.arcs_of(reverse) if own.points == points[::-1])
            sweeps += [
                driving(w.points, self._model, network.is_backward(reverse)) for w in ways_in
            ]
        return sweeps

    def _toll_for(self, shortfall: float) -> float:
        return (1 + shortfall) * _DETOUR / self._model.max_speed if shortfall else 0.0
