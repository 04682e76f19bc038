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


class SpeedLimit(NamedTuple):
    """At most `speed` [m/s] while `start <= s <= end` [m]."""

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
        # In lists, since most paths are short and one look-up is ten times slower in an array.
        (x, y) = given[0]
        s = 0.0
        self._segments: list[list[float]] = []
        for (u, v), before in zip(given[1:] + given[:1] * closed, given, strict=False):
            if math.dist((u, v), before) > SAME_POINT and (length := math.hypot(u - x, v - y)):
                self._segments.append([s, x, y, (u - x) / length, (v - y) / length])
                x, y, s = u, v, s + length
        self._segments.append([s, x, y, 0.0, 0.0])
        self._distances = [segment[0] for segment in self._segments]
        self.points: Floats = np.array([segment[1:3] for segment in self._segments])
        self.closed = closed
        self.speed_limits = tuple(speed_limits)
        self.name = name
        self.heading = heading
        self.backwards = backwards
        self.aligned = aligned
        self.distances: Floats = np.array(self._distances)
        """`s` at each point."""
        self.length = s

    def within_lap(self, s: float) -> float:
        """`s` brought into [0, length]."""
        length = self.length
        return s % length if self.closed else 0.0 if s < 0 else length if s > length else s

    def point(self, s: float) -> Point:
        if not 0 <= s < self.length:
            s = self.within_lap(s)
        start, x, y, dx, dy = self._segments[bisect_right(self._distances, s) - 1]
        return x + (s - start) * dx, y + (s - start) * dy

    def points_between(self, start: float, end: float) -> list[Point]:
        """The polyline from `start` to `end`, within one lap."""
        first = bisect_right(self._distances, start + SAME_POINT)
        last = bisect_left(self._distances, end - SAME_POINT)
        inner = [(x, y) for _, x, y, _, _ in self._segments[first:last]]
        return [self.point(start), *inner, self.point(end)] if end > start else [self.point(start)]

    def from_on(self, s: float) -> "Path":
        """The rest of an open path, with its speed limits."""
        s = self.within_lap(s)
        limits = [SpeedLimit(max(a - s, 0.0), b - s, v) for a, b, v in self.speed_limits if b > s]
        return Path(self.points_between(s, self.length), speed_limits=limits)

    def points_at(self, s: Floats) -> Floats:
        """The points at many distances within one lap, one a row."""
        return np.column_stack([np.interp(s, self.distances, axis) for axis in self.points.T])


def wrap_angle(angle: float) -> float:
    """The same direction in [-pi, pi]."""
    return math.remainder(angle, math.tau)


def length_of(points: Iterable[Point]) -> float:
    """Of a polyline [m], far quicker than by making a `Path` of it."""
    return sum(math.dist(a, b) for a, b in pairwise(points))
