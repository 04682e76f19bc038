"""A robot's pose at each distance along its way."""

import math
from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats
from ...geometry.course import Course


@dataclass(frozen=True, eq=False)
class Way:
    """Poses, linear between the distances `s` [m]. A turn on the spot repeats its distance."""

    s: Floats
    x: Floats
    y: Floats
    yaw: Floats
    closed: bool = False

    @classmethod
    def of(cls, course: Course) -> "Way":
        s, poses = course.key_poses()
        x, y, yaw = poses.T
        return cls(s, x, y, yaw, course.path.closed)

    @property
    def end(self) -> float:
        return math.inf if self.closed else float(self.s[-1])

    def points(self, s: Floats) -> Floats:
        """The points at distances `s` [m], one a row. Laps count on."""
        s = s % self.s[-1] if self.closed else s
        return np.column_stack([np.interp(s, self.s, axis) for axis in (self.x, self.y)])
