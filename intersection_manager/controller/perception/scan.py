"""One sweep of a laser, and how the laser sits on its robot."""

import math
from typing import NamedTuple

import numpy as np

from ...geometry.arrays import Floats, Ints
from ...geometry.pose import Pose

_SHORTEST_RANGE = 1e-6
"""Some drivers give a range of zero for no echo, and declare a `range_min` of zero too."""


class Mounting(NamedTuple):
    """A laser's `pose` on its base. A laser that is `upside_down` counts its angles clockwise."""

    pose: Pose = Pose()
    upside_down: bool = False


class Scan(NamedTuple):
    """The fields of a `LaserScan` message. The sweep ended at `stamp` [s]."""

    stamp: float
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: Floats
    time_increment: float = 0.0

    @property
    def well_formed(self) -> bool:
        """Whether the scan has beams, and angles and limits that make sense."""
        numbers = self.stamp, self.angle_min, self.angle_increment, self.time_increment
        return (
            all(map(math.isfinite, numbers))
            and len(self.ranges) > 1
            and self.angle_increment != 0
            and self.range_min < self.range_max
        )

    def on_base(self, mounting: Mounting) -> "Scan":
        """Return the scan with its angles counted from the base's heading, left positive."""
        sign = -1 if mounting.upside_down else 1
        return self._replace(
            angle_min=mounting.pose.yaw + sign * self.angle_min,
            angle_increment=sign * self.angle_increment,
        )

    def echoes(self) -> Floats:
        """Return the ranges [m], with infinity wherever the driver says that it measured none."""
        shortest = max(self.range_min, _SHORTEST_RANGE)
        is_valid = (self.ranges >= shortest) & (self.ranges <= self.range_max)
        return np.where(is_valid, self.ranges, np.inf)

    def beams_towards(self, angles: Floats) -> Ints:
        """Return the beam nearest to each angle [rad], or `len(ranges)` if it is out of view."""
        pitch = abs(self.angle_increment)
        from_first_beam = (angles - self.angle_min) * (self.angle_increment / pitch)
        beams = (((from_first_beam + pitch / 2) % math.tau) / pitch).astype(np.intp)
        # A full circle often falls a beam short. The last beam then stands in for the gap.
        is_full_circle = (len(self.ranges) + 1.5) * pitch >= math.tau
        return np.minimum(beams, len(self.ranges) - 1 if is_full_circle else len(self.ranges))
