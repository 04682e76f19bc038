"""Missions that leave the lanes: to a point, or along a path."""

import math
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..geometry.arrays import Point
from ..geometry.course import Course
from ..geometry.path import Path
from ..geometry.projection import locate
from ..geometry.wall_clearance import Motion, WallClearance, driving, standing
from ..geometry.wall_contacts import FORBIDDEN_FLOOR
from ..geometry.walls import Walls
from ..planning.reservation_table import Plan
from ..planning.roadmap.network import Network
from ..planning.roadmap.spurs import Spur, detours_from, room_needed, spurs
from ..planning.roadmap.target import point_name
from ..protocol.routes import can_set_out, mission_course
from ..safety.view import RobotView
from ..site import limits
from ..site.robot import Robot
from .mission import Mission, MissionRefusedError, RefusalCode


def point_of_the_site(point: Point) -> Point:
    """As plain numbers. Raises an `InputError` if no site could hold it."""
    x, y = map(float, point)
    if not max(abs(x), abs(y)) <= limits.COORDINATE or math.isnan(x + y):
        raise InputError(f"({x:g}, {y:g}) is no point of the site")
    return x, y


def check_point(robot: Robot, point: Point, walls: Walls | None) -> Point:
    """As plain numbers. Raises an `InputError` if the robot could not stand there."""
    x, y = point_of_the_site(point)
    if walls:
        room = float(walls.room_at((x, y))[0])
        needed = room_needed(robot.course.model, walls)
        if room == 0:
            raise InputError(f"{point_name((x, y))} is not on free floor")
        if room < needed:
            near = f"{point_name((x, y))} is {room:.2f} m from a wall"
            raise InputError(f"{near}, and {robot.name} needs {needed:.2f} m")
    return x, y


def check_path(robot: Robot, path: Path, clearance: WallClearance | None) -> None:
    """Raises an `InputError` if the robot would come too near a wall, or floor that is not free."""
    if clearance is None or not path.length:
        return
    course = Course(path, clearance.model)
    s = 0.0
    # A path may lead out of a keep-out zone, or off unknown floor.
    while s < path.length and clearance.touches((course.pose(s),)):
        s += course.model.clearance / 4
    if s >= path.length or clearance.touches_wall(driving(path.points_between(0, s), course.model)):
        s = 0.0
    sweep = driving(path.points_between(s, path.length), course.model)
    if clearance.touches(sweep):
        raise InputError(f"{robot.name} would touch {_nearest(sweep, clearance)} on that path")
    # Where it begins or ends nearer a wall, as in a dock, that room counts as the margin.
    if clearance.shortfall(sweep, sweep[:1], sweep[-1:]) == math.inf:
        near = _nearest(sweep, clearance)
        raise InputError(f"{robot.name} would pass {near} with under half of its margin")


def _nearest(sweep: Motion, clearance: WallClearance) -> str:
    scrape = clearance.nearest(sweep)
    return f"{scrape.kind} at {point_name(scrape.at)}" if scrape else FORBIDDEN_FLOOR[0]


def ways_from(plan: Plan, point: Point) -> list[Spur]:
    """To the lanes, if any lead there; and to the robot, if it is off them and nearer."""
    network = plan.roadmap.network
    here = plan.last_claimed.stop_pose.node
    if not (ways := _to_the_lanes(plan, point)):
        return []
    if here.scratch is not None and here.arcs:
        by_the_lanes = ways[0].length + Path(here.arcs[0].points).length
        worth_a_look = network.same_spot < math.dist(point, here.point) < by_the_lanes
        hop = _way_between(network, here.point, point) if worth_a_look else None
        if hop and Path(hop).length < by_the_lanes:
            return [*ways, Spur(replace(ways[0].arc, head=here), hop[::-1])]
    return ways


def has_no_lanes(plan: Plan) -> bool:
    """Whether there are none that the robot could get to."""
    here = plan.last_claimed.stop_pose.node
    return not plan.roadmap.network.lanes or not (here.place or here.lane is not None)


def direct_way(plan: Plan, point: Point) -> Path:
    here = plan.last_claimed.stop_pose.node.point
    if way := _way_between(plan.roadmap.network, here, point):
        return Path(way)
    raise MissionRefusedError(
        RefusalCode.NO_ROUTE, f"no way round the walls leads {plan.name} to {point_name(point)}"
    )


def _to_the_lanes(plan: Plan, point: Point) -> list[Spur]:
    """To those from which the robot could come back; failing that, to any."""
    network = plan.roadmap.network
    regions = plan.roadmap.heuristic.regions
    region = plan.last_claimed.stop_pose.region
    left_out = set()

    def may_return(lane: int) -> bool:
        if regions[network.ends[lane][1]] != region:
            left_out.add(lane)
        return lane not in left_out

    ways = spurs(network, point, stands=False, usable=may_return)
    # A search round the walls is slow, and among the same lanes would only fail again.
    return spurs(network, point, stands=False) if left_out and not ways else ways


def _way_between(network: Network, start: Point, end: Point) -> list[Point] | None:
    detours = network.walls and detours_from(start, network.model, network.walls, stands=True)
    if not detours or detours.is_clear(start, end):
        return [start, end]
    found = None if network.model.min_turn_radius else detours.to_nearest([end])
    return found[1] if found else None


def from_where_it_stands(
    mission: Mission, path: Path, track: RobotView, clearance: WallClearance | None
) -> Path:
    """What is left of a mission's path, made to begin exactly at the end of the robot's route."""
    course = track.course
    model = track.course.model
    here = course.path.point(course.end)
    driven = track.route.start + course.end
    if mission.path_odometer is not None:
        s = driven - mission.path_odometer
        if not (
            0 <= s <= path.length + 1e-3 and math.dist(path.point(s), here) <= model.margin + 1e-3
        ):
            s, _ = locate(mission_course(path, model), course.pose(course.end), 0.0)
        path = path.from_on(s)
    if (gap := math.dist(here, path.point(0))) > 2 * model.clearance:
        raise MissionRefusedError(
            RefusalCode.PATH_NOT_DRIVABLE, f"the path begins {gap:.2f} m from {track.name}"
        )
    if gap > 0:
        points = np.vstack([here, path.points[path.distances >= min(2 * gap, path.length)]])
        given = path
        path = Path(points, speed_limits=path.speed_limits)
        if clearance and path.length:
            _check_joining(track, path, given, clearance)
    if track.state and not can_set_out(mission_course(path, model), track.state.yaw):
        cause = "steers like a car, and the path does not begin straight ahead"
        raise MissionRefusedError(RefusalCode.PATH_NOT_DRIVABLE, f"{track.name} {cause}")
    if model.min_turn_radius and not _suits_a_car(mission_course(path, model)):
        raise MissionRefusedError(
            RefusalCode.PATH_NOT_DRIVABLE,
            f"{track.name} steers like a car, and a bend of the path is too tight",
        )
    mission.path_odometer = driven
    return path


def _check_joining(track: RobotView, path: Path, given: Path, clearance: WallClearance) -> None:
    """`path` leads from the robot onto the path that it was `given`, which has been checked."""
    model = clearance.model
    course = track.course
    heading = track.state.yaw if track.state else course.heading(course.end)
    start = standing(path.point(0.0), heading)
    skipped = len(given.points) - len(path.points) + 1
    # Both go on to the second point that they share, since the turn at the first has changed.
    sweep = driving([(x, y) for x, y in path.points[:3].tolist()], model)
    drawn = driving([(x, y) for x, y in given.points[: skipped + 2].tolist()], model)
    if clearance.shortfall(sweep, start, drawn) == math.inf or (
        clearance.touches_wall(sweep) and not clearance.touches_wall(drawn)
    ):
        near = _nearest(sweep, clearance)
        raise MissionRefusedError(
            RefusalCode.PATH_NOT_DRIVABLE,
            f"{track.name} would come too near {near} on its way onto the path",
        )


def _suits_a_car(course: Course) -> bool:
    """Whether it has neither a corner nor too tight a bend."""
    pivoting = Course(course.path, replace(course.model, min_turn_radius=0.0))
    return not (pivoting.corners or course.is_too_tight)
