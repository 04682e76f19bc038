"""Beginning a new run, once a fleet has been shut down and put back on its starts."""

import math
from collections.abc import Iterable

from ..missions.executor import MissionExecutor
from ..missions.progress import progress_of
from ..safety.core import SafetyCore
from ..safety.records import Record
from ..safety.view import RobotView
from ..site.robot import Robot
from .operator_state import OperatorState, OrderKind
from .restoring import restore_missions
from .roster import Roster


def are_all_on_their_starts(safety: SafetyCore, robots: Iterable[Robot]) -> bool:
    """Return whether each robot has restarted on its start, or is absent and recorded there."""

    def is_on_its_start(robot: Robot) -> bool:
        track = safety.robots[robot.name]
        if robot.name in safety.excused:
            return _is_recorded_on_its_start(track.record, robot)
        return _has_restarted_on_its_start(track, robot)

    return all(map(is_on_its_start, robots))


def forget_earlier_run(
    safety: SafetyCore,
    roster: Roster,
    executor: MissionExecutor,
    operator: OperatorState,
    *,
    simulated: bool,
) -> None:
    """Drop the inherited orders, missions and records. What this manager was told itself stands.

    The faults and the absences of physical robots stand too, since no restart mends those.
    """
    for name in roster.journalled:
        is_faulty_or_absent = safety.robots[name].record.fault or name in safety.excused
        if not is_faulty_or_absent or (simulated and not _was_called_offline(operator, name)):
            safety.records.start_over(name)
    operator.drop_inherited_orders()
    executor.closed_lanes = operator.given_for(OrderKind.CLOSE_LANE, executor.closed_lanes)
    roster.set_removed(operator.given_for(OrderKind.REMOVE, roster.removed))
    progress = {
        name: progress_of(queue)._replace(
            path_odometer=None, dwell_until=0.0, has_left_own_course=False
        )
        for name, queue in executor.mission_queues.items()
        if operator.was_given(OrderKind.MISSION, name)
    }
    restore_missions(executor, roster.robots.values(), progress)


def _was_called_offline(operator: OperatorState, name: str) -> bool:
    kinds = OrderKind.OFFLINE, OrderKind.OFFLINE_AT_POSITION
    return any(operator.was_given(kind, name) for kind in kinds)


def _is_recorded_on_its_start(record: Record, robot: Robot) -> bool:
    start = robot.course.path.point(robot.start)
    margin = robot.course.model.margin
    return all(math.dist((area.x, area.y), start) <= margin for area in record.space or ())


def _has_restarted_on_its_start(track: RobotView, robot: Robot) -> bool:
    state = track.state
    if state is None or state.manager:
        return False
    deviation = robot.course.deviation(robot.start, state.x, state.y, state.yaw)
    return deviation <= robot.course.model.margin
