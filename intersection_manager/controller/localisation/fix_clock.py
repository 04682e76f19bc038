"""When a fix was true, though another computer's clock may have stamped it."""

from collections import deque
from collections.abc import Callable

from ...geometry.pose import Pose
from .pose_metric import PoseMetric

WINDOW = 2.0
"""The quickest fix of this long [s] is taken to have come with no delay."""

AHEAD = 0.1
"""A stamp further than this [s] in the future is by another clock."""

BASELINE = 1.0
"""Fixes and odometry are compared over about this long [s]."""

FADING = 0.9
"""What is left of the evidence after each fix."""

EVIDENCE = 1 / 2
"""The misfit, in margins, that it takes to change its mind."""


class FixClock:
    """An old stamp is either late or by a clock that is behind. Odometry tells which.

    Under the wrong reading, the source seems to set off and stop at other times than the wheels.
    """

    def __init__(self, tolerance: PoseMetric, odometry_at: Callable[[float], Pose | None]) -> None:
        self.behind = 0.0
        """How far [s] the source's clock is taken to be behind this one."""
        self._tolerance = tolerance
        self._odometry_at = odometry_at
        self._ages: deque[tuple[float, float]] = deque()
        """Arrival and age of each recent fix that no later one has beaten."""
        self._skewed = False
        self._misfits = [0.0, 0.0]
        """If the stamps are by this clock, and if they are not."""
        self._reference: tuple[float, Pose, list[Pose]] | None = None
        self._previous: tuple[float, Pose] | None = None

    def time_of(self, stamp: float, pose: Pose, now: float) -> float:
        """The time, by this clock, of a fix that arrives `now`."""
        least_age = self._least_age(now, now - stamp)
        previous = self._previous
        self._previous = (stamp, pose)
        as_stamped = self._odometry_at(stamp)
        shifted = self._odometry_at(stamp + least_age)
        if least_age < -AHEAD:
            self._skewed = True
        elif previous is None:
            self._skewed = False
        elif as_stamped is None and least_age > WINDOW:
            # One old fix may be just old. Those that keep coming are by another clock.
            self._skewed = 0 < stamp - previous[0] < WINDOW
        if as_stamped and shifted and (previous is None or pose != previous[1]):
            self._compare(now, pose, [as_stamped, shifted])
        self.behind = least_age if self._skewed else 0.0
        return stamp + self.behind

    def _least_age(self, now: float, age: float) -> float:
        ages = self._ages
        while ages and (ages[-1][1] >= age or ages[-1][0] > now):
            ages.pop()
        ages.append((now, age))
        while ages[0][0] < now - WINDOW:
            ages.popleft()
        return ages[0][1]

    def _compare(self, now: float, pose: Pose, readings: list[Pose]) -> None:
        between = self._tolerance.between
        reference = self._reference
        misfits = self._misfits
        if reference is None or abs(now - reference[0]) > BASELINE:
            self._reference = now, pose, readings
        if reference is None:
            return
        moved = between(reference[1], pose)
        for k, (then, reading) in enumerate(zip(reference[2], readings, strict=True)):
            misfits[k] = FADING * misfits[k] + (moved - between(then, reading)) ** 2
        if misfits[self._skewed] > 2 * misfits[not self._skewed] + EVIDENCE**2:
            self._skewed = not self._skewed
