"""Starts each plan at the pose where its robot is, and owns the overlays that this takes."""

from contextlib import suppress

import networkx as nx

from ..errors import Refusal
from ..geometry.arrays import Point
from ..geometry.part import cut
from ..geometry.path import Path
from ..planning.plan import FOREVER, Plan, Visit
from ..planning.reservation_table import ReservationTable
from ..planning.roadmap.moves import NO_REGION, Move, StopPose
from ..planning.roadmap.narrow_lanes import apply_walls_to_heuristic
from ..planning.roadmap.network import Node
from ..planning.roadmap.resources import Overlay, Resource
from ..planning.roadmap.roadmap import Roadmap
from ..planning.roadmap.spurs import Spur
from ..planning.roadmap.target import Target
from ..planning.roadmap.temporary_nodes import node_at, temporary_copy
from .arrival import has_arrived
from .mission_queue import MissionQueue
from .mission_traffic import MissionTraffic
from .plan_execution import PlanExecution
from .roadmaps import Roadmaps
from .routes import JUST_BESIDE

# These name the two places of a roadmap that has one mission's path for its lane.
_PATH_START = "the start of its path"
_PATH_END = "the end of its path"

_ALREADY_THERE = 1e-3
"""A robot that is this near [m] to the end of its claim needs no move to get there."""


class PlanAnchoring:
    """Starts, restarts and drops the plans of robots. A restart keeps only what is claimed."""

    def __init__(self, table: ReservationTable, roadmaps: Roadmaps) -> None:
        self.table = table
        self.roadmaps = roadmaps
        self.executions: dict[Plan, PlanExecution] = {}
        self._overlays: dict[Plan, dict[Overlay, Roadmap]] = {}

    def start_plan(self, queue: MissionQueue, traffic: MissionTraffic) -> None:
        """Give a robot that has been admitted a plan, which begins at the end of its claim."""
        track = queue.track
        slot = track.slot
        assert slot is not None
        end = min(traffic.claim_end(slot), slot.course.end)
        roadmap = self.roadmaps.of(queue.robot)
        plan = Plan(name=queue.name, roadmap=roadmap, weight=queue.robot.weight)
        execution = PlanExecution(
            plan=plan,
            table=self.table,
            track=track,
            slot=slot,
            claim_ends=[queue.odometer, track.route.start + end],
        )
        queue.execution = execution
        self.executions[plan] = execution
        self._overlays[plan] = {}
        self._restart(execution, end)
        if end < slot.course.end:
            with suppress(Refusal):
                execution.end_route(traffic)

    def restart_on_lanes(self, queue: MissionQueue, execution: PlanExecution) -> None:
        """Restart a plan on the site's lanes, from the end of the robot's route."""
        execution.plan.roadmap = self.roadmaps.of(queue.robot)
        self._restart(execution, execution.track.course.end)

    def restart_on_path(self, execution: PlanExecution, path: Path) -> Target:
        """Restart the plan of a robot at rest on a path that begins there. Returns its end."""
        plan = execution.plan
        here = plan.visits[0]
        overlay = Overlay()
        roadmap = self.roadmaps.build(_single_lane(path), plan.roadmap.model, overlay=overlay)
        plan.roadmap = roadmap
        self._overlays[plan][overlay] = roadmap
        start = roadmap.network.node(_PATH_START)
        start.overlay = overlay
        for arc in roadmap.network.arcs_from(start):
            arc.overlay = overlay
        apply_walls_to_heuristic(roadmap)
        stop_pose = roadmap.builder.add_stop_pose(
            start,
            here.stop_pose.heading,
            backwards=here.stop_pose.backwards,
            any_heading=here.stop_pose.any_heading,
            overlay=None,
        )
        self.table.start_plan(plan, [Visit.claimed(plan, stop_pose, here.odometer)])
        self.discard_unused_overlays(plan)
        return Target.place(roadmap.network, _PATH_END)

    def restart_as_reported(self, execution: PlanExecution) -> None:
        """Restart the plan of a car at rest from its reported heading, and not its route's."""
        self._restart(execution, execution.track.course.end, as_reported=True)

    def remove_padding(self, plan: Plan) -> None:
        """Restart the plan of a robot that stands, with no room to spare around it.

        The robot may then back away where it could not turn.
        """
        execution = self.executions.get(plan)
        if execution and not plan.has_moves and not plan.roadmap.is_single_path:
            end = plan.visits[0].odometer - execution.track.route.start
            self._restart(execution, end, is_crowded=True)

    def reserve_claim(self, execution: PlanExecution, stop_pose: StopPose, odometer: float) -> None:
        """Make a plan hold just a stop pose, and the floor between the robot and there."""
        plan = execution.plan
        track = execution.track
        last = Visit.claimed(plan, stop_pose, odometer)
        visits = [last]
        end = odometer - track.route.start
        # On a route of no length, the robot may still have to turn.
        may_still_turn = not track.course.end and not has_arrived(track)
        if end - track.s > _ALREADY_THERE or may_still_turn:
            overlay = self._keep(plan, Overlay())
            last.move = self._move_along_claim(execution, stop_pose, end, overlay)
            if plan.stalled:
                last.clear = FOREVER
            # The first visit only marks where the robot is. Its resource conflicts with nothing.
            marker = Resource(last.move.swept.part, padding=0.0, mutex_group="")
            here = isolated_stop_pose(marker, overlay)
            visits.insert(0, Visit.claimed(plan, here, track.route.start + track.s))
        self.table.start_plan(plan, visits)
        self.discard_unused_overlays(plan)

    def add_point_target(self, plan: Plan, point: Point, spurs: list[Spur]) -> Target:
        """A target off the lanes, which lasts for as long as the plan needs it."""
        target = Target.point(plan.roadmap.network, point, spurs)
        assert target.node.overlay is not None
        self._keep(plan, target.node.overlay)
        return target

    def drop(self, plan: Plan) -> None:
        self.table.remove(plan)
        self.executions.pop(plan, None)
        for overlay, roadmap in self._overlays.pop(plan, {}).items():
            roadmap.builder.discard(overlay)

    def discard_unused_overlays(self, plan: Plan) -> None:
        """Discard the overlays that were made for a robot's sake, once it has left them."""
        overlays = self._overlays[plan]
        if not overlays:
            return
        used = {plan.roadmap.overlay, *(visit.stop_pose.overlay for visit in plan.visits)}
        if plan.request:
            used.add(plan.request.target.node.overlay)
        for overlay in [own for own in overlays if own not in used]:
            overlays.pop(overlay).builder.discard(overlay)

    def _restart(
        self,
        execution: PlanExecution,
        end: float,
        is_crowded: bool = False,
        as_reported: bool = False,
    ) -> None:
        """Restart a plan at `end` [m] on the robot's route. A crowded robot gets no padding."""
        plan = execution.plan
        network = plan.roadmap.network
        node = node_at(network, execution.track.course.path.point(end))
        stop_pose = self._stop_pose_at(execution, node, end, as_reported)
        neighbours = []
        if not is_crowded:
            parked = self.table.parked_against([stop_pose.resource])
            neighbours = [visit for visit in parked if visit.plan is not plan]
        if is_crowded or neighbours:
            stop_pose = self._stop_pose_at(
                execution, temporary_copy(network, node), end, as_reported
            )
        execution.restart_at(end)
        self.reserve_claim(execution, stop_pose, execution.track.route.start + end)
        for visit in neighbours:  # Each robot has to be able to leave from beside the other.
            if visit.plan.visits == [visit]:
                self.remove_padding(visit.plan)

    def _stop_pose_at(
        self, execution: PlanExecution, node: Node, end: float, as_reported: bool
    ) -> StopPose:
        """A new stop pose at a node, for a robot that stops at `end` [m] on its route."""
        track = execution.track
        course = track.course
        roadmap = execution.plan.roadmap
        any_heading = course.any_heading and end == 0
        # A turn at `end` belongs to the next move, so the heading is that from before it.
        heading = course.heading(end - JUST_BESIDE if end > 0 else end)
        trusts_report = any_heading or as_reported or not roadmap.model.needs_heading
        if trusts_report and track.state and track.s >= end:
            heading = track.state.yaw
        return roadmap.builder.add_stop_pose(
            node,
            heading,
            backwards=course.path.backwards,
            any_heading=any_heading and roadmap.model.needs_heading,
            overlay=self._keep(execution.plan, node.overlay or Overlay()),
        )

    def _move_along_claim(
        self, execution: PlanExecution, stop_pose: StopPose, end: float, overlay: Overlay
    ) -> Move:
        """A move over the robot's route, from where it is to a stop pose at `end` [m]."""
        plan = execution.plan
        track = execution.track
        moves = [visit.move for visit in plan.claimed_visits if visit.move]
        groups = [resource.mutex_group for move in moves for resource in move.resources]
        swept = self.roadmaps.resource_index.add(
            cut(track.course, track.s, end),
            ends=(),
            padding=0.0,
            mutex_group=max(groups, default=""),
        )
        overlay.resources.append(swept)
        duration = (end - track.s) / plan.roadmap.model.max_speed + plan.roadmap.stop_time
        return Move(traversals=(), head=stop_pose, swept=swept, duration=duration)

    def _keep(self, plan: Plan, overlay: Overlay) -> Overlay:
        """Keep an overlay for as long as a plan uses it."""
        self._overlays[plan][overlay] = plan.roadmap
        return overlay


def isolated_stop_pose(resource: Resource, overlay: Overlay) -> StopPose:
    """A stop pose that holds a resource, and from which no move leads on."""
    return StopPose(
        node=Node((resource.part.x, resource.part.y), arcs=[], overlay=overlay),
        heading=0.0,
        backwards=False,
        any_heading=True,
        resource=resource,
        region=NO_REGION,
        overlay=overlay,
        parking_cost=0.0,
    )


def _single_lane(path: Path) -> nx.DiGraph:
    lanes = nx.DiGraph()
    for place, s in (_PATH_START, 0.0), (_PATH_END, path.length):
        x, y = path.point(s)
        lanes.add_node(place, x=x, y=y)
    lanes.add_edge(_PATH_START, _PATH_END, path=path, length=path.length)
    return lanes
