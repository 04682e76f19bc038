"""Which turns and drives the walls leave a robot, and what it costs to come too near them.

A lane that is driven as it was drawn is the user's choice, and `check` reports on it. Every other
move is the manager's own idea, and is tested here.
"""

import math
from functools import cached_property

from ...geometry.arrays import Point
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
from .network import SAME_HEADING, Arc, Network, Node, angle_between, is_u_turn

_PREFERRED_DETOUR = 60.0
"""A robot would rather drive this much further [m] than come within its margin of a wall."""

_HEADING_CORRECTION = 0.1
"""A turn of less than this [rad] only corrects a heading."""


class WallRules:
    """Gives each move a penalty [s]: zero if it keeps its margin, and infinite if it is forbidden.

    A *shortfall* is the share of the margin that a motion lacks, as `WallClearance` measures it.
    """

    def __init__(self, network: Network, clearance: WallClearance) -> None:
        self._network = network
        self._model = network.model
        self._clearance = clearance
        turns_on_the_spot = not self._model.min_turn_radius
        self._needs_room_to_turn = turns_on_the_spot and bool(self._model.footprint.swing_radius)

    def is_narrow(self, point: Point) -> bool:
        """Whether the robot has no room to turn round at a point."""
        return self._needs_room_to_turn and not self._clearance.keeps_margin(turning_circle(point))

    @cached_property
    def narrow_lanes(self) -> list[int]:
        """The lanes with a node at which the robot has no room to turn round."""
        if not self._needs_room_to_turn:
            return []
        return list(filter(self._is_narrow_lane, range(len(self._network.lanes))))

    def is_wedged(self, node: Node, heading: float) -> bool:
        """Whether the walls forbid every arc to a robot that stands at a node."""
        network = self._network
        penalties = []
        for arc in network.arcs_from(node):
            if self._model.needs_heading and not network.has_orientation(arc.lane):
                gears = [False, True]
            else:
                gears = [network.is_backward(arc.lane)]
            penalties += [self.penalty(node, heading, arc, None, backwards) for backwards in gears]
        return min(penalties, default=0.0) == math.inf

    def can_turn(self, point: Point, heading: float, yaw: float) -> bool:
        """Whether the robot can turn on the spot from `heading` to a goal's `yaw` [rad]."""
        if not self.is_narrow(point):
            return True
        before = standing(point, heading)
        if self._clearance.touches_wall(before):
            return False
        return self._clearance.shortfall(turning(point, heading, yaw), before) < math.inf

    def penalty(
        self, node: Node, heading: float, arc: Arc, next_arc: Arc | None, backwards: bool
    ) -> float:
        """The penalty for turning from `heading` onto an arc, and for the drive that follows."""
        penalty = self._turn_penalty(node, heading, arc, backwards)
        if penalty < math.inf:
            penalty += self.drive_penalty(arc, next_arc, backwards)
        return penalty

    def drive_penalty(self, arc: Arc, next_arc: Arc | None, backwards: bool) -> float:
        """The penalty for driving an arc, and on round a bend along `next_arc` if that is given."""
        if arc.head.is_off_lanes:  # The way to a point was found for the whole turning circle.
            return 0.0
        if not (arc.is_temporary or next_arc) and backwards == self._network.is_backward(arc.lane):
            return self._penalty_as_drawn(arc, backwards)
        arcs = [arc, next_arc] if next_arc else [arc]
        points = [*arc.points, *next_arc.points[1:]] if next_arc else list(arc.points)
        motion = driving(points, self._model, backwards)
        shortfall = 0.0
        if not self._clearance.keeps_margin(motion):
            shortfall = self._shortfall_on_lanes(motion, arcs, backwards)
        if arc.is_temporary and not next_arc and shortfall < math.inf:
            shortfall = max(shortfall, self._shortfall_of_lining_up(arc, backwards))
        return self._penalty_for(shortfall)

    def _is_narrow_lane(self, lane: int) -> bool:
        line = self._network.path_of(lane).points
        if not self._clearance.wall_index.is_near(line, self._model.clearance):
            return False
        arcs = self._network.arcs_of(lane)
        return any(map(self.is_narrow, [arcs[0].points[0], *(arc.head.point for arc in arcs)]))

    def _penalty_as_drawn(self, arc: Arc, backwards: bool) -> float:
        """A lane stays drivable, but one that puts the body's end into a wall is a last resort."""
        point = arc.head.point
        at_the_end = standing(point, arc.end_heading(backwards))
        if self.is_narrow(point) and self._clearance.touches_wall(at_the_end):
            return self._penalty_for(1.0)
        return 0.0

    def _turn_penalty(self, node: Node, heading: float, arc: Arc, backwards: bool) -> float:
        new_heading = arc.start_heading(backwards)
        angle = angle_between(new_heading, heading)
        if angle < SAME_HEADING or not self.is_narrow(node.point):
            return 0.0
        clearance = self._clearance
        motion = turning(node.point, heading, new_heading)
        if clearance.keeps_margin(motion):
            return 0.0
        before = standing(node.point, heading)
        after = standing(node.point, new_heading)
        if clearance.touches_wall(motion):
            # The map may show a dock as a wall, and a robot has to be able to back out of that.
            is_docked = node.place and clearance.touches_wall(before)
            return 0.0 if is_docked and angle < _HEADING_CORRECTION else math.inf
        if is_u_turn(angle) and not (node.place or node.is_off_lanes or arc.head.is_off_lanes):
            return math.inf  # Within a lane, the robot can reverse instead.
        may_reverse = is_u_turn(angle) and not self._network.has_orientation(arc.lane)
        if node.place and not arc.is_temporary and not may_reverse:
            shortfall = clearance.shortfall(motion, before, after, least=LEAST_SHARE_AS_DRAWN)
        else:
            shortfall = clearance.shortfall(motion, before)
        if node.place or node.is_temporary or shortfall == math.inf:
            return self._penalty_for(shortfall)
        return 0.0  # The robot joins or leaves the lane here, by a way that is chosen already.

    def _shortfall_on_lanes(self, motion: Motion, arcs: list[Arc], backwards: bool) -> float:
        """The shortfall of a drive along arcs, which needs no more room than their lanes have."""
        clearance = self._clearance
        start = motion[:1]
        drawn = [own for arc in arcs for own in self._motions_as_drawn(arc, backwards)]
        is_lanes_gear = backwards == self._network.is_backward(arcs[0].lane)
        if clearance.touches_wall(motion):
            # The only excuse is a lane that touches a wall too: to drive on along it, or back out.
            drives_on = is_lanes_gear and len(arcs) == 1
            backs_out = not is_lanes_gear and clearance.touches_wall(start)
            if not (any(map(clearance.touches_wall, drawn)) and (drives_on or backs_out)):
                return math.inf
        if arcs[0].is_temporary:
            return clearance.shortfall(motion, start, *drawn)
        least = LEAST_SHARE_AS_DRAWN if is_lanes_gear else LEAST_SHARE
        return clearance.shortfall(motion, *drawn, least=least)

    def _shortfall_of_lining_up(self, arc: Arc, backwards: bool) -> float:
        """An arc onto a lane is of use only if the robot can face along the lane at its end."""
        point = arc.head.point
        if not self.is_narrow(point):
            return 0.0
        heading = arc.end_heading(backwards)
        along = self._network.lane_arc(arc).end_heading(backwards)
        return self._clearance.shortfall(turning(point, heading, along), standing(point, heading))

    def _motions_as_drawn(self, arc: Arc, backwards: bool) -> list[Motion]:
        """The motions of the user's lanes over the floor of an arc."""
        network = self._network
        points = network.lane_arc(arc).points
        motions = [driving(points, self._model, network.is_backward(arc.lane))]
        opposite = network.opposite_lane(arc.lane)
        if backwards and opposite is not None:
            # Backing out retraces the way in.
            motions += [
                driving(way_in.points, self._model, network.is_backward(opposite))
                for way_in in network.arcs_of(opposite)
                if way_in.points == points[::-1]
            ]
        return motions

    def _penalty_for(self, shortfall: float) -> float:
        return (1 + shortfall) * _PREFERRED_DETOUR / self._model.max_speed if shortfall else 0.0
