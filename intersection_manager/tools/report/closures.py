"""Names and marks closed lanes, and finds when a scenario's events keep them closed."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ...geometry.arrays import Floats
from ...site.scenario import Scenario


class Closure(NamedTuple):
    """A lane is closed from `start` until just before `end` [s]."""

    start: float
    end: float
    strokes: Floats


def closures(scenario: Scenario) -> list[Closure]:
    """Return each period for which the scenario's events close a lane."""
    closed_since: dict[tuple[str, str], float] = {}
    periods = []
    for event in scenario.events:
        if event.lane:
            lane = min(event.lane), max(event.lane)
            if event.do == "close_lane":
                closed_since.setdefault(lane, event.at)
            elif lane in closed_since:
                periods.append((closed_since.pop(lane), event.at, lane))
    periods += [(start, math.inf, lane) for lane, start in closed_since.items()]
    return [
        Closure(start=start, end=end, strokes=strokes(scenario, lane))
        for start, end, lane in periods
        if start < end
    ]


def describe_closures(lanes: Iterable[tuple[str, str]]) -> str:
    """Return a line for the operator that names the lanes, or nothing if there are none."""
    names = ", ".join(f"{start} <-> {end}" for start, end in lanes)
    return f"closed lanes: {names}" if names else ""


def strokes(scenario: Scenario, lane: tuple[str, str]) -> Floats:
    """Return the lane's line with a cross on it, as pairs of points [m], if the lane exists."""
    graph: Any = scenario.lanes
    radius = max(
        (robot.course.model.footprint.circumradius for robot in scenario.robots), default=1.0
    )
    # The two directions may bend apart.
    directions = [
        direction
        for direction in (lane, lane[::-1])
        if graph is not None and graph.has_edge(*direction)
    ]
    pairs = [np.empty((0, 2, 2))]
    for path in (graph.edges[direction]["path"] for direction in directions):
        pairs.append(np.stack([path.points[:-1], path.points[1:]], axis=1))
        pairs.append(path.point(path.length / 2) + radius * _cross(path.points))
    return np.concatenate(pairs)


def _cross(points: Floats) -> Floats:
    """Return a unit cross that is turned with the lane, so that neither arm lies along the lane."""
    dx, dy = points[-1] - points[0]
    angles = math.atan2(dy, dx) + math.pi / 4 * np.array([(1, 5), (3, 7)])
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)
