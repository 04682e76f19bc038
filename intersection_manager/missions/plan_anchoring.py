"""Puts each plan where its robot is found, and obstacles too, into the timetable."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

import networkx as nx

from ..errors import Refusal
from ..geometry.arrays import Point
from ..geometry.course import Course
from ..geometry.part import cut, straight
from ..geometry.path import Path
from ..ordering.coordinator import Coordinator
from ..planning.reservation_table import INF, Plan, ReservationTable, Visit
from ..planning.roadmap.cramped import survey
from ..planning.roadmap.moves import Move, StopPose
from ..planning.roadmap.network import Node
from ..planning.roadmap.resources import Resource
from ..planning.roadmap.roadmap import Roadmap
from ..planning.roadmap.spurs import Spur
from ..planning.roadmap.target import Target
from .arrival import has_arrived
from .mission_queue import MissionQueue
from .plan_execution import PlanExecution
from .roadmaps import Roadmaps

_START = "the start of its path"
_END = "the end of its path"


class _Fixture(NamedTuple):
    """A body that stands at the end of its course, and has no plan of its own."""

    name: str
    course: Course
    group: str
    """The mutex group that it keeps other robots out of, or nothing."""


class PlanAnchoring:
    def __init__(self, table: ReservationTable, roadmaps: Roadmaps) -> None:
        self.table = table
        self.roadmaps = roadmaps
        self.executions: dict[Plan, PlanExecution] = {}
        self._scratches: dict[Plan, list[tuple[Roadmap, list[Resource]]]] = {}
        self._fixtures: dict[_Fixture, Plan] = {}

    def adopt(self, mission_queue: MissionQueue, coordinator: Coordinator) -> None:
        """Begin a robot's plan at the end of what it has claimed."""
        track = mission_queue.track
        slot = mission_queue.track.slot
        assert slot is not None
        for key in [key for key in self._fixtures if key.name == mission_queue.name]:
            self.drop(self._fixtures.pop(key))
        roadmap = self.roadmaps.of(mission_queue.robot)
        start = track.route.start
        end = min(coordinator.traffic.bounds.claim_end.item(slot.index), slot.course.end)
        plan = Plan(mission_queue.name, roadmap, mission_queue.robot.weight)
        mission_queue.execution = PlanExecution(plan, track, slot, [start + track.s, start + end])
        self._begin(mission_queue.execution, end)
        if end < slot.course.end:
            with suppress(Refusal):
                mission_queue.execution.end_route(coordinator)

    def put_on_path(self, execution: PlanExecution, path: Path) -> Target:
        """Plan a robot at rest along a path that begins there; returns its end."""
        lanes = nx.DiGraph()
        plan = execution.plan
        here = execution.plan.visits[0]
        for place, s in (_START, 0.0), (_END, path.length):
            lanes.add_node(place, **dict(zip("xy", path.point(s), strict=True)))
        lanes.add_edge(*lanes, path=path, length=path.length)
        roadmap = plan.roadmap = self.roadmaps.new(lanes, plan.roadmap.model)
        roadmap.scratch = []
        self._scratches[plan].append((roadmap, roadmap.scratch))
        node = roadmap.network.node(_START)
        old = here.stop_pose
        node.scratch = roadmap.scratch
        for arc in roadmap.network.arcs_from(node):
            arc.scratch = roadmap.scratch
        survey(roadmap)
        stop_pose = roadmap.stop_pose(node, old.heading, old.backwards, old.free, None)
        self.table.put(plan, [_visit(plan, stop_pose, here.end)])
        self.tidy(plan)
        return Target.place(roadmap.network, _END)

    def aim_at(self, plan: Plan, point: Point, ways: list[Spur]) -> Target:
        target = Target.point(plan.roadmap.network, point, ways)
        assert target.node.scratch is not None
        self._scratches[plan].append((plan.roadmap, target.node.scratch))
        return target

    def put_on_lanes(self, mission_queue: MissionQueue, execution: PlanExecution) -> None:
        """Plan a robot at rest from where it stands."""
        execution.plan.roadmap = self.roadmaps.of(mission_queue.robot)
        self._begin(execution, execution.track.course.end)

    def squeeze(self, plan: Plan) -> None:
        """Plan a robot that stands with no room to spare, as if it had been found there.

        It may then back away where it could not turn.
        """
        execution = self.executions.get(plan)
        if execution and len(plan.visits) == 1 and plan.roadmap.scratch is None:
            self._begin(execution, plan.visits[0].end - execution.track.route.start, crowded=True)

    def face_as_reported(self, execution: PlanExecution) -> None:
        """Plan a car at rest from the heading that it has, and not from that of its route."""
        self._begin(execution, execution.track.course.end, as_reported=True)

    def drop(self, plan: Plan) -> None:
        self.table.remove(plan)
        self.executions.pop(plan, None)
        for roadmap, scratch in self._scratches.pop(plan, ()):
            roadmap.forget(scratch)

    def tidy(self, plan: Plan) -> None:
        """Drop the spots that were made for a robot's sake, once it has left them."""
        if scratches := self._scratches[plan]:
            used = [plan.roadmap.scratch, *(visit.stop_pose.scratch for visit in plan.visits)]
            used.append(plan.request.goal.node.scratch if plan.request else None)
            self._scratches[plan] = [own for own in scratches if any(own[1] is u for u in used)]
            for roadmap, scratch in scratches:
                if not any(scratch is u for u in used):
                    roadmap.forget(scratch)

    def note_fixtures(
        self,
        bodies: Iterable[tuple[str, Course]],
        parked: Collection[str],
        mission_queues: Mapping[str, MissionQueue],
    ) -> None:
        """Each body stands at the end of its course: an obstacle, or a robot that is `parked`."""
        before = self._fixtures
        self._fixtures = {}
        for name, course in dict.fromkeys(bodies):
            group = (
                self._group_kept_by(mission_queues[name], course) if name in mission_queues else ""
            )
            fixture = _Fixture(name=name, course=course, group=group)
            plan = before.pop(fixture, None) or self._plan_of(fixture, name in parked)
            self._fixtures[fixture] = plan
        for plan in before.values():
            self.drop(plan)

    def _begin(
        self, execution: PlanExecution, end: float, crowded: bool = False, as_reported: bool = False
    ) -> None:
        plan = execution.plan
        track = execution.track
        roadmap = execution.plan.roadmap
        course = track.course
        model = roadmap.model
        scratch = list[Resource]()
        node = roadmap.network.locate(course.path.point(end))
        scratch = scratch if node.scratch is None else node.scratch
        self._scratches.setdefault(plan, []).append((roadmap, scratch))
        free = course.any_heading and end == 0
        heading = course.heading(end - 1e-5 * (end > 0))
        if track.state and track.s >= end and (free or as_reported or not model.needs_heading):
            heading = track.state.yaw
        free &= model.needs_heading
        stop_pose = roadmap.stop_pose(node, heading, course.path.backwards, free, scratch)
        self.executions[plan] = execution
        neighbours = [
            v for v in _staying_near(stop_pose.resource) if v.plan is not plan and not crowded
        ]
        if crowded or neighbours:
            node = roadmap.network.beside(node)
            assert node.scratch is not None
            self._scratches[plan].append((roadmap, scratch := node.scratch))
            stop_pose = roadmap.stop_pose(node, heading, course.path.backwards, free, scratch)
        execution.begin_at(end)
        self.put(execution, stop_pose, track.route.start + end)
        for visit in neighbours:  # Each has to be able to leave from beside the other.
            other = self.executions.get(visit.plan)
            if other and other.plan.visits == [visit] and other.plan.roadmap.scratch is None:
                self._begin(other, visit.end - other.track.route.start, crowded=True)

    def put(self, execution: PlanExecution, stop_pose: StopPose, end: float) -> None:
        """Its plan is the stand, and just that ground which lies between the robot and there."""
        plan = execution.plan
        track = execution.track
        start = execution.track.route.start
        last = _visit(plan, stop_pose, end)
        left = end - start - track.s
        visits = [last]
        if left > 1e-3 or not (track.course.end or has_arrived(track)):
            scratch = list[Resource]()
            part = cut(track.course, track.s, end - start)
            self._scratches[plan].append((plan.roadmap, scratch))
            moves = [visit.move for visit in plan.visits[: plan.claimed + 1] if visit.move]
            group = max((resource.group for move in moves for resource in move.holds), default="")
            scratch.append(ground := self.roadmaps.ground.add(part, (), 0.0, group))
            drive = left / plan.roadmap.model.max_speed + plan.roadmap.stop
            last.move = Move(
                runs=(),
                head=stop_pose,
                ground=ground,
                extras=(),
                turn=0.0,
                afresh=False,
                pause=0.0,
                drive=drive,
                toll=0.0,
                lane=-1,
                rest=0.0,
            )
            last.clear = INF if plan.stalled else last.clear
            nowhere = _bare_stand(Resource(part, 0.0, ""), scratch)
            visits.insert(0, _visit(plan, nowhere, start + track.s))
        self.table.put(plan, visits)
        self.tidy(plan)

    def _group_kept_by(self, mission_queue: MissionQueue, course: Course) -> str:
        """That in which it stands, once the robots that were in it too have been let out."""
        network = self.roadmaps.of(mission_queue.robot).network
        group = network.group_at(course.path.point(course.end))
        others = (plan for plan in self.executions if plan.name != mission_queue.name)
        if group and any(group in _claimed_groups(plan) for plan in others):
            return ""
        return group

    def _plan_of(self, fixture: _Fixture, parked: bool) -> Plan:
        name, course, group = fixture
        roadmap = self.roadmaps.new(nx.DiGraph(), course.model)
        plan = Plan(name, roadmap, stays=parked, stalled=not parked)
        scratch = list[Resource]()
        part = straight(course.model, [course.path.point(course.end)], course.heading(course.end))
        scratch.append(self.roadmaps.ground.add(part, slack=0.0, group=group))
        self._scratches[plan] = [(roadmap, scratch)]
        self.table.put(plan, [_visit(plan, _bare_stand(scratch[0], scratch), 0.0)])
        return plan


def _visit(plan: Plan, stop_pose: StopPose, end: float) -> Visit:
    return Visit(
        plan=plan, stop_pose=stop_pose, move=None, enter=-INF, arrive=-INF, clear=-INF, end=end
    )


def _bare_stand(resource: Resource, scratch: list[Resource]) -> StopPose:
    node = Node((resource.part.x, resource.part.y), arcs=[], scratch=scratch)
    return StopPose(
        node=node,
        heading=0.0,
        backwards=False,
        free=True,
        resource=resource,
        region=-1,
        scratch=scratch,
        parking=0.0,
    )


def _claimed_groups(plan: Plan) -> set[str]:
    """The mutex groups that a robot is in, or can no longer keep out of."""
    claimed = plan.visits[: plan.claimed + 1]
    on_the_way = {
        resource.group for visit in claimed if visit.move for resource in visit.move.holds
    }
    return on_the_way | {visit.stop_pose.resource.group for visit in claimed}


def _staying_near(resource: Resource) -> list[Visit]:
    return [visit for near in resource.near for visit in near.stays if visit.leave == INF]
