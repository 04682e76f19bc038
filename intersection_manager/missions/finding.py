"""A route for a robot that has lost its own, through where it says that it stands."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..geometry.course import Course
from ..geometry.model import Model
from ..geometry.path import Path, wrap_angle
from ..geometry.projection import Pose, locate
from ..safety.messages import State
from ..safety.routes import Route, mission_course
from ..safety.view import Tracked
from ..site.scenario import Robot
from .mission import Agent
from .placements import Placements
from .roadmap.network import NEAR, Network
from .roadmap.spurs import spurs

_JOINING = "joining its path"
"""The name of such a route's path. It travels with the route, so a later manager can tell too."""


class Astray(Exception):
    """Why a robot cannot be taken on where it stands, and what to do about it."""


class Found(NamedTuple):
    route: Route | None
    """None is the robot's own way."""
    s: float
    joins_at: float | None = None
    """If the route only leads onto its own path: where on that it ends."""


def is_joining(course: Course) -> bool:
    return course.routed and course.path.name == _JOINING


def is_on_its_own_way(agent: Agent, state: State) -> bool:
    """Whether it stands at home, or has a path that it has yet to finish."""
    own = agent.robot.course
    if own.routed:
        return own.deviation(0.0, *_pose(state)) <= _tolerance(own.model)
    return not agent.roams


def route_for(
    robot: Robot, agent: Agent | None, state: State, last: float, placements: Placements
) -> Found:
    """`last` is where on its own path it was last. Raises `Astray`."""
    if agent is None or is_on_its_own_way(agent, state):
        return Found(None, 0.0) if robot.course.routed else _onto_its_path(robot, state, last)
    if not (state.anchored or agent.roams):
        x, y, _ = robot.course.pose(0.0)
        raise Astray(
            f"is not at its home by its odometry, which cannot tell where it is: "
            f"put it at ({x:.2f}, {y:.2f}) and reset that"
        )
    network = placements.roadmaps.of(robot).network
    others = [journey.tracked for journey in placements.journeys.values()]
    return _along_a_way(agent, state, network, others) or _on_the_spot(agent, state, network)


def where_to_put(course: Course, s: float) -> str:
    x, y, heading = course.pose(s)
    return f"put it at ({x:.2f}, {y:.2f}), facing {math.degrees(heading):.0f} degrees"


def _tolerance(model: Model) -> float:
    """A robot is on a way if its pose fits that this well [m], which leaves room for noise."""
    return 0.6 * model.margin + 1e-4


def _pose(state: State) -> Pose:
    return state.x, state.y, state.yaw


def _onto_its_path(robot: Robot, state: State, last: float) -> Found:
    """It drives straight to the path, and turns to face along it."""
    course, model, here = robot.course, robot.course.model, (state.x, state.y)
    s, off = locate(course, _pose(state), last)
    if off <= 0.85 * model.margin + 1e-4 or not state.anchored:
        return Found(None, s)
    foot, heading = course.path.point(s), course.heading(s)
    gap = math.dist(here, foot)
    if gap > NEAR or model.min_turn_radius:
        if off <= model.margin:
            return Found(None, s)
        raise Astray(f"is {max(gap, off):.2f} m off its path: {where_to_put(course, s)}")
    if gap > model.margin / 2 + 1e-5:
        # In one go, or a follower would close up and leave it no room to turn.
        onward = min(s + model.margin * bool(model.footprint.swing), course.end)
        path, s = Path([here, foot, course.path.point(onward)], name=_JOINING), onward
    else:
        path = Path([foot], heading=heading, name=_JOINING)
    return Found(Route.of(mission_course(path, model), 0.0), 0.0, s)


def _along_a_way(
    agent: Agent, state: State, network: Network, others: list[Tracked]
) -> Found | None:
    """A lane is exact, whereas its own pose has noise."""
    model, options = agent.robot.course.model, []
    for path in _ways_near(agent, state, network):
        s, off = locate(course := mission_course(path, model), _pose(state), 0.0)
        if off <= _tolerance(model):
            facing = abs(wrap_angle(state.yaw - course.heading(s)))
            blocked = any(_closes_in(course, s, other) for other in others)
            options.append((off + model.margin * (facing / 4 + blocked), course, s))
    if not options:
        return None
    _, course, s = min(options, key=lambda option: option[0])
    return Found(Route.of(course, 0.0), s)


def _closes_in(course: Course, s: float, other: Tracked) -> bool:
    """Whether a way leads towards a robot that is too near already to leave it any room."""
    model, there = course.model, other.course.path.point(other.s)
    now, then = (math.dist(course.path.point(at), there) for at in (s, s + model.margin))
    return then < now < model.clearance + other.course.model.clearance + model.margin


def _on_the_spot(agent: Agent, state: State, network: Network) -> Found:
    """The planner leads it onto a lane from there. A path to follow needs none."""
    model, here = network.model, (state.x, state.y)
    nearest, goal = network.nearest_point(here), agent.missions[0].goal if agent.missions else ""
    gap = math.dist(here, nearest) if nearest else 0.0
    if nearest and gap > model.margin and not isinstance(goal, Path):
        walls, (x, y) = network.walls, nearest
        if walls and state.anchored:
            cause = "has no way past the walls to a lane" * (not spurs(network, here, stands=True))
        else:
            cause = f"is {gap:.2f} m from the nearest lane" * (gap > NEAR * state.anchored)
        if cause:
            raise Astray(f"{cause}: put it at ({x:.2f}, {y:.2f})")
    spot = Path([here], heading=state.yaw, aligned=True)
    return Found(Route.of(mission_course(spot, model), 0.0), 0.0)


def _ways_near(agent: Agent, state: State, network: Network) -> Iterator[Path]:
    if agent.missions and isinstance(goal := agent.missions[0].goal, Path) and goal.length:
        yield Path(goal.points, speed_limits=goal.speed_limits, aligned=True)
    point, model = (state.x, state.y), network.model
    for number in network.lanes_near(point, model.margin + 1e-4):
        limits, arcs = network.lanes[number]["path"].speed_limits, network.arcs_of(number)
        points = [arcs[0].points[0], *(point for arc in arcs for point in arc.points[1:])]
        if math.dist(point, points[0]) > model.margin / 4:
            backwards = network.is_backward(number)
            yield Path(points, speed_limits=limits, backwards=backwards, aligned=True)
