"""Closed lanes: how they are named and marked, and when a scenario's events keep them closed."""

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
    since: dict[tuple[str, str], float] = {}
    spans = []
    for event in scenario.events:
        if event.lane:
            lane = min(event.lane), max(event.lane)
            if event.do == "close_lane":
                since.setdefault(lane, event.at)
            elif lane in since:
                spans.append((since.pop(lane), event.at, lane))
    spans += [(start, math.inf, lane) for lane, start in since.items()]
    return [Closure(a, b, strokes(scenario, lane)) for a, b, lane in spans if a < b]


def describe_closures(lanes: Iterable[tuple[str, str]]) -> str:
    """For the operator; empty if there are none."""
    names = ", ".join(f"{start} <-> {end}" for start, end in lanes)
    return names and f"closed lanes: {names}"


def strokes(scenario: Scenario, lane: tuple[str, str]) -> Floats:
    """A lane's line with a cross on it, as pairs of points [m]. Empty if there is no such lane."""
    graph: Any = scenario.lanes
    reach = max(
        (robot.course.model.footprint.circumradius for robot in scenario.robots), default=1.0
    )
    # The two directions may bend apart.
    ends = [way for way in (lane, lane[::-1]) if graph is not None and graph.has_edge(*way)]
    pairs = [np.empty((0, 2, 2))]
    for path in (graph.edges[way]["path"] for way in ends):
        pairs.append(np.stack([path.points[:-1], path.points[1:]], axis=1))
        pairs.append(path.point(path.length / 2) + reach * _cross(path.points))
    return np.concatenate(pairs)


def _cross(points: Floats) -> Floats:
    """Turned with the lane, so that neither arm lies along it."""
    dx, dy = points[-1] - points[0]
    angles = math.atan2(dy, dx) + math.pi / 4 * np.array([(1, 5), (3, 7)])
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)
