"""Fingerprints: hashes by which two computers tell that they mean the same robot or route.

Journals store them, and controllers of other releases send them. So each hashes a fixed list of
values, which a new field does not join: `test/fleet/test_stored_formats.py` pins the numbers.
"""

from functools import lru_cache
from hashlib import blake2b

import numpy as np
from numpy.typing import ArrayLike

from ..geometry.course import Course
from ..geometry.path import Path


@lru_cache(maxsize=1024)  # The robots of a flow share one fingerprint.
def of_robot(course: Course, start: float, step: float) -> int:
    """Hash all that a controller and the manager have to agree on. Names do not count."""
    model = course.model
    limits = [
        model.footprint.radius,
        model.max_speed,
        model.max_acceleration,
        model.braking,
        model.hardest_braking,
        model.margin,
        model.max_jerk,
        model.max_lateral_acceleration,
        model.max_yaw_rate,
        model.actuator_lag,
        model.min_turn_radius,
        model.watchdog_latency,
    ]
    way = [course.stays, course.any_heading, start, step]
    return _digest(model.footprint.outline, limits, way, *_geometry(course.path))


@lru_cache(maxsize=1024)
def of_points(path: Path) -> int:
    """Hash where a path or a home lies, whoever drives it and however fast."""
    return _digest(path.points)


def of_route(path: Path, start: float) -> int:
    """Return a route's id. Whichever manager made it, one id means one route."""
    return _digest([start], *_geometry(path), digits=None)  # A route is sent bit for bit.


def _geometry(path: Path) -> tuple[ArrayLike, ...]:
    heading = [] if path.heading is None else [path.heading]
    speed_limits = [(limit.start, limit.end, limit.speed) for limit in path.speed_limits]
    return path.points, [path.closed, path.backwards, path.aligned], speed_limits, heading


def _digest(*parts: ArrayLike, digits: int | None = 6) -> int:
    digest = blake2b(digest_size=7)
    for part in parts:
        numbers = np.asarray(part, dtype=float)
        if digits is not None:  # Processors differ in the last digits.
            numbers = numbers.round(digits)
        numbers = numbers + 0.0  # This turns -0 into 0.
        digest.update(numbers.astype("<f8").tobytes() + b"|")
    return 1 + int.from_bytes(digest.digest(), "little")  # Zero stands for no fingerprint.
