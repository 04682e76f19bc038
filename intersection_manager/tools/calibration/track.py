"""Where the robot has been. Speeds come from poses: reported ones are filtered, and have spikes."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from ...geometry.arrays import Floats
from ...geometry.pose import Pose, Velocity


class Sample(NamedTuple):
    stamp: float
    odometry: Pose
    pose: Pose
    """In the lane's frame, by the pose source."""


class Track(list[Sample]):
    """Samples in the order of their stamps."""

    def between(self, start: float, end: float = math.inf) -> "Track":
        first, last = (bisect_left(self, t, key=lambda sample: sample.stamp) for t in (start, end))
        return Track(self[first:last])

    @property
    def stamps(self) -> Floats:
        return np.array([sample.stamp for sample in self])

    def distances(self) -> Floats:
        """How far [m] ahead of its last pose each lies, by odometry."""
        x, y, _ = np.array([sample.odometry for sample in self]).T
        end = self[-1].odometry
        return np.asarray((x - end.x) * math.cos(end.yaw) + (y - end.y) * math.sin(end.yaw))

    def velocity(self) -> Velocity:
        """The mean, by least squares."""
        if len(self) < 2:
            return Velocity()
        times = self.stamps - self[0].stamp
        times -= times.mean()
        weights = times / (times @ times)
        yaws = np.unwrap([sample.odometry.yaw for sample in self])
        return Velocity(float(weights @ self.distances()), float(weights @ yaws))


class Run(NamedTuple):
    """From rest to rest: `speed` [m/s] was commanded from the time `started` until `stopped`."""

    speed: float
    started: float
    stopped: float
    track: Track
