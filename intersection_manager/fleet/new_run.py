"""Telling that a fleet has been put back on its starts, so that a new run may begin."""

import math
from collections.abc import Iterable

from ..safety.core import SafetyCore
from ..safety.records import Record
from ..safety.view import RobotView
from ..site.robot import Robot


def are_all_on_their_starts(safety: SafetyCore, robots: Iterable[Robot]) -> bool:
    """Each has a new controller that says so, or is absent and recorded there."""

    def is_on_its_start(robot: Robot) -> bool:
        track = safety.robots[robot.name]
        if robot.name in safety.excused:
            return _is_recorded_on_its_start(track.record, robot)
        return _is_new(track, robot)

    return all(map(is_on_its_start, robots))


def _is_recorded_on_its_start(record: Record, robot: Robot) -> bool:
    start = robot.course.path.point(robot.start)
    margin = robot.course.model.margin
    return all(math.dist((area.x, area.y), start) <= margin for area in record.space or ())


def _is_new(track: RobotView, robot: Robot) -> bool:
    state = track.state
    if state is None or state.manager:
        return False
    model = robot.course.model
    return robot.course.deviation(robot.start, state.x, state.y, state.yaw) <= model.margin
