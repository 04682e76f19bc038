"""When the things of a scenario's `obstacle` events stood on the floor, which no trace records."""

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
    """It is there from `start` until just before `end` [s]."""

    start: float
    end: float
    centre: Floats
    radius: float


def obstacles(scenario: Scenario, trace: Trace) -> list[Obstacle]:
    """Each waits, as in the simulator, until every robot could stop for it."""
    events = [event for event in scenario.events if event.do == "obstacle"]
    if not events:
        return []
    real = with_allowances(scenario)[0]
    models = {course.model.name: course.model for course in real.courses}
    return [_obstacle(event, trace, models, scenario.step) for event in events]


def _obstacle(event: Event, trace: Trace, models: dict[str, Model], step: float) -> Obstacle:
    assert event.pose is not None
    (x, y, _) = event.pose
    crowded = []
    for track in trace.tracks:
        rows = track.rows
        model = models.get(track.model.name, track.model)
        gaps = np.hypot(rows["x"] - x, rows["y"] - y) - event.radius
        times = np.append(rows["t"], rows["t"][-1] + step).tolist()
        near = np.flatnonzero(gaps < room_to_stop(model, model.max_speed, step)).tolist()
        crowded += [
            times[k : k + 2] for k in near if gaps[k] < room_to_stop(model, rows["v"][k], step)
        ]
    start = event.at
    for since, until in sorted(crowded):
        if since <= start + step / 2:
            start = max(start, until)
    return Obstacle(
        start=start, end=start + event.duration, centre=np.array([x, y]), radius=event.radius
    )
