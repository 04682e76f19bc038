"""A Kalman filter that weighs fixes against odometry, to find odometry's origin on the site."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...geometry.arrays import Floats
from ...geometry.path import wrap_angle
from ...geometry.pose import Pose
from .pose_metric import PoseMetric

FIX_NOISE = (1 / 5, 1 / 5, 1 / 8)
"""The standard deviation that a fix is taken to have in x, y and heading, in margins."""

ODOMETRY_DRIFT = 0.02
"""Odometry's standard deviation [m, rad] after a metre, and that of its heading after a radian."""

FORGETTING_TIME = 10.0
"""After this long [s] at rest, the belief counts for no more than one new fix."""

DRIFT_TRAVEL = 3.0
DRIFT_TIME = 60.0
"""A past correction is put down to drift over this many margins of travel, or seconds."""

SETTLING_FIXES = 5
SETTLING_TIME = 2.0
"""For this many fixes and seconds, corrections only make up for the noise of the first fix."""


class Fix(NamedTuple):
    """The `pose` on the site at `time` [s], and the pose that `odometry` gave at that time."""

    time: float
    pose: Pose
    odometry: Pose


@dataclass(frozen=True)
class Belief:
    """The filter's state after `last_fix`."""

    metric: PoseMetric
    origin: Pose
    """Where odometry's zero lies on the site."""
    covariance: Floats
    """The covariance of the robot's x, y and yaw on the site."""
    recent_corrections: Floats
    """How far the fixes have lately drawn the pose away from odometry, in x, y and yaw."""
    last_fix: Fix
    fix_count: int
    start_time: float

    @staticmethod
    def from_fix(fix: Fix, metric: PoseMetric) -> "Belief":
        """Start a belief that rests on one fix."""
        return Belief(
            metric=metric,
            origin=fix.pose.compose(fix.odometry.inverse()),
            covariance=_fix_covariance(metric),
            recent_corrections=np.zeros(3),
            last_fix=fix,
            fix_count=1,
            start_time=fix.time,
        )

    def disagreement(self, fix: Fix) -> float:
        """Return how far the fix is from what odometry predicts, in margins.

        Recent corrections count too, or else a source could lead the robot away in small steps.
        """
        return self.metric.size(*(self._innovation(fix) + self._faded_corrections(fix)).tolist())

    def updated(self, fix: Fix, standing: bool) -> "Belief":
        """Return the belief after one more fix. `standing` says that the robot has not moved."""
        predicted = self.origin.compose(fix.odometry)
        noise = _fix_covariance(self.metric)
        prior = self._predict_covariance(fix, predicted, standing)
        gain = prior @ np.linalg.inv(prior + noise)
        correction = gain @ self._innovation(fix)
        corrected = Pose(*(correction + predicted).tolist())
        recent_corrections = self._faded_corrections(fix)
        if self.fix_count >= SETTLING_FIXES and abs(fix.time - self.start_time) >= SETTLING_TIME:
            recent_corrections = recent_corrections + correction
        return Belief(
            metric=self.metric,
            origin=corrected.compose(fix.odometry.inverse()),
            covariance=gain @ noise,
            recent_corrections=recent_corrections,
            last_fix=fix,
            fix_count=self.fix_count + 1,
            start_time=self.start_time,
        )

    def _predict_covariance(self, fix: Fix, predicted: Pose, standing: bool) -> Floats:
        before = self.origin.compose(self.last_fix.odometry)
        dx = predicted.x - before.x
        dy = predicted.y - before.y
        turned = wrap_angle(predicted.yaw - before.yaw)
        driven = math.hypot(dx, dy)
        jacobian = np.array([[1.0, 0.0, -dy], [0.0, 1.0, dx], [0.0, 0.0, 1.0]])
        drift = ODOMETRY_DRIFT**2 * np.diag([driven, driven, driven + abs(turned)])
        if standing:  # The robot may be nudged, or an operator may give it a better pose.
            forgotten = min(abs(fix.time - self.last_fix.time) / FORGETTING_TIME, 1.0)
            drift += _fix_covariance(self.metric) * forgotten
        prior: Floats = jacobian @ self.covariance @ jacobian.T + drift
        return prior

    def _innovation(self, fix: Fix) -> Floats:
        seen = fix.pose
        predicted = self.origin.compose(fix.odometry)
        return np.array(
            [seen.x - predicted.x, seen.y - predicted.y, wrap_angle(seen.yaw - predicted.yaw)]
        )

    def _faded_corrections(self, fix: Fix) -> Floats:
        travel = self.metric.between(self.last_fix.odometry, fix.odometry)
        age = travel / DRIFT_TRAVEL + abs(fix.time - self.last_fix.time) / DRIFT_TIME
        return self.recent_corrections * math.exp(-age)


def _fix_covariance(metric: PoseMetric) -> Floats:
    x, y, arc = (share * metric.margin for share in FIX_NOISE)
    return np.diag([x**2, y**2, (arc / metric.lever) ** 2])
