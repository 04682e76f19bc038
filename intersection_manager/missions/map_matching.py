"""A route for a robot that has lost its own, through where it says that it stands."""

import math
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

from ..geometry.arrays import Point, PoseTuple
from ..geometry.cornering import missed_bend
from ..geometry.course import Course
from ..geometry.model import Model
from ..geometry.path import Path, SpeedLimit, length_of, wrap_angle
from ..geometry.projection import locate, project
from ..geometry.wall_clearance import WallClearance, driving, standing, turning
from ..planning.roadmap.network import JOINING_DISTANCE, Arc, Network, is_gentle
from ..planning.roadmap.roadmap import Roadmap
from ..planning.roadmap.target import point_name
from ..protocol.messages import State
from ..protocol.routes import Route, can_steer_by, mission_course
from ..safety.view import RobotView
from ..site.robot import Robot
from .mission_queue import MissionQueue
from .plan_anchoring import PlanAnchoring

_JOINING = "joining its path"
"""The name of such a route's path. It travels with the route, so a later manager can tell too."""

_RUN_UPS = (1, 2, 4, 8)
"""Between walls, a long body joins its path up to this many times its reach further along."""

_RUN_OUTS = (2, 0.5)
"""It then drives on for this many times its reach, to straighten up. The longer is preferred."""


class OffRouteError(Exception):
    """Why a robot cannot be taken on where it stands, and what to do about it."""


class MatchedRoute(NamedTuple):
    route: Route | None
    """None is the robot's own way."""
    s: float
    joins_at: float | None = None
    """If the route only leads onto its own path: where on that it ends."""


class _Way(NamedTuple):
    """Onto a robot's own path, which it meets at `joins_at` [m]."""

    path: Path
    joins_at: float


def is_joining(course: Course) -> bool:
    return course.is_mission_route and course.path.name == _JOINING


def is_on_own_course(mission_queue: MissionQueue, state: State) -> bool:
    """Whether it stands at home, or has a path that it has yet to finish."""
    own = mission_queue.robot.course
    if own.is_mission_route:
        return own.deviation(0.0, *_pose(state)) <= _tolerance(own.model)
    return not mission_queue.has_left_own_course


def match_route(
    robot: Robot,
    mission_queue: MissionQueue | None,
    state: State,
    last: float,
    anchoring: PlanAnchoring,
) -> MatchedRoute:
    """`last` is where on its own path it was last. Raises `OffRouteError`."""
    if mission_queue is None or is_on_own_course(mission_queue, state):
        if robot.course.is_mission_route:
            return MatchedRoute(None, 0.0)
        return _onto_its_path(robot, state, last, anchoring.roadmaps.clearance(robot.course.model))
    if not (state.anchored or mission_queue.has_left_own_course):
        x, y, _ = robot.course.pose(0.0)
        raise OffRouteError(
            f"is not at its home by its odometry, which cannot tell where it is: "
            f"put it at ({x:.2f}, {y:.2f}) and reset that"
        )
    roadmap = anchoring.roadmaps.of(robot)
    others = [execution.track for execution in anchoring.executions.values()]
    bends = _ways_round_bends(roadmap.network, (state.x, state.y))
    ways = [*_ways_near(mission_queue, state, roadmap.network), *bends]
    found = _along_a_way(ways, roadmap.model, state, others)
    if found and found.route and bends.get(found.route.course.path) in roadmap.closed:
        raise OffRouteError(
            "stands in the bend into a closed lane, and waits for that to be opened"
        )
    return found or _on_the_spot(mission_queue, state, roadmap)


def placement_advice(course: Course, s: float) -> str:
    x, y, heading = course.pose(s)
    return f"put it at ({x:.2f}, {y:.2f}), facing {math.degrees(heading):.0f} degrees"


def _tolerance(model: Model) -> float:
    """A robot is on a way if its pose fits that this well [m], which leaves room for noise."""
    return 0.6 * model.margin + 1e-4


def _pose(state: State) -> PoseTuple:
    return state.x, state.y, state.yaw


def _onto_its_path(
    robot: Robot, state: State, last: float, clearance: WallClearance | None
) -> MatchedRoute:
    """It drives to the path by the first way that keeps its margin, or else by the roomiest."""
    course = robot.course
    model = robot.course.model
    here = (state.x, state.y)
    s, off = locate(course, _pose(state), last)
    if off <= 0.85 * model.margin + 1e-4 or not state.anchored:
        return MatchedRoute(None, s)
    gap = math.dist(here, course.path.point(s))
    if gap > JOINING_DISTANCE or model.min_turn_radius:
        if off <= model.margin:
            return MatchedRoute(None, s)
        raise OffRouteError(f"is {max(gap, off):.2f} m off its path: {placement_advice(course, s)}")
    ways = [_square_way(course, here, s)]
    if clearance:
        ways += _shallow_ways(course, here, s)
        shortfalls = [_shortfall(way, course, state, clearance) for way in ways]
        if min(shortfalls) == math.inf:
            if off <= model.margin:
                return MatchedRoute(None, s)
            raise OffRouteError(
                f"has no room to get back onto its path: {placement_advice(course, s)}"
            )
        ways = [ways[shortfalls.index(min(shortfalls))]]
    return MatchedRoute(Route.of(mission_course(ways[0].path, model), 0.0), 0.0, ways[0].joins_at)


def _square_way(course: Course, here: Point, s: float) -> _Way:
    """Straight to the path, and then a turn to face along it."""
    model = course.model
    foot = course.path.point(s)
    if math.dist(here, foot) <= model.margin / 2 + 1e-5:
        return _Way(Path([foot], heading=course.heading(s), name=_JOINING), s)
    # In one go, or a follower would close up and leave it no room to turn.
    onward = min(s + model.margin * bool(model.footprint.swing_radius), course.end)
    return _Way(Path([here, foot, course.path.point(onward)], name=_JOINING), onward)


def _shallow_ways(course: Course, here: Point, s: float) -> Iterator[_Way]:
    """For a body that has no room to turn across its path: forwards, and then in reverse."""
    model = course.model
    path = course.path
    if not model.footprint.swing_radius:
        return
    for run_out, sense, run_up in product(_RUN_OUTS, (1, -1), _RUN_UPS):
        meets = s + sense * run_up * model.footprint.circumradius
        end = meets + sense * run_out * model.footprint.circumradius
        corner = course.next_corner(min(s, end)) if end >= 0 else None
        if not 0 <= end <= course.end or (corner and corner.s <= max(s, end)):
            continue
        way = Path([here, path.point(meets), path.point(end)], name=_JOINING, backwards=sense < 0)
        arrival = Course(way, model).pose(way.length)
        ends_on_the_path = course.deviation(end, *arrival) <= model.margin / 4 + 1e-4
        halfway = way.point(way.distances[1] / 2)
        cuts_a_bend = math.dist(halfway, path.point((s + meets) / 2)) > math.dist(
            here, path.point(s)
        )
        if ends_on_the_path and not cuts_a_bend:
            yield _Way(way, end)


def _shortfall(way: _Way, course: Course, state: State, clearance: WallClearance) -> float:
    """Of the turn onto a way to the robot's own `course`, and of driving it."""
    path = way.path
    here = (state.x, state.y)
    start = standing(here, state.yaw)
    on_its_path = (course.pose(way.joins_at),)
    sweeps = [turning(here, state.yaw, Course(path, course.model).heading(0.0))]
    if path.length:
        sweeps.append(driving(path.points_between(0.0, path.length), course.model, path.backwards))
    if any(map(clearance.touches_wall, sweeps)):
        return math.inf
    return max(clearance.shortfall(sweep, start, on_its_path) for sweep in sweeps)


def _along_a_way(
    ways: Iterable[Path], model: Model, state: State, others: list[RobotView]
) -> MatchedRoute | None:
    """A lane is exact, whereas its own pose has noise."""
    options = []
    for path in ways:
        s, off = locate(course := mission_course(path, model), _pose(state), 0.0)
        if off <= _tolerance(model):
            facing = abs(wrap_angle(state.yaw - course.heading(s)))
            blocked = any(_closes_in(course, s, other) for other in others)
            options.append((off + model.margin * (facing / 4 + blocked), course, s))
    if not options:
        return None
    _, course, s = min(options, key=lambda option: option[0])
    return MatchedRoute(Route.of(course, 0.0), s)


def _closes_in(course: Course, s: float, other: RobotView) -> bool:
    """Whether a way leads towards a robot that is too near already to leave it any room."""
    model = course.model
    there = other.course.path.point(other.s)
    now, then = (math.dist(course.path.point(at), there) for at in (s, s + model.margin))
    return then < now < model.clearance + other.course.model.clearance + model.margin


def _on_the_spot(mission_queue: MissionQueue, state: State, roadmap: Roadmap) -> MatchedRoute:
    """The planner leads it onto a lane from there. A path to follow needs none."""
    network = roadmap.network
    model = roadmap.model
    here = (state.x, state.y)
    nearest = network.nearest_point(here)
    goal = mission_queue.missions[0].goal if mission_queue.missions else ""
    gap = math.dist(here, nearest) if nearest else 0.0
    if nearest and not isinstance(goal, Path):
        advice = f"put it at {point_name(nearest)}"
        if roadmap.wall_rules and state.anchored:
            node = network.locate(here)
            if gap > model.margin and not network.arcs_from(node):
                raise OffRouteError(f"has no way past the walls to a lane: {advice}")
            if roadmap.wall_rules.is_wedged(node, state.yaw):
                advice = _where_on_a_lane(network, nearest)
                raise OffRouteError(f"has no way past the walls to a lane: {advice}")
        elif gap > max(model.margin, JOINING_DISTANCE if state.anchored else 0.0):
            raise OffRouteError(f"is {gap:.2f} m from the nearest lane: {advice}")
    resource = Path([here], heading=state.yaw, aligned=True)
    return MatchedRoute(Route.of(mission_course(resource, model), 0.0), 0.0)


def _where_on_a_lane(network: Network, point: Point) -> str:
    """Advice to put a robot at a point of the lanes, facing as it would drive there."""
    lane = network.lanes_near(point, network.same_spot)[0]
    path = Path(network.lanes[lane]["path"].points, backwards=network.is_backward(lane))
    return placement_advice(
        Course(path, network.model), project(path, (*point, 0.0), 0.0, path.length)
    )


def _ways_near(mission_queue: MissionQueue, state: State, network: Network) -> Iterator[Path]:
    if (
        mission_queue.missions
        and isinstance(goal := mission_queue.missions[0].goal, Path)
        and goal.length
    ):
        yield Path(goal.points, speed_limits=goal.speed_limits, aligned=True)
    point = (state.x, state.y)
    model = network.model
    for number in network.lanes_near(point, model.margin + 1e-4):
        limits = network.lanes[number]["path"].speed_limits
        arcs = network.arcs_of(number)
        points = [arcs[0].points[0], *(point for arc in arcs for point in arc.points[1:])]
        if math.dist(point, points[0]) > model.margin / 4:
            backwards = network.is_backward(number)
            yield Path(points, speed_limits=limits, backwards=backwards, aligned=True)


def _ways_round_bends(network: Network, point: Point) -> dict[Path, int]:
    """A car that has stopped in the bend at a lane's end faces along no lane, and cannot turn.

    Returns the lane that each way leads into.
    """
    model = network.model
    ways = {}
    for lane in network.lanes_near(point, model.margin + 1e-4) if model.min_turn_radius else ():
        last = network.arcs_of(lane)[-1]
        for first in network.arcs_from(last.head):
            if path := _way_round_a_bend(network, last, first):
                ways[path] = first.lane
    return ways


def _way_round_a_bend(network: Network, last: Arc, first: Arc) -> Path | None:
    """From the `last` arc of one lane onto the `first` of the next, if a car can drive that."""
    model = network.model
    backwards = network.is_backward(last.lane)
    bend = abs(wrap_angle(first.direction(0) - last.direction(-1)))
    is_same_gear = network.is_backward(first.lane) == backwards
    if not (is_same_gear and is_gentle(bend)) or can_steer_by(model, bend):
        return None
    middle = length_of(last.points)
    limits = [
        SpeedLimit(0.0, middle, network.speeds[last.lane]),
        SpeedLimit(middle, middle + length_of(first.points), network.speeds[first.lane]),
    ]
    points = [*last.points, *first.points[1:]]
    path = Path(points, speed_limits=limits, backwards=backwards, aligned=True)
    return path if missed_bend(mission_course(path, model)) is None else None
