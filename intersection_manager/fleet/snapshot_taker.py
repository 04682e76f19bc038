"""Copies the manager's state into the records of `snapshots`."""

from itertools import count
from types import MappingProxyType

from ..geometry.arrays import Point
from ..geometry.pose import Pose
from ..protocol.messages import ON_THE_FLOOR, Phase
from ..safety.view import NO_CLAIM, RobotSlot, RobotView, View
from .explainer import Explainer
from .manager import Manager
from .mission_register import MissionRegister
from .snapshots import (
    FleetSnapshot,
    MissionProgress,
    PriorityEdge,
    ReservedSpaces,
    RobotSnapshot,
    StretchSnapshot,
)


class SnapshotTaker:
    """Takes each snapshot on demand, so that a step pays for none of them."""

    def __init__(self, manager: Manager, missions: MissionRegister) -> None:
        self._manager = manager
        self._missions = missions
        self._admissions: dict[RobotSlot, int] = {}
        self._admission_numbers = count(1)

    def fleet(self, now: float) -> FleetSnapshot:
        manager = self._manager
        explainer = Explainer(manager, now)
        return FleetSnapshot(
            time=now,
            term=manager.term,
            stopped=manager.stopped,
            auto_stop_reason=manager.auto_stop_reason,
            notice=explainer.notice(),
            deadlock=manager.deadlock or (),
            starved=manager.starved,
            closed_lanes=tuple(sorted(manager.executor.closed_lanes)),
            robots=tuple(explainer.status(name) for name in manager.roster.robots),
        )

    def robot(self, name: str, now: float) -> RobotSnapshot:
        robot = self._manager.safety.robots[name]
        explainer = Explainer(self._manager, now)
        explanation = explainer.explain(name)
        report = robot.last_pose_report
        return RobotSnapshot(
            status=explainer.status(name, explanation),
            explanation=explanation,
            pose=_pose(robot),
            last_reported_pose=Pose(report.x, report.y, report.yaw) if report else None,
            is_on_floor=self._is_on_floor(robot),
            course=robot.course,
            claim_end=self._claim_end(robot),
            route=tuple(self._route(robot)),
            mission=self._missions.current(name),
        )

    def progress(self, robot: str) -> MissionProgress | None:
        queue = self._manager.executor.mission_queues.get(robot)
        if not (queue and queue.execution and queue.mission):
            return None
        remaining = queue.execution.remaining()
        if remaining is None or queue.planned_mission is not queue.mission:
            return None
        driven = queue.track.route.start + queue.track.s - queue.mission.odometer
        if not remaining:
            share = 1.0
        elif driven > 0:
            share = driven / (driven + remaining)
        else:
            share = 0.0
        return MissionProgress(share=share, distance_remaining=remaining)

    def priorities(self) -> tuple[PriorityEdge, ...]:
        view = self._view()
        if view is None:
            return ()
        pairs = set(view.priorities.graph.edges())
        return tuple(PriorityEdge(higher=higher, lower=lower) for higher, lower in sorted(pairs))

    def reserved_spaces(self) -> ReservedSpaces:
        view = self._view()
        return ReservedSpaces(
            stretches=MappingProxyType(self._stretches(view) if view else {}),
            obstacles=MappingProxyType(dict(view.obstacles) if view else {}),
        )

    def _view(self) -> View | None:
        requests = self._manager.safety.requests
        return requests.view if requests else None

    def _stretches(self, view: View) -> dict[str, StretchSnapshot]:
        self._admissions = {
            slot: self._admissions.get(slot) or next(self._admission_numbers)
            for slot in view.slots.values()
        }
        return {
            stretch.slot.name: StretchSnapshot(
                course=stretch.slot.course,
                admission=self._admissions[stretch.slot],
                route_start=self._manager.safety.robots[stretch.slot.name].route.start,
                s=stretch.s,
                min_stop_s=stretch.min_stop_s,
                max_stop_s=stretch.max_stop_s,
                squeezed=stretch.squeezed,
            )
            for stretch in view.spaces()
        }

    def _is_on_floor(self, robot: RobotView) -> bool:
        if robot.slot or robot.phase in ON_THE_FLOOR:
            return True
        return robot.phase is Phase.LOCATING and self._manager.roster.robots[robot.name].at == 0

    def _claim_end(self, robot: RobotView) -> float | None:
        view = self._view()
        if view is None or robot.slot is None:
            return None
        claim_end: float = view.bounds.claim_end.item(robot.slot.index)
        return None if claim_end == NO_CLAIM else min(claim_end, robot.course.end)

    def _route(self, robot: RobotView) -> list[Point]:
        queue = self._manager.executor.mission_queues.get(robot.name)
        if queue and queue.execution:
            return queue.execution.points_ahead()
        # A standby has no plans, and knows only the route that the robot has been given.
        end = robot.course.end if robot.route.id else 0.0
        return robot.course.path.points_between(robot.s, end) if robot.s < end else []


def _pose(robot: RobotView) -> Pose:
    state = robot.state
    if state is None or (state.phase is Phase.LOCATING and not state.has_pose):
        return Pose(*robot.course.pose(robot.s))
    return Pose(state.x, state.y, state.yaw)
