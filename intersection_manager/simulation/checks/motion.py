"""A body's true motion through one step, and bounds on any part of it."""

import math
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import NamedTuple

from ...geometry.model import Footprint

Pose = tuple[float, float, float]
"""x [m], y [m] and yaw [rad]."""

Between = Callable[[str, float], Pose]
"""A robot's pose at a share of the way from the previous frame to this one.

It may curve, speed up or stop at any rate. It may not make an excursion of which the quarters of
the step show nothing, such as more than half a turn between two of them.
"""


class Leg(NamedTuple):
    """Part of a motion, as a steady acceleration and an even turn. Points are complex: x + iy."""

    start: complex
    end: complex
    bow: complex
    """Where it is halfway, from the middle of the chord."""
    stray: float
    """How far [m] the truth may be from that parabola."""
    yaw: float = 0.0
    turn: float = 0.0
    yaw_stray: float = 0.0


class Motion:
    """One body's motion through one step."""

    def __init__(
        self, name: str, footprint: Footprint, before: Pose, after: Pose, between: Between | None
    ) -> None:
        self.footprint = footprint
        self._name = name
        self._between = between if before != after else None
        self._poses = {0.0: before, 1.0: after}
        self._legs: dict[tuple[float, float], Leg] = {}

    def pose(self, share: float) -> Pose:
        poses = self._poses
        if share not in poses:
            between = self._between
            poses[share] = (
                between(self._name, share) if between else _blend(poses[0.0], poses[1.0], share)
            )
        return poses[share]

    def leg(self, first: float, last: float) -> Leg:
        leg = self._legs.get((first, last))
        if leg is None:
            leg = self._legs[first, last] = self._measure(first, last)
        return leg

    def _measure(self, first: float, last: float) -> Leg:
        """A body may cover its whole distance in an instant, so no speed bounds it.

        But a ramp to a steady speed strays from the parabola by less than three times what it
        does at a quarter, and a turn that speeds up or slows down strays from an even one by at
        most 4/3 of that. The factors here leave room for bends and mixtures.
        """
        span = last - first
        poses = [self.pose(first + share * span) for share in (0.0, 0.25, 0.5, 0.75, 1.0)]
        start, early, middle, late, end = [complex(x, y) for x, y, _ in poses]
        bow = middle - (start + end) / 2
        stray = 4 * max(
            abs(early - (start + middle) / 2 - bow / 4), abs(late - (middle + end) / 2 - bow / 4)
        )
        if not self.footprint.swing_radius:
            return Leg(start=start, end=end, bow=bow, stray=stray)
        turns = [*accumulate(math.remainder(b[2] - a[2], math.tau) for a, b in pairwise(poses))]
        yaw_stray = 2 * max(abs(turned - k / 4 * turns[-1]) for k, turned in enumerate(turns, 1))
        return Leg(
            start=start,
            end=end,
            bow=bow,
            stray=stray,
            yaw=poses[0][2],
            turn=turns[-1],
            yaw_stray=yaw_stray,
        )


def _blend(before: Pose, after: Pose, share: float) -> Pose:
    turn = math.remainder(after[2] - before[2], math.tau)
    x, y, yaw = before
    return x + share * (after[0] - x), y + share * (after[1] - y), yaw + share * turn
