"""Poses and velocities in the plane."""

import math
from typing import NamedTuple

from .path import wrap_angle


class Velocity(NamedTuple):
    """A forward `speed` [m/s] and a `yaw_rate` [rad/s, left positive]."""

    speed: float = 0.0
    yaw_rate: float = 0.0


class Pose(NamedTuple):
    """A position [m] and a heading [rad]. It also says where one frame lies in another."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    def compose(self, local: "Pose") -> "Pose":
        """Transform `local` from this pose's own frame to the frame that this pose is given in."""
        cos = math.cos(self.yaw)
        sin = math.sin(self.yaw)
        return Pose(
            x=self.x + cos * local.x - sin * local.y,
            y=self.y + sin * local.x + cos * local.y,
            yaw=wrap_angle(self.yaw + local.yaw),
        )

    def inverse(self) -> "Pose":
        return Pose(yaw=-self.yaw).compose(Pose(-self.x, -self.y))

    def moved(self, distance: float, angle: float) -> "Pose":
        """Return the pose after an arc of `distance` [m] that turns by `angle` [rad]."""
        half = angle / 2
        chord = distance * (math.sin(half) / half if half else 1.0)
        return self.compose(Pose(chord * math.cos(half), chord * math.sin(half), angle))

    def distance_to(self, other: "Pose") -> float:
        return math.hypot(other.x - self.x, other.y - self.y)

    @property
    def finite(self) -> bool:
        return all(map(math.isfinite, self))


class Odometry(NamedTuple):
    """A pose and a velocity, as they were at `stamp` [s]."""

    stamp: float
    pose: Pose
    velocity: Velocity

    def at(self, time: float) -> Pose:
        """Return the pose at a nearby `time`, had the velocity held."""
        span = time - self.stamp
        return self.pose.moved(self.velocity.speed * span, self.velocity.yaw_rate * span)
