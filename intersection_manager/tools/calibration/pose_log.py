"""The poses of a robot under measurement.

Speeds are derived from the poses, because reported speeds are filtered and have spikes.
"""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from ...geometry.arrays import Floats
from ...geometry.pose import Pose, Velocity


class PoseSample(NamedTuple):
    """The robot's pose at the time `stamp` [s]."""

    stamp: float
    odometry: Pose
    pose: Pose
    """The pose in the lane's frame, according to the pose source."""


class PoseLog(list[PoseSample]):
    """Samples in the order of their stamps."""

    def between(self, start: float, end: float = math.inf) -> "PoseLog":
        """Return the samples from `start` until just before `end` [s]."""
        first, last = (bisect_left(self, t, key=lambda sample: sample.stamp) for t in (start, end))
        return PoseLog(self[first:last])

    @property
    def stamps(self) -> Floats:
        return np.array([sample.stamp for sample in self])

    def distances(self) -> Floats:
        """Return how far [m] ahead of the last pose each pose lies, according to odometry."""
        x, y, _ = np.array([sample.odometry for sample in self]).T
        end = self[-1].odometry
        return np.asarray((x - end.x) * math.cos(end.yaw) + (y - end.y) * math.sin(end.yaw))

    def velocity(self) -> Velocity:
        """Return the mean velocity, fitted by least squares."""
        if len(self) <= 1:
            return Velocity()
        times = self.stamps - self[0].stamp
        times -= times.mean()
        weights = times / (times @ times)
        yaws = np.unwrap([sample.odometry.yaw for sample in self])
        return Velocity(float(weights @ self.distances()), float(weights @ yaws))


class CalibrationRun(NamedTuple):
    """One run from rest to rest. `speed` [m/s] was commanded from `started` until `stopped` [s]."""

    speed: float
    started: float
    stopped: float
    track: PoseLog
