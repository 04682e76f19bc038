"""A wheeled base that follows velocity commands, and knows nothing of paths or permits."""

import math

from ..controller.velocity_profiler import travel
from ..geometry.model import INSTANT, Model
from ..geometry.pose import Pose, Velocity


class SimulatedBase:
    """A base that follows `command` within its limits. Like a TurtleBot3, it never times out."""

    def __init__(self, model: Model, pose: Pose) -> None:
        self.pose = pose
        self.velocity = Velocity()
        self.command = Velocity()
        self._model = model

    def advance(self, duration: float, stuck: bool = False) -> None:
        """Drive for `duration` [s]. A `stuck` base brakes as hard as it can, but still steers."""
        model = self._model
        old_speed = self.velocity.speed
        command = self.command if all(map(math.isfinite, self.command)) else Velocity()
        target = min(max(command.speed, -model.max_speed), model.max_speed)
        is_braking = (target - old_speed) * old_speed < 0
        if target * old_speed < 0:  # The base comes to rest before it reverses.
            target = 0.0
        rate = model.finite_braking if is_braking else model.finite_acceleration
        if stuck:
            target = 0.0
            rate = min(model.hardest_braking, INSTANT)
        distance, speed = travel(old_speed, target, rate, duration)
        angle = command.yaw_rate * duration
        largest_angle = model.max_yaw_rate * duration
        if model.min_turn_radius or stuck:  # The base keeps to the commanded curvature.
            angle = distance * command.yaw_rate / command.speed if command.speed else 0.0
        if model.min_turn_radius:
            largest_angle = min(largest_angle, abs(distance) / model.min_turn_radius)
        angle = min(max(angle, -largest_angle), largest_angle)
        self.pose = self.pose.moved(distance, angle)
        self.velocity = Velocity(speed, angle / duration)
