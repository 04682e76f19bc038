"""Numbers by which two computers tell that they mean the same."""

from dataclasses import astuple
from functools import lru_cache
from hashlib import blake2b

import numpy as np
from numpy.typing import ArrayLike

from ..geometry.course import Course
from ..geometry.path import Path


@lru_cache(maxsize=1024)  # The robots of a flow share theirs.
def of_robot(course: Course, start: float, step: float) -> int:
    """All that a controller and the manager have to agree on. Names do not count."""
    _, (outline, radius), *limits = astuple(course.model)
    way = [course.stays, course.any_heading, start, step]
    return _digest(outline, [radius, *limits], way, *_geometry(course.path))


def of_route(path: Path, start: float) -> int:
    """A route's id. Whichever manager made it, one id means one route."""
    return _digest([start], *_geometry(path), digits=None)  # A route is sent bit for bit.


def _geometry(path: Path) -> tuple[ArrayLike, ...]:
    heading = [] if path.heading is None else [path.heading]
    return path.points, [path.closed, path.backwards, path.aligned], path.speed_limits, heading


def _digest(*parts: ArrayLike, digits: int | None = 6) -> int:
    digest = blake2b(digest_size=7)
    for part in parts:
        # Rounded, since processors differ in the last digits; adding zero turns -0 into 0.
        numbers = np.asarray(part, dtype=float)
        numbers = (numbers if digits is None else numbers.round(digits)) + 0.0
        digest.update(numbers.astype("<f8").tobytes() + b"|")
    return 1 + int.from_bytes(digest.digest(), "little")
