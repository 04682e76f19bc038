"""Goals that come as poses, and Nav2's words for how they fare. No ROS."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ...controller.localisation.frames import Quaternion, Transform, Vector
from ...errors import InputError
from ...fleet.action_goals import Ending, on_a_floor, progress
from ...fleet.manager import Manager
from ...geometry.model import Model
from ...geometry.pose import Pose
from ...geometry.walls import Walls
from ...missions.mission import Mission, Outcome
from ...site.robot import Goal

ERROR_CODES = {
    "NONE": 0,
    "UNKNOWN": 200,
    "FAILED_TO_LOAD_BEHAVIOR_TREE": 200,
    "TF_ERROR": 202,
    "GOAL_OUTSIDE_MAP": 204,
    "GOAL_OCCUPIED": 206,
    "NO_VALID_PATH": 208,
}
"""Those of Nav2's planner, which its navigator passes on. Jazzy's action has none of its own."""


class FrameError(InputError):
    """The goal's frame does not lead to the site's."""


class TreeError(InputError):
    """The goal names a behaviour tree."""


class Navigation(NamedTuple):
    """The feedback of `navigate_to_pose`. Its clients compare the numbers, so none is NaN."""

    pose: Pose
    elapsed: float
    time_remaining: float
    distance_remaining: float


def goal_at(position: Vector, rotation: Quaternion, to_site: Transform, model: Model) -> Goal:
    """It has no heading if the quaternion is all zero, or the robot cannot turn on the spot."""
    on_a_floor(position[:2])
    norm = math.hypot(*rotation)
    if not (math.isfinite(norm) and math.isfinite(position[2])):
        raise InputError("the goal's height or orientation is not finite")
    x, y, z, w = (part / norm for part in rotation) if norm else Transform().rotation
    pose = to_site.compose(Transform(position, (x, y, z, w))).from_above()
    turns = norm and not model.min_turn_radius
    return Goal(on_a_floor((pose.x, pose.y)), pose.yaw if turns else None)


def navigation(manager: Manager, mission: Mission, now: float) -> Navigation:
    """Of an open mission to a point. While it has no plan, the distance is as the crow flies."""
    robot = manager.safety.robots[mission.robot]
    seen = robot.last_pose_report
    pose = Pose(seen.x, seen.y, seen.yaw) if seen else Pose(*robot.course.pose(robot.s))
    distance = progress(manager, mission, now).distance_remaining
    if math.isnan(distance):
        distance = math.dist(pose[:2], mission.goal) if isinstance(mission.goal, tuple) else 0.0
    elapsed = 0.0 if mission.began is None else max(now - mission.began, 0.0)
    return Navigation(
        pose=pose,
        elapsed=elapsed,
        time_remaining=distance / robot.course.model.max_speed,
        distance_remaining=distance,
    )


def error_code(ending: Ending, walls: Walls | None, constants: Mapping[str, int]) -> int:
    """The action's own `constants`, which Kilted has, come before the planner's."""
    name = _error_name(ending, walls)
    return constants.get(name, ERROR_CODES[name])


def _error_name(ending: Ending, walls: Walls | None) -> str:
    outcome = ending.outcome
    reason = ending.reason
    source = ending.source
    if outcome is Outcome.DONE or (outcome, reason) == (Outcome.CANCELLED, "cancelled"):
        return "NONE"
    if isinstance(source, FrameError):
        return "TF_ERROR"
    if isinstance(source, TreeError):
        return "FAILED_TO_LOAD_BEHAVIOR_TREE"
    if outcome is Outcome.CANCELLED or not isinstance(source, Mission):
        return "UNKNOWN"
    if walls and isinstance(source.goal, tuple):
        column, row = walls.to_grid(source.goal)
        if not (0 <= row < walls.free.shape[0] and 0 <= column < walls.free.shape[1]):
            return "GOAL_OUTSIDE_MAP"
        if not walls.free[int(row), int(column)]:
            return "GOAL_OCCUPIED"
    return "NO_VALID_PATH"
