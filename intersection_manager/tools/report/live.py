"""The picture of a running fleet, as lines and labels for any viewer. All sizes are in metres."""

from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from ...fleet.service import FleetService
from ...fleet.snapshots import RobotSnapshot
from ...fleet.status import RobotStatus
from ...geometry.arrays import Floats, Point
from ...geometry.cells import outlines
from ...geometry.kinematics import stop_estimate
from ...geometry.model import Footprint
from ...geometry.walls import Walls
from ...protocol.messages import Phase
from ...site.scenario import Scenario
from .closures import strokes
from .floor import FloorPlan, least_reach, rings
from .shapes import arrow, nose, outline, placed

FLOOR_LAYERS = ("lanes", "lines", "zones", "walls", "places")
LAYERS = (*FLOOR_LAYERS, "closures", "routes", "braking", "bodies", "headings", "waits", "names")
"""The layers, from the bottom up."""

_BRAKING_POINTS = 8

_LABEL_OFFSET = 1.7
"""A name stands this many robots' radii from what it names."""


class Line(NamedTuple):
    """A line through `points`."""

    layer: str
    colour: str
    """A name from the palette."""
    size: float
    """The line's width."""
    points: Floats


class Arrow(Line):
    """An arrow from the first of two points to the second."""


class Strokes(Line):
    """Separate lines, one for each pair of points."""


class Label(NamedTuple):
    """A text that faces the viewer."""

    layer: str
    colour: str
    size: float
    """The height of the letters."""
    at: Point
    text: str


Shape = Line | Label


def floor_shapes(scenario: Scenario) -> Iterator[Shape]:
    """The shapes that never change: lanes, conflict zones, walls and the names of places."""
    floor = FloorPlan.of(scenario)
    radius = least_reach(scenario)
    for lane in floor.lanes:
        if len(lane.points) > 1:
            points = _simplified(lane.points, radius)
            if lane.width:
                yield Line(layer="lanes", colour="lane", size=lane.width, points=points)
            yield Line(layer="lines", colour="line", size=radius / 12, points=points)
    for zone in floor.zones:
        for ring in rings(zone):
            yield Line(layer="zones", colour="rim", size=radius / 8, points=ring)
    if floor.walls is not None:
        yield from _wall_shapes(floor.walls)
    if scenario.lanes is not None:
        # Every place is named, since any of them may be the goal of an action.
        for name, place in scenario.lanes.nodes.items():
            below = place["x"], place["y"] - _LABEL_OFFSET * radius
            yield Label(layer="places", colour="muted", size=radius, at=below, text=name)


def closure_shape(scenario: Scenario, closed: Collection[tuple[str, str]]) -> Shape | None:
    """One shape for all the closed lanes, or None if none of them is on the map."""
    points = np.reshape([pair for lane in closed for pair in strokes(scenario, lane)], (-1, 2))
    if len(points) == 0:
        return None
    return Strokes(layer="closures", colour="closed", size=least_reach(scenario) / 3, points=points)


def robot_shapes(service: FleetService, name: str, now: float) -> Iterator[Shape]:
    """A robot has at most one shape in each layer, and none while it is off the floor."""
    robot = service.robot_snapshot(name, now)
    if not robot.is_on_floor:
        return
    x, y, yaw = robot.pose
    colour = _colour(robot.status)
    radius = _radius(robot)
    body, chevron = _figure(robot.course.model.footprint)
    yield Line(layer="bodies", colour=colour, size=radius / 6, points=placed(body, x, y, yaw))
    yield Line(layer="headings", colour=colour, size=radius / 6, points=placed(chevron, x, y, yaw))
    above = x, y + _LABEL_OFFSET * radius
    yield Label(layer="names", colour="ink", size=radius, at=above, text=name)
    if len(robot.route) > 1:
        points = _simplified(np.array(robot.route), radius)
        yield Line(layer="routes", colour="muted", size=radius / 8, points=points)
    braking_distance = stop_estimate(robot.course.model, robot.status.speed)
    if braking_distance > radius / 100:
        along = np.linspace(robot.status.s, robot.status.s + braking_distance, _BRAKING_POINTS)
        points = np.array([robot.course.path.point(s) for s in along.tolist()])
        yield Line(layer="braking", colour=colour, size=radius / 3, points=points)
    if robot.status.waits_for in service.robots:
        blocker = service.robot_snapshot(robot.status.waits_for, now)
        points = arrow((x, y), radius, (blocker.pose.x, blocker.pose.y), _radius(blocker))
        yield Arrow(layer="waits", colour="wait", size=radius / 6, points=points)


def _wall_shapes(walls: Walls) -> Iterator[Shape]:
    if lines := outlines(walls):
        pairs = np.vstack([np.repeat(line, 2, axis=0)[1:-1] for line in lines])
        yield Strokes(layer="walls", colour="wall", size=walls.resolution, points=pairs)


def _radius(robot: RobotSnapshot) -> float:
    return robot.course.model.footprint.circumradius


def _colour(status: RobotStatus) -> str:
    if status.fault:
        return "collision"
    if status.phase in (Phase.LOCATING, Phase.ARRIVED):
        return "arrived"
    return "accelerate" if status.accelerate else "brake"


@lru_cache
def _figure(footprint: Footprint) -> tuple[Floats, Floats]:
    """The footprint's closed outline, and the chevron that shows its heading."""
    points = outline(footprint)
    return np.vstack([points, points[:1]]), nose(footprint)


def _simplified(points: Floats, radius: float) -> Floats:
    line = shapely.simplify(shapely.linestrings(points), radius / 50, preserve_topology=False)
    simplified: Floats = shapely.get_coordinates(line)
    return simplified
