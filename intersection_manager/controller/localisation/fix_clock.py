"""Finds when a fix was true, although another computer's clock may have stamped it."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from ...geometry.pose import Pose
from .pose_metric import PoseMetric

AGE_WINDOW = 2.0
"""The youngest fix to arrive within this time [s] is taken to have come with no delay."""

MOST_AHEAD = 0.1
"""A stamp that lies further than this [s] in the future is by another clock."""

BASELINE = 1.0
"""Fixes and odometry are compared over about this long [s]."""

FADING = 0.9
"""This share of the evidence is left after each fix."""

LEAST_EVIDENCE = 1 / 2
"""It takes a misfit of this many margins to change from one explanation to the other."""


class _Arrival(NamedTuple):
    time: float
    age: float


class _Sample(NamedTuple):
    """A fix's pose, and odometry's pose at its stamp if that is by the same clock, or another."""

    time: float
    pose: Pose
    odometry_if_same: Pose
    odometry_if_skewed: Pose


class FixClock:
    """An old stamp means either a late fix or a clock that is behind. Odometry tells which.

    Under the wrong explanation, the source seems to start and stop at other times than the wheels.
    """

    def __init__(self, metric: PoseMetric, odometry_at: Callable[[float], Pose | None]) -> None:
        self.offset = 0.0
        """How far [s] the source's clock is taken to be behind the controller's."""
        self._metric = metric
        self._odometry_at = odometry_at
        self._youngest: deque[_Arrival] = deque()
        """The recent fixes that arrived younger than every later one, the youngest first."""
        self._is_skewed = False
        self._misfit_if_same = 0.0
        self._misfit_if_skewed = 0.0
        self._baseline_start: _Sample | None = None
        self._previous_stamp: float | None = None
        self._previous_pose: Pose | None = None

    def time_of(self, stamp: float, pose: Pose, now: float) -> float:
        """Return the time [s], by the controller's clock, of a fix that arrives `now`."""
        least_age = self._least_age(_Arrival(time=now, age=now - stamp))
        if_same = self._odometry_at(stamp)
        if_skewed = self._odometry_at(stamp + least_age)
        if least_age < -MOST_AHEAD:
            self._is_skewed = True
        elif self._previous_stamp is None:
            self._is_skewed = False
        elif if_same is None and least_age > AGE_WINDOW:
            # One old fix may be just old. Old fixes that keep coming are by another clock.
            self._is_skewed = 0 < stamp - self._previous_stamp < AGE_WINDOW
        if if_same and if_skewed and pose != self._previous_pose:
            self._weigh_explanations(
                _Sample(time=now, pose=pose, odometry_if_same=if_same, odometry_if_skewed=if_skewed)
            )
        self._previous_stamp = stamp
        self._previous_pose = pose
        self.offset = least_age if self._is_skewed else 0.0
        return stamp + self.offset

    def _least_age(self, arrival: _Arrival) -> float:
        """Add an arrival, and return the least age [s] of those within `AGE_WINDOW`."""
        youngest = self._youngest
        while youngest and (youngest[-1].age >= arrival.age or youngest[-1].time > arrival.time):
            youngest.pop()
        youngest.append(arrival)
        while youngest[0].time < arrival.time - AGE_WINDOW:
            youngest.popleft()
        return youngest[0].age

    def _weigh_explanations(self, sample: _Sample) -> None:
        start = self._baseline_start
        if start is None or abs(sample.time - start.time) > BASELINE:
            self._baseline_start = sample
        if start is None:
            return
        between = self._metric.between
        moved = between(start.pose, sample.pose)
        error_if_same = moved - between(start.odometry_if_same, sample.odometry_if_same)
        error_if_skewed = moved - between(start.odometry_if_skewed, sample.odometry_if_skewed)
        self._misfit_if_same = FADING * self._misfit_if_same + error_if_same**2
        self._misfit_if_skewed = FADING * self._misfit_if_skewed + error_if_skewed**2
        if _is_clearly_worse(self._misfit_if_same, self._misfit_if_skewed):
            self._is_skewed = True
        elif _is_clearly_worse(self._misfit_if_skewed, self._misfit_if_same):
            self._is_skewed = False


def _is_clearly_worse(misfit: float, other_misfit: float) -> bool:
    return misfit > 2 * other_misfit + LEAST_EVIDENCE**2
