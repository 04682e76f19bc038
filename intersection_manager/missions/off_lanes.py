"""The ways of missions that leave the lanes: to a point, or along a path."""

import math
from dataclasses import replace

import numpy as np

from ..geometry.arrays import Point
from ..geometry.course import Course
from ..geometry.path import Path
from ..geometry.projection import locate
from ..geometry.wall_clearance import WallClearance, driving, standing
from ..planning.plan import Plan
from ..planning.roadmap.network import Network
from ..planning.roadmap.spurs import Spur, detours_from, find_spurs
from ..planning.roadmap.target import point_name
from ..protocol.routes import can_set_out, mission_course
from ..safety.view import RobotView
from .goal_validation import describe_nearest_wall
from .mission import Mission, MissionRefusedError, RefusalCode

_ODOMETER_ROUNDING = 1e-3


def can_reach_lanes(plan: Plan) -> bool:
    """Whether there is a lane that the robot could get to."""
    here = plan.last_claimed.stop_pose.node
    return bool(plan.roadmap.network.lanes and (here.place or here.lane is not None))


def spurs_from_goal(plan: Plan, goal: Point) -> list[Spur]:
    """The spurs from a goal to the lanes, and one to the robot if that way is the shorter."""
    network = plan.roadmap.network
    here = plan.last_claimed.stop_pose.node
    spurs = _spurs_to_lanes(plan, goal)
    if not (spurs and here.is_temporary and here.arcs):
        return spurs
    by_the_lanes = spurs[0].length + Path(here.arcs[0].points).length
    if network.point_tolerance < math.dist(goal, here.point) < by_the_lanes:
        shortcut = _way_between(network, here.point, goal)
        if shortcut and Path(shortcut).length < by_the_lanes:
            return [*spurs, Spur(arc=replace(spurs[0].arc, head=here), points=shortcut[::-1])]
    return spurs


def direct_path(plan: Plan, goal: Point) -> Path:
    """A path from the robot to a goal that uses no lane. Raises a `MissionRefusedError`."""
    here = plan.last_claimed.stop_pose.node.point
    if points := _way_between(plan.roadmap.network, here, goal):
        return Path(points)
    reason = f"no way round the walls leads {plan.name} to {point_name(goal)}"
    raise MissionRefusedError(RefusalCode.NO_ROUTE, reason)


def path_from_robot(
    mission: Mission, path: Path, track: RobotView, clearance: WallClearance | None
) -> Path:
    """What is left of a mission's path, made to begin exactly at the end of the robot's route.

    This sets `mission.path_odometer`. Raises a `MissionRefusedError` if the robot cannot follow.
    """
    course = track.course
    here = course.path.point(course.end)
    odometer = track.route.start + course.end
    if mission.path_odometer is not None:
        path = _rest_of_path(path, odometer - mission.path_odometer, course)
    gap = math.dist(here, path.point(0))
    if gap > 2 * course.model.clearance:
        raise _not_drivable(f"the path begins {gap:.2f} m from {track.name}")
    if gap > 0:
        given = path
        onward = given.points[given.distances >= min(2 * gap, given.length)]
        path = Path(np.vstack([here, onward]), speed_limits=given.speed_limits)
        if clearance and path.length:
            _check_way_onto_path(track, path, given, clearance)
    _check_steering(track, mission_course(path, course.model))
    mission.path_odometer = odometer
    return path


def _spurs_to_lanes(plan: Plan, goal: Point) -> list[Spur]:
    """The spurs to lanes from which the robot could come back, or else to any lanes."""
    network = plan.roadmap.network
    regions = plan.roadmap.heuristic.regions
    region = plan.last_claimed.stop_pose.region
    left_out = set()

    def can_return_from(lane: int) -> bool:
        if regions[network.end_place(lane)] != region:
            left_out.add(lane)
        return lane not in left_out

    spurs = find_spurs(network, goal, robot_is_there=False, usable=can_return_from)
    # A search round the walls is slow, and among the same lanes it would only fail again.
    if left_out and not spurs:
        return find_spurs(network, goal, robot_is_there=False)
    return spurs


def _way_between(network: Network, start: Point, end: Point) -> list[Point] | None:
    if not network.walls:
        return [start, end]
    detours = detours_from(start, network.model, network.walls, robot_is_there=True)
    if detours.is_clear(start, end):
        return [start, end]
    found = None if network.model.min_turn_radius else detours.to_nearest([end])
    if not found:
        return None
    _, points = found
    return points


def _rest_of_path(path: Path, driven: float, course: Course) -> Path:
    """The path from the end of the robot's `course` on. It has probably `driven` [m] of it."""
    here = course.path.point(course.end)
    is_on_path = 0 <= driven <= path.length + _ODOMETER_ROUNDING
    tolerance = course.model.margin + _ODOMETER_ROUNDING
    if is_on_path and math.dist(path.point(driven), here) <= tolerance:
        return path.from_on(driven)
    s, _ = locate(mission_course(path, course.model), course.pose(course.end), 0.0)
    return path.from_on(s)


def _check_way_onto_path(
    track: RobotView, path: Path, given: Path, clearance: WallClearance
) -> None:
    """Check the start of `path`, which leads from the robot onto the `given` path."""
    heading = track.state.yaw if track.state else track.course.heading(track.course.end)
    start = standing(path.point(0.0), heading)
    skipped = len(given.points) - len(path.points) + 1
    # Both go on to the second point that they share, since the turn at the first has changed.
    motion = driving([(x, y) for x, y in path.points[:3].tolist()], clearance.model)
    as_given = driving([(x, y) for x, y in given.points[: skipped + 2].tolist()], clearance.model)
    is_too_near = clearance.shortfall(motion, start, as_given) == math.inf
    if is_too_near or (clearance.touches_wall(motion) and not clearance.touches_wall(as_given)):
        wall = describe_nearest_wall(motion, clearance)
        raise _not_drivable(f"{track.name} would come too near {wall} on its way onto the path")


def _check_steering(track: RobotView, course: Course) -> None:
    """Check that a car can start along a course, and that it has no corner and no tight bend."""
    is_a_car = f"{track.name} steers like a car"
    if track.state and not can_set_out(course, track.state.yaw):
        raise _not_drivable(f"{is_a_car}, and the path does not begin straight ahead")
    if course.model.min_turn_radius:
        if_it_could_pivot = Course(course.path, replace(course.model, min_turn_radius=0.0))
        if if_it_could_pivot.corners or course.is_too_tight:
            raise _not_drivable(f"{is_a_car}, and a bend of the path is too tight")


def _not_drivable(reason: str) -> MissionRefusedError:
    return MissionRefusedError(RefusalCode.PATH_NOT_DRIVABLE, reason)
