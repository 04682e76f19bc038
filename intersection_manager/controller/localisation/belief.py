"""Where odometry's zero lies on the site: a Kalman filter that weighs fixes against odometry."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...geometry.arrays import Floats
from ...geometry.path import wrap_angle
from ...geometry.pose import Pose
from .pose_metric import PoseMetric

NOISE = (1 / 5, 1 / 5, 1 / 8)
"""The standard deviation that a fix is taken to have in x, y and heading, in margins."""

DRIFT = 0.02
"""That of odometry after a metre [m, rad], or after a turn of a radian [rad]."""

STANDING = 10.0
"""After this long [s] at rest, what it knew counts no more than one new fix."""

MEMORY = (3.0, 60.0)
"""Corrections are put down to odometry's drift over this many margins of travel, or seconds."""

SETTLING = (5, 2.0)
"""For this many fixes and seconds, corrections only make up for the noise of the first fix."""


class Fix(NamedTuple):
    """The `pose` on the site at `time` [s], and the one that `odometry` then gave."""

    time: float
    pose: Pose
    odometry: Pose


@dataclass(frozen=True)
class Belief:
    """As of the `last` fix that was weighed."""

    tolerance: PoseMetric
    origin: Pose
    covariance: Floats
    """Of the robot's pose on the site."""
    pull: Floats
    """The sum of recent corrections: how far the fixes have drawn the pose from odometry."""
    last: Fix
    count: int
    began: float

    @staticmethod
    def from_fix(fix: Fix, tolerance: PoseMetric) -> "Belief":
        origin = fix.pose.compose(fix.odometry.inverse())
        return Belief(
            tolerance=tolerance,
            origin=origin,
            covariance=_noise(tolerance),
            pull=np.zeros(3),
            last=fix,
            count=1,
            began=fix.time,
        )

    def disagreement(self, fix: Fix) -> float:
        """In margins. Recent corrections count, or a source could lead it away in small steps."""
        return self.tolerance.size(*(self._surprise(fix) + self._pull_at(fix)).tolist())

    def weigh(self, fix: Fix, standing: bool) -> "Belief":
        noise = _noise(self.tolerance)
        before, pose = (self.origin.compose(at.odometry) for at in (self.last, fix))
        dx = pose.x - before.x
        dy = pose.y - before.y
        turned = wrap_angle(pose.yaw - before.yaw)
        driven = math.hypot(dx, dy)
        motion = np.array([[1.0, 0.0, -dy], [0.0, 1.0, dx], [0.0, 0.0, 1.0]])
        drift = DRIFT**2 * np.diag([driven, driven, driven + abs(turned)])
        if standing:  # It may be nudged, or given a better pose by an operator.
            drift += noise * min(abs(fix.time - self.last.time) / STANDING, 1.0)
        prior = motion @ self.covariance @ motion.T + drift
        gain = prior @ np.linalg.inv(prior + noise)
        correction = gain @ self._surprise(fix)
        origin = Pose(*(correction + pose).tolist()).compose(fix.odometry.inverse())
        settled = self.count >= SETTLING[0] and abs(fix.time - self.began) >= SETTLING[1]
        pull = self._pull_at(fix) + correction * settled
        return Belief(
            tolerance=self.tolerance,
            origin=origin,
            covariance=gain @ noise,
            pull=pull,
            last=fix,
            count=self.count + 1,
            began=self.began,
        )

    def _surprise(self, fix: Fix) -> Floats:
        seen = fix.pose
        expected = self.origin.compose(fix.odometry)
        return np.array(
            [seen.x - expected.x, seen.y - expected.y, wrap_angle(seen.yaw - expected.yaw)]
        )

    def _pull_at(self, fix: Fix) -> Floats:
        travel = self.tolerance.between(self.last.odometry, fix.odometry)
        age = travel / MEMORY[0] + abs(fix.time - self.last.time) / MEMORY[1]
        return self.pull * math.exp(-age)


def _noise(tolerance: PoseMetric) -> Floats:
    x, y, heading = (share * tolerance.margin for share in NOISE)
    return np.diag([x**2, y**2, (heading / tolerance.lever) ** 2])
