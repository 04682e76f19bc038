"""Which arcs a robot may drive from a stop pose, and in which gear."""

import math
from collections.abc import Collection
from typing import NamedTuple

from ...geometry.course import CORNER_ANGLE
from .cars import find_tight_bends
from .moves import StopPose
from .network import Arc, Network, Node, angle_between, is_gentle_bend
from .wall_rules import WallRules

REVERSING_PENALTY = 5.0
"""What it costs [s], beyond its time, to reverse where the lane does not ask for that."""


class Gear(NamedTuple):
    """One way to drive an arc, with its penalty [s]."""

    backwards: bool
    penalty: float = 0.0


class LaneRules:
    """Applies closures, the orientations of lanes, and the limits of the robot's steering."""

    def __init__(self, network: Network, wall_rules: WallRules | None) -> None:
        self.closed: Collection[int] = set()
        self.tight_bends = find_tight_bends(network)
        """The lanes that a car keeps off, each with the bend that it could not follow."""
        self._network = network
        self._model = network.model
        self._wall_rules = wall_rules

    def gears(self, stop_pose: StopPose, arc: Arc) -> list[Gear]:
        """The ways in which an arc may be driven from a stop pose. There may be none."""
        node = stop_pose.node
        if not self._may_enter(node, arc):
            return []
        if self._network.has_orientation(arc.lane):
            return [Gear(backwards=self._network.is_backward(arc.lane))]
        if not self._model.needs_heading:
            return [Gear(backwards=False)]
        penalty = REVERSING_PENALTY / 4 if stop_pose.backwards else REVERSING_PENALTY
        reverse = Gear(backwards=True, penalty=penalty)
        turn_to_reverse = angle_between(arc.start_heading(backwards=True), stop_pose.heading)
        is_behind = turn_to_reverse < CORNER_ANGLE and not stop_pose.any_heading
        is_in_a_bay = node.is_temporary or (node.place and self._is_bay(node.place))
        if is_behind and (stop_pose.backwards or is_in_a_bay):
            penalty = 2 * REVERSING_PENALTY if self._has_a_bay_beside(node) else 0.0
            return [Gear(backwards=False, penalty=penalty), reverse]
        if self._is_narrow(node) or self._is_narrow(arc.head):
            return [Gear(backwards=False), reverse]
        return [Gear(backwards=False)]

    def can_roll_on(self, arc: Arc, next_arc: Arc, backwards: bool) -> bool:
        """Whether a robot can take the bend between two arcs without stopping."""
        lane = next_arc.lane
        if self._network.has_orientation(lane) and backwards != self._network.is_backward(lane):
            return False
        angle = angle_between(next_arc.start_direction, arc.end_direction)
        room = min(math.dist(*arc.points[-2:]), math.dist(*next_arc.points[:2]))
        return (
            is_gentle_bend(angle)
            and self._model.min_turn_radius * angle <= room
            and lane not in self.closed
            and lane not in self.tight_bends
        )

    def _may_enter(self, node: Node, arc: Arc) -> bool:
        if arc.head.is_off_lanes:
            return True
        if arc.lane in self.tight_bends and node.place:
            return False
        if arc.lane not in self.closed:
            return True
        # A robot that is inside a closed lane leaves by the nearer end.
        is_inside = node.place is None or (node.is_temporary and node.lane == arc.lane)
        is_nearer_end = 2 * arc.length_left < self._network.lanes[arc.lane]["length"]
        return is_inside and (is_nearer_end or not self._can_turn_back_in(arc.lane))

    def _can_turn_back_in(self, lane: int) -> bool:
        network = self._network
        is_narrow = self._wall_rules is not None and lane in self._wall_rules.narrow_lanes
        if is_narrow and network.has_orientation(lane):
            return False  # The robot may neither turn nor change gear.
        is_two_way = network.opposite_lane(lane) is not None
        return network.is_straight(lane) and is_two_way and not self._model.min_turn_radius

    def _is_narrow(self, node: Node) -> bool:
        return self._wall_rules is not None and self._wall_rules.is_narrow(node.point)

    def _is_bay(self, place: str) -> bool:
        is_for_parking = bool(self._network.lane_graph.nodes[place].get("parking"))
        return is_for_parking or self._network.is_dead_end(place)

    def _has_a_bay_beside(self, node: Node) -> bool:
        """Whether another bay is so near that robots could not turn in both."""
        network = self._network
        apart = 2 * self._model.clearance
        ends = {end for lane in network.lanes_near(node.point, apart) for end in network.ends[lane]}
        bays = (network.node(end) for end in ends - {node.place} if self._is_bay(end))
        return any(math.dist(bay.point, node.point) < apart for bay in bays)
