"""One sweep of a laser, and how the laser sits on its robot."""

import math
from typing import NamedTuple

import numpy as np

from ...geometry.arrays import Floats, Ints
from ...geometry.pose import Pose


class Mounting(NamedTuple):
    """Where a laser is on its base. One that is `upside_down` counts its angles clockwise."""

    pose: Pose = Pose()
    upside_down: bool = False


class Scan(NamedTuple):
    """As a `LaserScan`. The sweep ended at `stamp` [s]."""

    stamp: float
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: Floats
    time_increment: float = 0.0

    @property
    def well_formed(self) -> bool:
        numbers = self.stamp, self.angle_min, self.angle_increment, self.time_increment
        return (
            all(map(math.isfinite, numbers))
            and len(self.ranges) > 1
            and self.angle_increment != 0
            and self.range_min < self.range_max
        )

    def on_base(self, mounting: Mounting) -> "Scan":
        """With its angles counted from the base's heading, left positive."""
        sense = -1 if mounting.upside_down else 1
        return self._replace(
            angle_min=mounting.pose.yaw + sense * self.angle_min,
            angle_increment=sense * self.angle_increment,
        )

    def echoes(self) -> Floats:
        """The ranges, with infinity for each way in which a driver says that it measured none."""
        ranges = self.ranges
        valid = (ranges >= max(self.range_min, 1e-6)) & (ranges <= self.range_max)
        return np.where(valid, ranges, np.inf)

    def beams_towards(self, angles: Floats) -> Ints:
        """The beam nearest to each angle [rad]; `len(ranges)` for one outside the field of view."""
        pitch = abs(self.angle_increment)
        turned = (angles - self.angle_min) * (self.angle_increment / pitch)
        beams = (((turned + pitch / 2) % math.tau) / pitch).astype(np.intp)
        # A full circle often falls a beam short.
        all_round = (len(self.ranges) + 1.5) * pitch >= math.tau
        return np.minimum(beams, len(self.ranges) - all_round)
