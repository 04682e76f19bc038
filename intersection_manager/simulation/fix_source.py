"""Simulated localisation: odometry that drifts, and fixes as from AMCL or motion capture."""

import math
import random

from ..geometry.pose import Pose
from ..site.disturbances import Disturbances


class FixSource:
    """Simulates a localiser. At each tick, call `follow` with the true pose and then `fix`."""

    def __init__(self, disturbances: Disturbances, rng: random.Random) -> None:
        self.odometry = Pose()
        self.frozen_until = -math.inf
        """Until this time [s] of the robot's clock, the last fix is repeated."""
        self._disturbances = disturbances
        self._rng = rng
        self._distance_error = self._draw_drift()
        self._turn_error = self._draw_drift()
        self._veer = self._draw_drift()
        """Odometry turns by this much [rad/m] when the robot drives straight."""
        self._true_pose: Pose | None = None
        self._last_fix: Pose | None = None
        self._odometry_to_site = Pose()
        self._distance_since_fix = 0.0
        self._turn_since_fix = 0.0
        self._fix_is_due = False
        self._has_new_listener = False

    def follow(self, pose: Pose) -> None:
        """Add the motion up to the true `pose` to the odometry, with its drift."""
        before = self._true_pose
        self._true_pose = pose
        if before is None or before == pose:
            return
        x, y, yaw = before.inverse().compose(pose)
        scale = 1 + self._distance_error
        measured = Pose(x * scale, y * scale, yaw * (1 + self._turn_error) + x * self._veer)
        self.odometry = self.odometry.compose(measured)
        self._distance_since_fix += math.hypot(x, y)
        self._turn_since_fix += yaw

    def carried(self, before: Pose, after: Pose) -> None:
        """Note that the robot was carried, which the next fix shows and odometry does not."""
        if self._true_pose is not None:
            self._true_pose = after.compose(before.inverse()).compose(self._true_pose)
        self._fix_is_due = True

    def add_listener(self) -> None:
        """Give a new listener the pose by the last correction, as AMCL's tf would."""
        self._has_new_listener = True

    def fix(self, clock: float) -> Pose | None:
        """Return the fix that is published at this time [s], if there is one."""
        has_new_listener = self._has_new_listener
        self._has_new_listener = False
        if self._last_fix is not None and clock < self.frozen_until:
            self._fix_is_due = True
            return self._last_fix
        if self._true_pose is not None and self._needs_new_fix():
            self._last_fix = self._with_noise(self._true_pose)
            self._odometry_to_site = self._last_fix.compose(self.odometry.inverse())
            self._distance_since_fix = 0.0
            self._turn_since_fix = 0.0
            self._fix_is_due = False
            return self._last_fix
        if has_new_listener:
            self._last_fix = self._odometry_to_site.compose(self.odometry)
            return self._last_fix
        return None

    def _needs_new_fix(self) -> bool:
        return (
            self._last_fix is None
            or self._fix_is_due
            or self._distance_since_fix >= (self._disturbances.fix_distance or 0)
            or abs(self._turn_since_fix) >= self._disturbances.fix_angle
        )

    def _draw_drift(self) -> float:
        drift = self._disturbances.odometry_drift
        return self._rng.uniform(-drift, drift) if drift else 0.0

    def _with_noise(self, pose: Pose) -> Pose:
        noise = Pose(
            x=self._draw_noise(self._disturbances.fix_noise),
            y=self._draw_noise(self._disturbances.fix_noise),
            yaw=self._draw_noise(self._disturbances.fix_heading_noise),
        )
        return pose.compose(noise)

    def _draw_noise(self, sigma: float) -> float:
        return self._rng.gauss(0, sigma) if sigma else 0.0
