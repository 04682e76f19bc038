"""A route for a robot that has lost its own, through where it says that it stands."""

import math
from collections.abc import Iterator

import shapely

from ..geometry.model import Model
from ..geometry.path import Path, wrap_angle
from ..safety.messages import State
from ..safety.routes import Route, mission_course
from ..site.nearness import line
from .mission import Agent
from .whereabouts import Whereabouts


def tolerance(model: Model) -> float:
    """A robot is on a way if its pose fits that this well [m], which leaves room for noise."""
    return 0.6 * model.margin + 1e-4


def route_through(agent: Agent, state: State, floor: Whereabouts) -> tuple[Route, float]:
    """And the distance along it. A lane is exact, whereas its own pose has noise."""
    model, options = agent.robot.course.model, []
    for path in _ways_near(agent, state, floor):
        course = mission_course(path, model)
        s = float(shapely.line_locate_point(line(path.points), shapely.points(state.x, state.y)))
        off = course.deviation(s, state.x, state.y, state.yaw)
        if off <= tolerance(model):
            facing = abs(wrap_angle(state.yaw - course.heading(s)))
            options.append((off + model.margin * facing / 4, course, s))
    if options:
        _, course, s = min(options, key=lambda option: option[0])
        return Route.of(course, 0.0), s
    spot = Path([(state.x, state.y)], heading=state.yaw, aligned=True)
    return Route.of(mission_course(spot, model), 0.0), 0.0


def _ways_near(agent: Agent, state: State, floor: Whereabouts) -> Iterator[Path]:
    if agent.missions and isinstance(goal := agent.missions[0].goal, Path) and goal.length:
        yield Path(goal.points, speed_limits=goal.speed_limits, aligned=True)
    network = floor.roadmap(agent.robot).network
    point, model = (state.x, state.y), network.model
    for number in network.lanes_near(point, model.margin + 1e-4):
        lane, arcs = network.lanes[number], network.arcs_of(number)
        points = [arcs[0].points[0], *(point for arc in arcs for point in arc.points[1:])]
        backwards, limits = lane.get("orientation") == "backward", lane["path"].speed_limits
        if math.dist(point, points[0]) > model.margin / 4:
            yield Path(points, speed_limits=limits, backwards=backwards, aligned=True)
