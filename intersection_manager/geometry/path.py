"""A polyline on the floor, measured by the distance `s` along it."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Point
from .tolerances import SAME_POINT


class _Segment(NamedTuple):
    """A segment begins at the distance `s` and the point (x, y), and has a unit direction."""

    s: float
    x: float
    y: float
    dx: float
    dy: float


class SpeedLimit(NamedTuple):
    """A robot drives at most at `speed` [m/s] while `start <= s <= end` [m]."""

    start: float
    end: float
    speed: float


class Path:
    """A polyline. A closed one returns to its first point, and `s` counts on from lap to lap.

    A single point is the path of a parked robot, which turns to face `heading` [rad] if given.
    A mission's route may be driven `backwards`. If it is `aligned`, the robot faces the right way
    at its start already, and needs no room to turn there.
    """

    def __init__(
        self,
        points: ArrayLike,
        *,
        closed: bool = False,
        speed_limits: Iterable[SpeedLimit] = (),
        name: str = "",
        heading: float | None = None,
        backwards: bool = False,
        aligned: bool = False,
    ) -> None:
        given = np.asarray(points, dtype=float).reshape(-1, 2).tolist()
        if closed:
            given.append(given[0])
        # These are lists, since most paths are short and a look-up is ten times slower in an array.
        self._segments = _segments(given)
        self._distances = [segment.s for segment in self._segments]
        self.points: Floats = np.array([(segment.x, segment.y) for segment in self._segments])
        self.closed = closed
        self.speed_limits = tuple(speed_limits)
        self.name = name
        self.heading = heading
        self.backwards = backwards
        self.aligned = aligned
        self.distances: Floats = np.array(self._distances)
        """The `s` [m] of each point."""
        self.length = self._distances[-1]

    def within_lap(self, s: float) -> float:
        """Bring `s` into [0, length]."""
        if self.closed:
            return s % self.length
        if s < 0:
            return 0.0
        return self.length if s > self.length else s

    def point(self, s: float) -> Point:
        if not 0 <= s < self.length:
            s = self.within_lap(s)
        start, x, y, dx, dy = self._segments[bisect_right(self._distances, s) - 1]
        return x + (s - start) * dx, y + (s - start) * dy

    def points_between(self, start: float, end: float) -> list[Point]:
        """Return the polyline from `start` to `end`, within one lap."""
        if not end > start:
            return [self.point(start)]
        first = bisect_right(self._distances, start + SAME_POINT)
        last = bisect_left(self._distances, end - SAME_POINT)
        inner = [(segment.x, segment.y) for segment in self._segments[first:last]]
        return [self.point(start), *inner, self.point(end)]

    def from_on(self, s: float) -> "Path":
        """Return the rest of an open path, with its speed limits."""
        s = self.within_lap(s)
        limits = [
            SpeedLimit(start=max(start - s, 0.0), end=end - s, speed=speed)
            for start, end, speed in self.speed_limits
            if end > s
        ]
        return Path(self.points_between(s, self.length), speed_limits=limits)

    def points_at(self, s: Floats) -> Floats:
        """Return the points at many distances within one lap, one in each row."""
        return np.column_stack([np.interp(s, self.distances, axis) for axis in self.points.T])


def _segments(points: list[list[float]]) -> list[_Segment]:
    """Return the segments between distinct points, and one of no length at the end."""
    x, y = points[0]
    s = 0.0
    segments = []
    for before, (next_x, next_y) in pairwise(points):
        length = math.hypot(next_x - x, next_y - y)
        if length and math.dist((next_x, next_y), before) > SAME_POINT:
            dx = (next_x - x) / length
            dy = (next_y - y) / length
            segments.append(_Segment(s=s, x=x, y=y, dx=dx, dy=dy))
            x, y = next_x, next_y
            s += length
    segments.append(_Segment(s=s, x=x, y=y, dx=0.0, dy=0.0))
    return segments


def wrap_angle(angle: float) -> float:
    """Return the same direction in [-pi, pi]."""
    return math.remainder(angle, math.tau)


def length_of(points: Iterable[Point]) -> float:
    """Return the length [m] of a polyline. This is far quicker than making a `Path` of it."""
    return sum(math.dist(a, b) for a, b in pairwise(points))
