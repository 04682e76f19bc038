"""Who has to stop when a robot has broken an assumption and may be outside its space."""

import math
from collections.abc import Collection

from ..geometry.model import Model
from ..safety.messages import Phase
from .record import Record


def endangered(records: Collection[Record], lifetime: float) -> dict[str, str]:
    """The robots that could come within reach of a faulty one, each with that one's name."""
    found = {}
    for faulty in [record for record in records if record.fault]:
        places = _places(faulty)
        for record in records:
            radius = _range(faulty.course.model, lifetime) + _range(record.course.model, lifetime)
            near = (math.dist(a, b) <= radius for a in places for b in _places(record))
            if record is not faulty and (faulty.doubled or any(near)):
                found[record.robot.name] = faulty.robot.name
    return found


def _places(record: Record) -> list[tuple[float, float]]:
    """Where it was last known on its path, and where it says that it is."""
    places, state = [record.course.path.point(record.s)], record.state
    if state and state.phase is not Phase.LOCATING:
        places.append((state.x, state.y))
    return places


def _range(model: Model, lifetime: float) -> float:
    """How far [m] from its last report any part of it can get, on two more permits."""
    reaction = 2 * lifetime + model.actuator_lag + 2 * model.finite_braking / model.max_jerk
    braking_distance = model.max_speed**2 / (2 * model.finite_braking)
    return model.clearance + model.max_speed * reaction + braking_distance
