"""A body's true motion through one step, and bounds on any part of it."""

import math
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import NamedTuple

from ...geometry.model import Footprint

Pose = tuple[float, float, float]
"""A pose is x [m], y [m] and yaw [rad]."""

PoseInStep = Callable[[str, float], Pose]
"""Gives the named robot's pose at a share, from 0 to 1, of the step since the previous frame.

The motion may curve, speed up or stop at any rate. It may not make an excursion that leaves no sign
at the quarters of the step, such as more than half a turn between two of them.
"""


class MotionBound(NamedTuple):
    """A part of a motion, fitted with a steady acceleration and an even turn.

    Points are complex numbers, x + iy [m], and angles are in radians.
    """

    start: complex
    end: complex
    bow: complex
    """The body's position at half time, measured from the middle of the chord."""
    deviation: float
    """The true position is at most this far [m] from the fitted parabola."""
    yaw: float = 0.0
    turn: float = 0.0
    yaw_deviation: float = 0.0
    """The true heading is at most this far [rad] from the even turn."""


class Motion:
    """One body's motion through one step."""

    def __init__(
        self, name: str, footprint: Footprint, before: Pose, after: Pose, between: PoseInStep | None
    ) -> None:
        self.footprint = footprint
        self._name = name
        self._between = between if before != after else None
        self._poses = {0.0: before, 1.0: after}
        self._bounds: dict[tuple[float, float], MotionBound] = {}

    def pose(self, share: float) -> Pose:
        """Return the pose at a share, from 0 to 1, of the step."""
        if share not in self._poses:
            if self._between:
                self._poses[share] = self._between(self._name, share)
            else:
                self._poses[share] = _interpolate(self._poses[0.0], self._poses[1.0], share)
        return self._poses[share]

    def bound(self, first: float, last: float) -> MotionBound:
        """Return a bound on the motion between two shares of the step."""
        if (first, last) not in self._bounds:
            self._bounds[first, last] = self._measure(first, last)
        return self._bounds[first, last]

    def _measure(self, first: float, last: float) -> MotionBound:
        """Bound the motion from its poses at the quarters.

        A body may cover its whole distance in an instant, so no speed bounds it. However, a ramp to
        a steady speed deviates from the parabola by less than three times its deviation at a
        quarter. A turn that speeds up or slows down deviates from an even turn by at most 4/3 of
        its deviation at a quarter. The factors here leave room for bends and mixtures.
        """
        span = last - first
        poses = [self.pose(first + share * span) for share in (0.0, 0.25, 0.5, 0.75, 1.0)]
        start, early, middle, late, end = [complex(x, y) for x, y, _ in poses]
        bow = middle - (start + end) / 2
        deviation = 4 * max(
            abs(early - (start + middle) / 2 - bow / 4), abs(late - (middle + end) / 2 - bow / 4)
        )
        if not self.footprint.swing_radius:
            return MotionBound(start=start, end=end, bow=bow, deviation=deviation)
        yaws = [yaw for _, _, yaw in poses]
        turns = list(accumulate(math.remainder(b - a, math.tau) for a, b in pairwise(yaws)))
        yaw_deviation = 2 * max(
            abs(turned - quarter / 4 * turns[-1]) for quarter, turned in enumerate(turns, 1)
        )
        return MotionBound(
            start=start,
            end=end,
            bow=bow,
            deviation=deviation,
            yaw=yaws[0],
            turn=turns[-1],
            yaw_deviation=yaw_deviation,
        )


def _interpolate(before: Pose, after: Pose, share: float) -> Pose:
    turn = math.remainder(after[2] - before[2], math.tau)
    x, y, yaw = before
    return x + share * (after[0] - x), y + share * (after[1] - y), yaw + share * turn
