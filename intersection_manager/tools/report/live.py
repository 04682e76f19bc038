"""The picture of a running fleet, as lines and labels for any viewer. Metres throughout."""

from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from ...fleet.manager import Manager
from ...fleet.status import RobotStatus, describe
from ...geometry.arrays import Floats, Point
from ...geometry.cells import outlines
from ...geometry.kinematics import stop_estimate
from ...geometry.model import Footprint
from ...missions.plan_execution import PlanExecution
from ...protocol.messages import ON_THE_FLOOR, Phase
from ...safety.view import RobotView
from ...site.scenario import Scenario
from .closures import strokes
from .floor import FloorPlan, least_reach, rings
from .shapes import arrow, nose, outline, placed

FLOOR_LAYERS = ("lanes", "lines", "zones", "walls", "places")
LAYERS = (*FLOOR_LAYERS, "closures", "routes", "braking", "bodies", "headings", "waits", "names")
"""From the bottom up."""

_BRAKING_POINTS = 8


class Line(NamedTuple):
    layer: str
    colour: str
    """A name from the palette."""
    size: float
    """Its width."""
    points: Floats


class Arrow(Line):
    """From the first of its two points to the second."""


class Strokes(Line):
    """Each two of its points are a line of their own."""


class Label(NamedTuple):
    layer: str
    colour: str
    size: float
    """The height of its letters."""
    at: tuple[float, float]
    text: str


Shape = Line | Label


def floor_shapes(scenario: Scenario) -> Iterator[Shape]:
    floor = FloorPlan.of(scenario)
    reach = least_reach(scenario)
    for lane in (lane for lane in floor.lanes if len(lane.points) > 1):
        points = _simplified(lane.points, reach)
        if lane.width:
            yield Line(layer="lanes", colour="lane", size=lane.width, points=points)
        yield Line(layer="lines", colour="line", size=reach / 12, points=points)
    for ring in (ring for zone in floor.zones for ring in rings(zone)):
        yield Line(layer="zones", colour="rim", size=reach / 8, points=ring)
    if (walls := floor.walls) is not None and (lines := outlines(walls)):
        pairs = np.vstack([np.repeat(line, 2, axis=0)[1:-1] for line in lines])
        yield Strokes(layer="walls", colour="wall", size=walls.resolution, points=pairs)
    # Every place, since any may be the goal of an action.
    for name, place in scenario.lanes.nodes.items() if scenario.lanes is not None else ():
        yield Label(
            layer="places",
            colour="muted",
            size=reach,
            at=(place["x"], place["y"] - 1.7 * reach),
            text=name,
        )


def closure_shape(scenario: Scenario, closed: Collection[tuple[str, str]]) -> Shape | None:
    """One for all the closed lanes, if there are any."""
    points = np.reshape([pair for lane in closed for pair in strokes(scenario, lane)], (-1, 2))
    size = least_reach(scenario) / 3
    return (
        Strokes(layer="closures", colour="closed", size=size, points=points)
        if len(points)
        else None
    )


def robot_shapes(manager: Manager, robot: RobotView, now: float) -> Iterator[Shape]:
    """At most one in each layer; none for a robot that is not on the floor."""
    phase = robot.phase
    course = robot.course
    awaited = phase is Phase.LOCATING and manager.roster.robots[robot.name].at == 0
    if not (awaited or robot.slot or phase in ON_THE_FLOOR):
        return
    status = describe(manager, robot.name, now)
    (x, y, yaw) = _pose(robot)
    colour = _colour(status)
    reach = course.model.footprint.circumradius
    body, chevron = _figure(course.model.footprint)
    yield Line(layer="bodies", colour=colour, size=reach / 6, points=placed(body, x, y, yaw))
    yield Line(layer="headings", colour=colour, size=reach / 6, points=placed(chevron, x, y, yaw))
    yield Label(layer="names", colour="ink", size=reach, at=(x, y + 1.7 * reach), text=status.robot)
    path = course.path
    mission_queue = manager.executor.mission_queues.get(robot.name)
    if len(way := _way_ahead(robot, mission_queue.execution if mission_queue else None)) > 1:
        yield Line(
            layer="routes", colour="muted", size=reach / 8, points=_simplified(np.array(way), reach)
        )
    if (distance := stop_estimate(course.model, status.speed)) > reach / 100:
        along = np.linspace(status.s, status.s + distance, _BRAKING_POINTS).tolist()
        yield Line(
            layer="braking",
            colour=colour,
            size=reach / 3,
            points=np.array([path.point(s) for s in along]),
        )
    if blocker := manager.safety.robots.get(status.waits_for):
        gap = blocker.course.model.footprint.circumradius
        yield Arrow(
            layer="waits",
            colour="wait",
            size=reach / 6,
            points=arrow((x, y), reach, _pose(blocker)[:2], gap),
        )


def _way_ahead(robot: RobotView, execution: PlanExecution | None) -> list[Point]:
    """Its plan as far as its goal. A standby has no plans, and knows only the present route."""
    if execution:
        return execution.points_ahead()
    end = robot.course.end if robot.route.id else 0.0
    return robot.course.path.points_between(robot.s, end) if robot.s < end else []


def _pose(robot: RobotView) -> tuple[float, float, float]:
    """As reported; until then, where space is kept for it."""
    state = robot.state
    if state is None or (state.phase is Phase.LOCATING and not state.has_pose):
        return robot.course.pose(robot.s)
    return state.x, state.y, state.yaw


def _colour(status: RobotStatus) -> str:
    if status.fault:
        return "collision"
    if status.phase in (Phase.LOCATING, Phase.ARRIVED):
        return "arrived"
    return "accelerate" if status.accelerate else "brake"


@lru_cache
def _figure(footprint: Footprint) -> tuple[Floats, Floats]:
    """The closed outline and the chevron."""
    points = outline(footprint)
    return np.vstack([points, points[:1]]), nose(footprint)


def _simplified(points: Floats, reach: float) -> Floats:
    line = shapely.simplify(shapely.linestrings(points), reach / 50, preserve_topology=False)
    simplified: Floats = shapely.get_coordinates(line)
    return simplified
