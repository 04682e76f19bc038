"""Turns poses into goals, and gives the feedback and the error codes that Nav2's clients expect."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ..controller.localisation.frames import Quaternion, Transform, Vector
from ..errors import InputError
from ..fleet.action_goals import GoalResult, on_a_floor
from ..fleet.service import FleetService
from ..fleet.snapshots import MissionSnapshot
from ..geometry.model import Model
from ..geometry.pose import Pose
from ..geometry.walls import Walls
from ..missions.mission import CancelCode, Outcome
from ..site.robot import Goal

ERROR_CODES = {
    "NONE": 0,
    "UNKNOWN": 200,
    "FAILED_TO_LOAD_BEHAVIOR_TREE": 200,
    "TF_ERROR": 202,
    "GOAL_OUTSIDE_MAP": 204,
    "GOAL_OCCUPIED": 206,
    "NO_VALID_PATH": 208,
}
"""The codes of Nav2's planner, which its navigator passes on. Jazzy's action defines none."""


class FrameError(InputError):
    """No transform leads from the goal's frame to the site's."""


class TreeError(InputError):
    """The goal names a behaviour tree."""


class NavigationFeedback(NamedTuple):
    """The feedback of `navigate_to_pose` [s, m]. Clients compare the numbers, so none is NaN."""

    pose: Pose
    elapsed: float
    time_remaining: float
    distance_remaining: float


def goal_at(position: Vector, rotation: Quaternion, to_site: Transform, model: Model) -> Goal:
    """The goal for a pose in another frame.

    The goal has no heading if the quaternion is all zero, or if the robot cannot turn on the spot.
    """
    on_a_floor(position[:2])
    norm = math.hypot(*rotation)
    if not (math.isfinite(norm) and math.isfinite(position[2])):
        raise InputError("the goal's height or orientation is not finite")
    x, y, z, w = (part / norm for part in rotation) if norm else Transform().rotation
    pose = to_site.compose(Transform(position, (x, y, z, w))).from_above()
    has_heading = norm > 0 and not model.min_turn_radius
    return Goal(target=on_a_floor((pose.x, pose.y)), yaw=pose.yaw if has_heading else None)


def navigation_feedback(
    service: FleetService, mission: MissionSnapshot, now: float
) -> NavigationFeedback:
    """The feedback on an open mission. Without a plan, the distance is that of a straight line."""
    robot = service.robot_snapshot(mission.robot, now)
    pose = robot.last_reported_pose or robot.pose
    if progress := service.progress(mission.robot):
        distance = progress.distance_remaining
    elif isinstance(mission.goal, tuple):
        distance = math.dist((pose.x, pose.y), mission.goal)
    else:
        distance = 0.0
    return NavigationFeedback(
        pose=pose,
        elapsed=0.0 if mission.began is None else max(now - mission.began, 0.0),
        time_remaining=distance / robot.course.model.max_speed,
        distance_remaining=distance,
    )


def error_code(result: GoalResult, walls: Walls | None, constants: Mapping[str, int]) -> int:
    """Nav2's code for a result. The action's own `constants`, which Kilted has, come first."""
    name = _error_name(result, walls)
    return constants.get(name, ERROR_CODES[name])


def _error_name(result: GoalResult, walls: Walls | None) -> str:
    source = result.source
    if isinstance(source, FrameError):
        return "TF_ERROR"
    if isinstance(source, TreeError):
        return "FAILED_TO_LOAD_BEHAVIOR_TREE"
    if isinstance(source, InputError):
        return "UNKNOWN"
    if result.outcome is Outcome.DONE or source.code is CancelCode.REQUESTED:
        return "NONE"
    if result.outcome is Outcome.CANCELLED:
        return "UNKNOWN"
    if walls and isinstance(source.goal, tuple):
        column, row = walls.to_grid(source.goal)
        if not (0 <= row < walls.free.shape[0] and 0 <= column < walls.free.shape[1]):
            return "GOAL_OUTSIDE_MAP"
        if not walls.free[int(row), int(column)]:
            return "GOAL_OCCUPIED"
    return "NO_VALID_PATH"
