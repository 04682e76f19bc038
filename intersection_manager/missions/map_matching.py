"""Map matching: finds a route through the reported pose of a robot that has lost its route."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..geometry.arrays import Point, PoseTuple
from ..geometry.cornering import missed_bend
from ..geometry.course import Course
from ..geometry.model import Model
from ..geometry.path import Path, SpeedLimit, length_of
from ..geometry.projection import locate
from ..geometry.wall_clearance import WallClearance
from ..planning.roadmap.network import (
    JOINING_DISTANCE,
    Arc,
    Network,
    angle_between,
    is_gentle_bend,
    project_point,
)
from ..planning.roadmap.roadmap import Roadmap
from ..planning.roadmap.target import point_name
from ..planning.roadmap.temporary_nodes import node_at
from ..protocol.messages import State
from ..protocol.routes import Route, can_steer_by, mission_course
from ..safety.view import RobotView
from ..site.robot import Robot
from .mission_queue import MissionQueue
from .path_joining import POSE_ROUNDING, find_joining_path
from .plan_anchoring import PlanAnchoring

# A pose fits a course if it is off by at most this share of the margin. The rest is left for noise.
_MARGIN_SHARE = 0.6
_MARGIN_SHARE_ON_A_FIXED_PATH = 0.85

_STRAIGHTENING_LENGTH = 2
"""A car that is found in a bend drives on for this many times its circumradius."""


class OffRouteError(Exception):
    """No route fits a robot's pose. The message follows the robot's name, and gives a remedy."""


class MatchedRoute(NamedTuple):
    """A route on which a robot stands at `s` [m]."""

    route: Route | None
    """None stands for the robot's own course, which is its home or its fixed path."""
    s: float
    joins_at: float | None = None
    """For a route that only leads onto the robot's fixed path, where [m] on that path it ends."""


def match_route(
    robot: Robot,
    queue: MissionQueue | None,
    state: State,
    last_s: float,
    anchoring: PlanAnchoring,
) -> MatchedRoute:
    """Find the route through a robot's reported pose, or raise an `OffRouteError`.

    `last_s` [m] is where on its own course the robot was last.
    """
    others = [execution.track for execution in anchoring.executions.values()]
    if queue is None or (
        is_on_own_course(queue, state) and not _is_hemmed_in(robot, state, others)
    ):
        if robot.course.is_mission_route:
            return MatchedRoute(route=None, s=0.0)
        clearance = anchoring.roadmaps.clearance(robot.course.model)
        return _match_fixed_path(robot.course, state, last_s, clearance)
    if not (state.anchored or queue.has_left_own_course):
        x, y, _ = robot.course.pose(0.0)
        raise OffRouteError(
            f"is not at its home by its odometry, which cannot tell where it is: "
            f"put it at ({x:.2f}, {y:.2f}) and reset that"
        )
    roadmap = anchoring.roadmaps.of(robot)
    bends = _paths_round_bends(roadmap.network, (state.x, state.y))
    paths = [*_paths_near(queue, state, roadmap.network), *bends]
    matched = _match_best_path(paths, roadmap.model, state, others)
    if matched and matched.route and bends.get(matched.route.course.path) in roadmap.closed_lanes:
        raise OffRouteError(
            "stands in the bend into a closed lane, and waits for that to be opened"
        )
    return matched or _match_on_the_spot(queue, state, roadmap)


def is_on_own_course(queue: MissionQueue, state: State) -> bool:
    """Whether a robot stands at its home, or has a fixed path that it has yet to finish."""
    course = queue.robot.course
    if course.is_mission_route:
        return course.deviation(0.0, *_pose(state)) <= _tolerance(course.model)
    return not queue.has_left_own_course


def placement_advice(course: Course, s: float) -> str:
    """Tell the operator how to put a robot at `s` [m] on a course."""
    x, y, heading = course.pose(s)
    return f"put it at ({x:.2f}, {y:.2f}), facing {math.degrees(heading):.0f} degrees"


def _is_hemmed_in(robot: Robot, state: State, others: Iterable[RobotView]) -> bool:
    """Whether another robot may stand in the turning circle that this one holds at its home."""
    course = robot.course
    if not (course.any_heading and course.model.needs_heading and state.anchored):
        return False
    return any(
        math.dist((state.x, state.y), other.course.path.point(other.s))
        < course.model.clearance + other.course.model.clearance
        for other in others
        if other.name != robot.name
    )


def _tolerance(model: Model) -> float:
    return _MARGIN_SHARE * model.margin + POSE_ROUNDING


def _pose(state: State) -> PoseTuple:
    return state.x, state.y, state.yaw


def _match_fixed_path(
    course: Course, state: State, last_s: float, clearance: WallClearance | None
) -> MatchedRoute:
    """Match a robot to its fixed path, or to a joining route if it stands a little beside that."""
    model = course.model
    s, deviation = locate(course, _pose(state), last_s)
    fits_well = deviation <= _MARGIN_SHARE_ON_A_FIXED_PATH * model.margin + POSE_ROUNDING
    if fits_well or not state.anchored:
        return MatchedRoute(route=None, s=s)
    gap = math.dist((state.x, state.y), course.path.point(s))
    if gap > JOINING_DISTANCE or model.min_turn_radius:
        problem = f"is {max(gap, deviation):.2f} m off its path"
    elif joining := find_joining_path(course, state, s, clearance):
        route = Route.of(mission_course(joining.path, model), 0.0)
        return MatchedRoute(route=route, s=0.0, joins_at=joining.joins_at)
    else:
        problem = "has no room to get back onto its path"
    if deviation <= model.margin:
        return MatchedRoute(route=None, s=s)
    raise OffRouteError(f"{problem}: {placement_advice(course, s)}")


def _match_best_path(
    paths: Iterable[Path], model: Model, state: State, others: list[RobotView]
) -> MatchedRoute | None:
    """Match a robot to the path that it fits best. A lane is exact, whereas a pose has noise."""
    best = None
    least_error = math.inf
    for path in paths:
        course = mission_course(path, model)
        s, deviation = locate(course, _pose(state), 0.0)
        if deviation <= _tolerance(model):
            penalty = angle_between(state.yaw, course.heading(s)) / 4
            if any(_closes_in_on(other, course, s) for other in others):
                penalty += 1
            error = deviation + model.margin * penalty
            if error < least_error:
                least_error = error
                best = MatchedRoute(route=Route.of(course, 0.0), s=s)
    return best


def _closes_in_on(other: RobotView, course: Course, s: float) -> bool:
    """Whether a course leads from `s` [m] toward a robot that is too near to leave it any room."""
    model = course.model
    there = other.course.path.point(other.s)
    gap = math.dist(course.path.point(s), there)
    later_gap = math.dist(course.path.point(s + model.margin), there)
    return later_gap < gap < model.clearance + other.course.model.clearance + model.margin


def _match_on_the_spot(queue: MissionQueue, state: State, roadmap: Roadmap) -> MatchedRoute:
    """A route of no length, from which the planner leads the robot onto a lane."""
    follows_a_path = queue.mission and isinstance(queue.mission.goal, Path)
    if not follows_a_path:
        _check_way_to_lanes(state, roadmap)
    path = Path([(state.x, state.y)], heading=state.yaw, aligned=True)
    return MatchedRoute(route=Route.of(mission_course(path, roadmap.model), 0.0), s=0.0)


def _check_way_to_lanes(state: State, roadmap: Roadmap) -> None:
    """Raise an `OffRouteError` if there are lanes, but a robot could get onto none of them."""
    network = roadmap.network
    margin = roadmap.model.margin
    here = (state.x, state.y)
    nearest = network.nearest_point(here)
    if nearest is None:
        return
    gap = math.dist(here, nearest)
    advice = f"put it at {point_name(nearest)}"
    if roadmap.wall_rules and state.anchored:
        node = node_at(network, here)
        if gap > margin and not network.arcs_from(node):
            raise OffRouteError(f"has no way past the walls to a lane: {advice}")
        if roadmap.wall_rules.is_wedged(node, state.yaw):
            advice = _placement_advice_on_a_lane(network, nearest)
            raise OffRouteError(f"has no way past the walls to a lane: {advice}")
    elif gap > max(margin, JOINING_DISTANCE if state.anchored else 0.0):
        raise OffRouteError(f"is {gap:.2f} m from the nearest lane: {advice}")


def _placement_advice_on_a_lane(network: Network, point: Point) -> str:
    """Advise to put a robot at a point of the lanes, facing as it would drive there."""
    lane = network.lanes_near(point, network.point_tolerance)[0]
    path = Path(network.path_of(lane).points, backwards=network.is_backward(lane))
    return placement_advice(Course(path, network.model), project_point(path, point))


def _paths_near(queue: MissionQueue, state: State, network: Network) -> Iterator[Path]:
    """The path that the robot's mission follows, and the lanes on which the robot may stand."""
    goal = queue.mission.goal if queue.mission else None
    if isinstance(goal, Path) and goal.length:
        yield Path(goal.points, speed_limits=goal.speed_limits, aligned=True)
    here = (state.x, state.y)
    margin = network.model.margin
    for lane in network.lanes_near(here, margin + POSE_ROUNDING):
        arcs = network.arcs_of(lane)
        points = [arcs[0].points[0], *(point for arc in arcs for point in arc.points[1:])]
        if math.dist(here, points[0]) > margin / 4:
            yield Path(
                points,
                speed_limits=network.path_of(lane).speed_limits,
                backwards=network.is_backward(lane),
                aligned=True,
            )


def _paths_round_bends(network: Network, point: Point) -> dict[Path, int]:
    """The paths round the bends near a car, each with the lane that it leads into.

    A car that has stopped in the bend at a lane's end faces along no lane, and cannot turn.
    """
    if not network.model.min_turn_radius:
        return {}
    paths = {}
    for lane in network.lanes_near(point, network.model.margin + POSE_ROUNDING):
        last = network.arcs_of(lane)[-1]
        for first in network.arcs_from(last.head):
            if path := _path_round_a_bend(network, last, first):
                paths[path] = first.lane
    return paths


def _path_round_a_bend(network: Network, last: Arc, first: Arc) -> Path | None:
    """The path along the `last` arc of a lane and the `first` of the next, if a car fits it."""
    model = network.model
    backwards = network.is_backward(last.lane)
    bend = angle_between(first.start_direction, last.end_direction)
    is_same_gear = network.is_backward(first.lane) == backwards
    if not (is_same_gear and is_gentle_bend(bend)) or can_steer_by(model, bend):
        return None
    middle = length_of(last.points)
    limits = [
        SpeedLimit(0.0, middle, network.speeds[last.lane]),
        SpeedLimit(middle, middle + length_of(first.points), network.speeds[first.lane]),
    ]
    # The route ends as soon as the car has straightened up, since it has to claim all of that.
    onward = Path(first.points)
    end = min(onward.length, _STRAIGHTENING_LENGTH * model.footprint.circumradius)
    points = [*last.points, *onward.points_between(0.0, end)[1:]]
    path = Path(points, speed_limits=limits, backwards=backwards, aligned=True)
    return path if missed_bend(mission_course(path, model)) is None else None
