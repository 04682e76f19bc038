"""Simulated localisation: odometry that drifts, and fixes as from AMCL or motion capture."""

import math
import random

from ..geometry.pose import Pose
from ..site.disturbances import Disturbances


class FixSource:
    """Each tick: `follow` the robot, then ask for its `fix`."""

    def __init__(self, faults: Disturbances, chance: random.Random) -> None:
        self.odometry = Pose()
        self.frozen_until = -math.inf
        self._faults = faults
        self._chance = chance
        drift = faults.odometry_drift
        self._scale, self._turn_scale, self._veer = (
            chance.uniform(-drift, drift) if drift else 0.0 for _ in range(3)
        )
        self._pose: Pose | None = None
        self._fix = self._correction = Pose()
        self._driven = self._turned = 0.0
        self._has_fix = self._due = self._asked = False

    def follow(self, pose: Pose) -> None:
        before = self._pose
        self._pose = pose
        if before is None or before == pose:
            return
        x, y, yaw = before.inverse().compose(pose)
        scale = 1 + self._scale
        step = Pose(x * scale, y * scale, yaw * (1 + self._turn_scale) + x * self._veer)
        self.odometry = self.odometry.compose(step)
        self._driven += math.hypot(x, y)
        self._turned += yaw

    def carried(self, before: Pose, after: Pose) -> None:
        if self._pose is not None:
            self._pose = after.compose(before.inverse()).compose(self._pose)
        self._due = True

    def greet(self) -> None:
        """A new listener is told the pose by the last correction, as AMCL's tf would tell it."""
        self._asked = True

    def fix(self, clock: float) -> Pose | None:
        faults = self._faults
        asked = self._asked
        self._asked = False
        if self._has_fix and clock < self.frozen_until:
            self._due = True
            return self._fix
        moved = self._driven >= (faults.fix_distance or 0) or abs(self._turned) >= faults.fix_angle
        if self._pose is not None and (moved or self._due or not self._has_fix):
            self._fix = self._with_noise(self._pose)
            self._correction = self._fix.compose(self.odometry.inverse())
            self._driven = self._turned = 0.0
            self._has_fix = True
            self._due = False
            return self._fix
        if asked:
            self._fix = self._correction.compose(self.odometry)
            return self._fix
        return None

    def _with_noise(self, pose: Pose) -> Pose:
        faults = self._faults
        gauss = self._chance.gauss
        sigmas = faults.fix_noise, faults.fix_noise, faults.fix_heading_noise
        return pose.compose(Pose(*(gauss(0, sigma) if sigma else 0.0 for sigma in sigmas)))
