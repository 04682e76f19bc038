"""A wheeled base that knows nothing of paths or permits: velocities in, motion out."""

import math

from ..controller.velocity_profiler import travel
from ..geometry.model import INSTANT, Model
from ..geometry.pose import Pose, Velocity


class SimulatedBase:
    """Follows `command` within the model's limits. Like a TurtleBot3, it never times out."""

    def __init__(self, model: Model, pose: Pose) -> None:
        self.pose = pose
        self.velocity = Velocity()
        self.command = Velocity()
        self._model = model

    def advance(self, duration: float, stuck: bool = False) -> None:
        """One that is `stuck` brakes as hard as it can, and goes on steering as it is told."""
        model = self._model
        before = self.velocity.speed
        command = self.command if all(map(math.isfinite, self.command)) else Velocity()
        target = min(max(command.speed, -model.max_speed), model.max_speed)
        slowing = (target - before) * before < 0
        if target * before < 0:  # It comes to rest before it reverses.
            target = 0.0
        rate = model.finite_braking if slowing else model.finite_acceleration
        if stuck:
            target = 0.0
            rate = min(model.hardest_braking, INSTANT)
        distance, speed = travel(before, target, rate, duration)
        angle = command.yaw_rate * duration
        limit = model.max_yaw_rate * duration
        if model.min_turn_radius or stuck:
            angle = distance * command.yaw_rate / command.speed if command.speed else 0.0
        if model.min_turn_radius:
            limit = min(limit, abs(distance) / model.min_turn_radius)
        angle = min(max(angle, -limit), limit)
        self.pose = self.pose.moved(distance, angle)
        self.velocity = Velocity(speed, angle / duration)
