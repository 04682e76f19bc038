"""A robot's pose at each distance along its path."""

import math
from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats
from ...geometry.course import Course


@dataclass(frozen=True, eq=False)
class PoseTable:
    """Poses, which are linear between the distances `s` [m]. A turn on the spot repeats its `s`."""

    s: Floats
    x: Floats
    y: Floats
    yaw: Floats
    closed: bool = False

    @classmethod
    def of(cls, course: Course) -> "PoseTable":
        s, poses = course.key_poses()
        x, y, yaw = poses.T
        return cls(s=s, x=x, y=y, yaw=yaw, closed=course.path.closed)

    @property
    def end(self) -> float:
        return math.inf if self.closed else float(self.s[-1])

    def points(self, s: Floats) -> Floats:
        """Return the points at the distances `s` [m], one in each row. `s` counts on over laps."""
        s = s % self.s[-1] if self.closed else s
        return np.column_stack([np.interp(s, self.s, axis) for axis in (self.x, self.y)])
