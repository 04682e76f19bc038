"""Checks of a goal as it is given. Each raises an `InputError` that says what is wrong."""

import math

import networkx as nx

from ..errors import InputError
from ..geometry.arrays import Point
from ..geometry.course import Course
from ..geometry.path import Path
from ..geometry.wall_clearance import Motion, WallClearance, driving
from ..geometry.wall_contacts import FORBIDDEN_FLOOR
from ..geometry.walls import Walls
from ..planning.roadmap.spurs import room_needed
from ..planning.roadmap.target import point_name
from ..site import limits
from ..site.lane_graph import find_place
from ..site.robot import Goal, Robot
from .roadmaps import Roadmaps


def validate_goal(robot: Robot, goal: Goal, lanes: nx.DiGraph | None, roadmaps: Roadmaps) -> Goal:
    """Return the goal with its place as the map names it, or its point as plain numbers."""
    model = robot.course.model
    if goal.yaw is not None and (not math.isfinite(goal.yaw) or model.min_turn_radius):
        raise InputError(f"{robot.name} cannot turn on the spot to a heading of {goal.yaw:g}")
    if goal.timeout is not None and not goal.timeout > 0:
        raise InputError(f"a time-out must be above 0 s, not {goal.timeout:g}")
    if not robot.course.stays:
        raise InputError(f"{robot.name} takes no missions, since it never stays anywhere")
    if isinstance(goal.target, str):
        if lanes is None:
            raise InputError("the scenario has no map, so there are no places to go to")
        return goal._replace(target=find_place(lanes, goal.target))
    if isinstance(goal.target, tuple):
        point = validate_point(goal.target)
        if roadmaps.walls:
            _check_room(robot, point, roadmaps.walls)
        return goal._replace(target=point)
    clearance = roadmaps.clearance(model)
    if clearance and goal.target.length:
        _check_path(robot, goal.target, clearance)
    return goal


def validate_point(point: Point) -> Point:
    """Return a point as plain numbers, if a site could hold it."""
    x, y = map(float, point)
    if not max(abs(x), abs(y)) <= limits.COORDINATE or math.isnan(x + y):
        raise InputError(f"({x:g}, {y:g}) is no point of the site")
    return x, y


def describe_nearest_wall(motion: Motion, clearance: WallClearance) -> str:
    """The wall or the forbidden floor to which a motion comes nearest, for a message."""
    contact = clearance.nearest(motion)
    return f"{contact.kind} at {point_name(contact.at)}" if contact else FORBIDDEN_FLOOR[0]


def _check_room(robot: Robot, point: Point, walls: Walls) -> None:
    room = float(walls.room_at(point)[0])
    needed = room_needed(robot.course.model, walls)
    if room == 0:
        raise InputError(f"{point_name(point)} is not on free floor")
    if room < needed:
        too_near = f"{point_name(point)} is {room:.2f} m from a wall"
        raise InputError(f"{too_near}, and {robot.name} needs {needed:.2f} m")


def _check_path(robot: Robot, path: Path, clearance: WallClearance) -> None:
    """Check that the robot keeps off the walls, and off floor that is not free."""
    start = _start_of_free_floor(path, clearance)
    motion = driving(path.points_between(start, path.length), clearance.model)
    if clearance.touches(motion):
        wall = describe_nearest_wall(motion, clearance)
        raise InputError(f"{robot.name} would touch {wall} on that path")
    # Where the path begins or ends nearer a wall, as in a dock, that room counts as the margin.
    if clearance.shortfall(motion, motion[:1], motion[-1:]) == math.inf:
        wall = describe_nearest_wall(motion, clearance)
        raise InputError(f"{robot.name} would pass {wall} with under half of its margin")


def _start_of_free_floor(path: Path, clearance: WallClearance) -> float:
    """Where [m] a path has led out of a keep-out zone or off unknown floor, as it may, or zero."""
    model = clearance.model
    course = Course(path, model)
    s = 0.0
    while s < path.length and clearance.touches((course.pose(s),)):
        s += model.clearance / 4
    if s >= path.length or clearance.touches_wall(driving(path.points_between(0, s), model)):
        return 0.0
    return s
