"""The space that the manager keeps for a robot, as plain data for the bound check."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...geometry.model import Footprint
from .motion import Pose
from .piece import Piece, hull_of

SAME_S = 1e-7
"""A robot that is this near [m] to a turn on the spot counts as being at the turn."""


class SweptPath:
    """What a body sweeps along a path. Build one for each course and reuse it: it holds tables.

    `points` is a polyline, which repeats its first point if it is `closed`. The distance along it
    is `s` [m], which counts on over laps. The heading is linear in `s` between the `knots`, and is
    not wrapped. Two knots at the same `s` are a turn on the spot. With `any_heading`, the body may
    face any way at the start.
    """

    def __init__(
        self,
        *,
        points: ArrayLike,
        closed: bool,
        knots: ArrayLike,
        headings: ArrayLike,
        any_heading: bool,
        footprint: Footprint,
        margin: float,
    ) -> None:
        self.footprint = footprint
        self.margin = margin
        key_poses = _key_poses(points, knots, headings)
        first = key_poses[0]
        last = key_poses[-1]
        if any_heading:
            key_poses.insert(0, first._replace(heading=first.heading - math.tau))
        spans = [
            (a, b)
            for a, b in pairwise(key_poses)
            if b.s > a.s or (footprint.swing_radius and b.heading != a.heading)
        ]
        if not spans:
            spans = [(first, first)]
        hull = hull_of(footprint)
        self._pieces = [
            Piece(
                hull=hull, start=a.point, end=b.point, heading=a.heading, turn=b.heading - a.heading
            )
            for a, b in spans
        ]
        self._starts = [a.s for a, _ in spans]
        self._ends = [b.s for _, b in spans]
        self._length = last.s
        self._closed = closed and last.s > 0
        self.end = math.inf if self._closed else last.s

    def circle(self, low: float, high: float) -> tuple[complex, float]:
        """Return the centre and radius [m] of a circle around the outline from `low` to `high`."""
        span = min(high - low, self._length)
        if self._closed:
            s = (low + span / 2) % self._length
        else:
            s = min(max(low, 0.0) + span / 2, self._length)
        index = bisect_left(self._ends, s)
        piece = self._pieces[index]
        start = self._starts[index]
        end = self._ends[index]
        share = (s - start) / (end - start) if end > start else 0.0
        centre = piece.start + share * (piece.end - piece.start)
        return centre, span / 2 + self.footprint.swing_radius

    def pieces(self, low: float, high: float) -> Iterator[Piece]:
        """Yield what the body sweeps from `low` to `high` [m], in order."""
        length = self._length
        if self._closed:
            # No lap comes before the first, so the first lap has no turn at its seam.
            low = low - SAME_S if low < 0 else max(low - SAME_S, 0.0)
            high = min(high + SAME_S, low + length)
            laps = range(math.floor(low / length), math.floor(high / length) + 1)
        else:
            low = min(low, length) - SAME_S
            high = max(high, 0.0) + SAME_S
            laps = range(1)
        for lap in laps:
            first = low - lap * length
            last = high - lap * length
            for index in range(bisect_left(self._ends, first), bisect_right(self._starts, last)):
                start = self._starts[index]
                end = self._ends[index]
                if first <= start and end <= last:
                    yield self._pieces[index]
                else:
                    yield self._pieces[index].part(
                        (first - start) / (end - start) if first > start else 0.0,
                        (last - start) / (end - start) if last < end else 1.0,
                    )


class FixedObstacle(NamedTuple):
    """The convex hull of the footprint at the pose, grown by `margin` [m]."""

    footprint: Footprint
    pose: Pose
    margin: float


class KeptSpace(NamedTuple):
    """What the manager keeps for one robot: a stretch of its path, and fixed obstacles.

    The distances [m] along the path satisfy `low <= rest <= reach`.
    """

    path: SweptPath | None
    """This is None for a robot that has only obstacles."""
    low: float
    """The robot has come at least this far."""
    rest: float
    """The robot cannot come to rest before here. This is `low` if the robot can stop dead."""
    reach: float
    """The robot gets no further than here."""
    leeway: float = 0.0
    """In the check that spaces do not meet, the margin counts as this much [m] less."""
    obstacles: tuple[FixedObstacle, ...] = ()


class _KeyPose(NamedTuple):
    s: float
    point: complex
    heading: float


def _key_poses(points: ArrayLike, knots: ArrayLike, headings: ArrayLike) -> list[_KeyPose]:
    """Return a pose for every point and knot, in order. Motion between two of them is linear."""
    x, y = np.asarray(points, dtype=float).reshape(-1, 2).T
    distances = np.concatenate([[0.0], np.cumsum(np.hypot(np.diff(x), np.diff(y)))])
    at_knots = np.asarray(knots, dtype=float)
    knot_headings = np.asarray(headings, dtype=float)
    others = np.setdiff1d(distances, at_knots)
    s = np.concatenate([at_knots, others])
    heading = np.concatenate([knot_headings, np.interp(others, at_knots, knot_headings)])
    order = np.argsort(s, kind="stable")
    s = s[order]
    heading = heading[order]
    point = np.interp(s, distances, x) + 1j * np.interp(s, distances, y)
    return list(map(_KeyPose, s.tolist(), point.tolist(), heading.tolist()))
