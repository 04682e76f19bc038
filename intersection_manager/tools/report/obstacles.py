"""Works out when a scenario's obstacles stood on the floor, which no trace records."""

from typing import NamedTuple

import numpy as np

from ...geometry.arrays import Floats
from ...geometry.model import Model
from ...simulation.obstacles import room_to_stop
from ...site.allowances import with_allowances
from ...site.event import Event
from ...site.scenario import Scenario
from .trace import Trace


class Obstacle(NamedTuple):
    """A disc that is on the floor from `start` until just before `end` [s]."""

    start: float
    end: float
    centre: Floats
    radius: float


def obstacles(scenario: Scenario, trace: Trace) -> list[Obstacle]:
    """Return the obstacles. As in the simulator, each waits until every robot could stop for it."""
    events = [event for event in scenario.events if event.do == "obstacle"]
    if not events:
        return []
    real, _ = with_allowances(scenario)
    models = {course.model.name: course.model for course in real.courses}
    return [_obstacle(event, trace, models, scenario.step) for event in events]


def _obstacle(event: Event, trace: Trace, models: dict[str, Model], step: float) -> Obstacle:
    assert event.pose is not None
    x, y, _ = event.pose
    too_near = []
    for track in trace.tracks:
        rows = track.rows
        model = models.get(track.model.name, track.model)
        gaps = np.hypot(rows["x"] - x, rows["y"] - y) - event.radius
        times = np.append(rows["t"], rows["t"][-1] + step).tolist()
        near = np.flatnonzero(gaps < room_to_stop(model, model.max_speed, step)).tolist()
        too_near += [
            times[row : row + 2]
            for row in near
            if gaps[row] < room_to_stop(model, rows["v"][row], step)
        ]
    start = event.at
    for since, until in sorted(too_near):
        if since <= start + step / 2:
            start = max(start, until)
    return Obstacle(
        start=start, end=start + event.duration, centre=np.array([x, y]), radius=event.radius
    )
