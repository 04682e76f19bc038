"""Creates the stop poses, traversals and resources of one roadmap, when they are first needed."""

import math
from weakref import WeakKeyDictionary

from ...geometry.arrays import Point
from ...geometry.course import Course
from ...geometry.part import Part, cut, straight
from ...geometry.path import Path, length_of
from .cars import back_up_arc
from .crossings import Crossings
from .heuristic import REVERSE_SPEED_SHARE, Heuristic
from .lane_rules import LaneRules
from .moves import NO_REGION, TRAPPED, ArcSpeed, StopPose, Traversal
from .network import STRAIGHT_LINE_POINTS, Arc, Network, Node
from .parking import IDLE_IN_A_LANE_COST, parking_cost
from .resources import PADDING, Overlay, Resource, ResourceIndex

# A robot at a temporary node may stand right beside another, and has to be able to leave.
_TIGHT_STOP_PADDING = -PADDING / 2
_TIGHT_DRIVE_PADDING = -1.5 * PADDING

_HEADING_DIGITS = 6
"""Headings that are equal to this many decimals share a resource."""

_TraversalsOfArc = dict[tuple[Arc | None, bool], Traversal]
"""The traversals that begin with one arc, by the next arc and by whether they are backwards."""


class RoadmapBuilder:
    """Owns the parts of a roadmap. With an `overlay`, the whole roadmap is temporary."""

    def __init__(
        self,
        network: Network,
        *,
        heuristic: Heuristic,
        lane_rules: LaneRules,
        resource_index: ResourceIndex,
        crossings: Crossings,
        overlay: Overlay | None,
    ) -> None:
        self.stop_poses: set[StopPose] = set()
        self._network = network
        self._model = network.model
        self._heuristic = heuristic
        self._lane_rules = lane_rules
        self._resource_index = resource_index
        self._crossings = crossings
        self._overlay = overlay
        # The keys are weak, so that the traversals of a temporary arc go when it does.
        self._traversals: WeakKeyDictionary[Arc, _TraversalsOfArc] = WeakKeyDictionary()

    def add_stop_pose(
        self,
        node: Node,
        heading: float,
        *,
        backwards: bool,
        any_heading: bool,
        overlay: Overlay | None,
    ) -> StopPose:
        """A new stop pose, which lasts as long as its `overlay` if it has one."""
        stop_pose = StopPose(
            node=node,
            heading=heading,
            backwards=backwards,
            any_heading=any_heading,
            region=self._region_of(node),
            resource=self._standing_resource(node, None if any_heading else heading, overlay),
            overlay=overlay,
        )
        stop_pose.parking_cost = self._parking_cost(stop_pose)
        if node.place is None and not node.is_temporary and self._overlay is None:
            stop_pose.idle_surcharge = IDLE_IN_A_LANE_COST
        self.stop_poses.add(stop_pose)
        return stop_pose

    def traversal(self, tail: Node, arc: Arc, next_arc: Arc | None, backwards: bool) -> Traversal:
        """The drive from the node `tail` along an arc, and on along `next_arc` if that is given."""
        known = self._traversals.setdefault(arc, {})
        if (next_arc, backwards) not in known:
            known[next_arc, backwards] = self._new_traversal(tail, arc, next_arc, backwards)
        return known[next_arc, backwards]

    def turning_resource(self, node: Node) -> Resource:
        """The floor that a robot needs to turn on the spot at a node."""
        return self._standing_resource(node, heading=None, overlay=None)

    def invalidate(self) -> None:
        """Forget the moves and renew the parking costs, after closures or crossings change."""
        for stop_pose in self.stop_poses:
            stop_pose.moves = None
            stop_pose.parking_cost = self._parking_cost(stop_pose)

    def discard(self, overlay: Overlay) -> None:
        """Remove the stop poses and the resources of an overlay."""
        self.stop_poses -= {pose for pose in self.stop_poses if pose.overlay is overlay}
        self._resource_index.discard(overlay.resources)
        overlay.resources.clear()

    def _new_traversal(
        self, tail: Node, arc: Arc, next_arc: Arc | None, backwards: bool
    ) -> Traversal:
        if next_arc:
            arcs = [arc, next_arc]
            points = [*arc.points, *next_arc.points[1:]]
            head = self.traversal(arc.head, next_arc, None, backwards).head
        else:
            arcs = [arc]
            points = list(arc.points)
            head = self.add_stop_pose(
                arc.head,
                arc.end_heading(backwards),
                backwards=backwards,
                any_heading=False,
                overlay=arc.overlay,
            )
        last = arcs[-1]
        speeds = [self._speed_on(own, backwards) for own in arcs]
        swept = self._swept_resource(tail, arcs, points, head, backwards)
        stage = self._heuristic.stage(last, backwards)
        if self._heuristic.is_a_trap(stage) and not last.head.is_off_lanes:
            head.region = TRAPPED
        return Traversal(
            points=points,
            speeds=speeds,
            backwards=backwards,
            swept=swept,
            head=head,
            lanes=tuple(own.lane for own in arcs),
            stage=stage,
            # The stage of a narrow lane ends with its arc.
            time_left=last.length_left / speeds[-1].speed if stage == last.lane else 0.0,
        )

    def _speed_on(self, arc: Arc, backwards: bool) -> ArcSpeed:
        top_speed = self._model.max_speed * (REVERSE_SPEED_SHARE if backwards else 1.0)
        speed = min(self._network.speeds[arc.lane], top_speed)
        return ArcSpeed(length=length_of(arc.points), speed=speed)

    def _swept_resource(
        self, tail: Node, arcs: list[Arc], points: list[Point], head: StopPose, backwards: bool
    ) -> Resource:
        first = arcs[0]
        heading = first.start_heading(backwards)
        if len(points) == STRAIGHT_LINE_POINTS:
            part = straight(self._model, points, heading)
        else:
            part = cut(Course(Path(points, backwards=backwards), self._model), 0.0, math.inf)
        groups = (self._network.mutex_group_of(arc.lane) for arc in arcs)
        group = next(filter(None, groups), "")
        if not first.is_temporary:
            ends = self._standing_resource(tail, heading, overlay=None), head.resource
            return self._add_resource(part, ends, padding=PADDING, group=group, overlay=None)
        # A crowded robot does not hold the group, or two that are found in one could not leave it.
        starts_off_the_graph = tail.is_temporary and not tail.is_crowded
        holds_group = bool(tail.mutex_group) or starts_off_the_graph
        return self._add_resource(
            part,
            (head.resource,),
            padding=_TIGHT_DRIVE_PADDING if tail.is_temporary else PADDING,
            group=group if holds_group else "",
            overlay=first.overlay,
        )

    def _standing_resource(
        self, node: Node, heading: float | None, overlay: Overlay | None
    ) -> Resource:
        """The floor of a robot at a node. With no `heading`, the robot may face any way."""
        way_back = None
        key = None
        if heading is not None:
            way_back = back_up_arc(self._network, node, heading)
            if self._model.footprint.swing_radius or way_back:
                key = round(heading % math.tau, _HEADING_DIGITS)
        if key in node.resources:
            return node.resources[key]
        # A car also holds the room to back up, or a robot behind it would leave it no way on.
        points = [way_back.head.point, node.point] if way_back else [node.point]
        owner = node.overlay if node.is_temporary or key is None else overlay
        resource = self._add_resource(
            straight(self._model, points, key),
            ends=None,
            padding=_TIGHT_STOP_PADDING if node.is_temporary else PADDING,
            group=node.mutex_group,
            overlay=owner,
        )
        if owner is node.overlay:
            node.resources[key] = resource
        return resource

    def _add_resource(
        self,
        part: Part,
        ends: tuple[Resource, ...] | None,
        *,
        padding: float,
        group: str,
        overlay: Overlay | None,
    ) -> Resource:
        resource = self._resource_index.add(part, ends, padding, group)
        if owner := overlay or self._overlay:
            owner.resources.append(resource)
        return resource

    def _region_of(self, node: Node) -> int:
        place = node.place
        if not place and node.lane is not None:
            place = self._network.end_place(node.lane)
        return self._heuristic.regions.get(place, NO_REGION) if place else NO_REGION

    def _parking_cost(self, stop_pose: StopPose) -> float:
        if self._crossings.crossed_by(stop_pose.resource.part):
            return math.inf
        return parking_cost(stop_pose, self._network, self._heuristic, self._lane_rules.closed)
