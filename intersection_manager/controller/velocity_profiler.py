"""Chooses the next speed: the highest that the model's limits and the room to stop in allow."""

import math

from ..geometry.model import Model

_HUGE = 1e9
"""This stands in for an infinite distance or speed, which would make the formulas give NaN."""

_AT_REST = 1e-12
"""A speed [m/s] below this is what rounding has left of zero."""

_BISECTIONS = 20


def travel(speed: float, target: float, rate: float, duration: float) -> tuple[float, float]:
    """Return the distance [m] and the final speed [m/s] after `duration` [s].

    The speed ramps from `speed` to `target` at `rate` [m/s²], and is then held.
    """
    change = target - speed
    if abs(change) >= rate * duration:
        reached = speed + math.copysign(rate * duration, change)
        return (speed + reached) / 2 * duration, reached
    return target * duration - change * abs(change) / (2 * rate), target


def next_speed(model: Model, speed: float, duration: float, room: float, cap: float) -> float:
    """Return the highest speed [m/s] to ramp to from which the robot stops within `room` [m].

    The robot ramps from `speed` at its full acceleration or braking, holds the result until
    `duration` [s] is over, and then brakes. The result is at most `cap`, if braking can reach that.
    """
    v, dt = speed, duration
    a, b = model.finite_acceleration, model.finite_braking
    # The distance is quadratic in the change x of speed, so solve: curve x² + slope x = spare.
    spare = min(room, _HUGE) - v * dt - v * v / (2 * b)
    slope = dt + v / b
    curve = (1 / b - 1 / a) / 2 if spare >= 0 else 1 / b
    discriminant = slope * slope + 4 * spare * curve
    if discriminant >= 0:
        change = 2 * spare / (slope + math.sqrt(discriminant))
    else:
        change = math.copysign(v + _HUGE, spare)
    return max(min(v + change, v + a * dt, cap), v - b * dt, 0.0)


class VelocityProfiler:
    """Plans the speed one step at a time, under limits on acceleration that may be infinite."""

    def __init__(self, model: Model, step: float) -> None:
        self._model = model
        self._step = step
        self.speed = 0.0
        self.acceleration = 0.0

    @staticmethod
    def for_model(model: Model, step: float) -> "VelocityProfiler":
        """Create the profiler that the model needs, which depends on whether its jerk is finite."""
        if math.isfinite(model.max_jerk):
            return JerkLimitedProfiler(model, step)
        return VelocityProfiler(model, step)

    def stopping_distance(self) -> float:
        """Return how far [m] the profile runs on if it brakes from now, without any lag."""
        return self.speed**2 / (2 * self._model.finite_braking)

    def lookahead(self) -> float:
        """Return how far ahead [m] a speed limit bears on this step."""
        model = self._model
        fastest = min(self.speed + model.finite_acceleration * self._step, model.max_speed)
        return fastest * self._step

    def advance(self, room: float, cap: float) -> float:
        """Set `speed` for the end of the step, and return the rate [m/s²] at which to ramp to it.

        The speed heads for `cap` [m/s], and the robot stays able to stop within `room` [m].
        """
        before = self.speed
        self.speed = next_speed(self._model, before, self._step, room, cap)
        self.acceleration = (self.speed - before) / self._step
        if self.speed > before:
            return self._model.finite_acceleration
        return self._model.finite_braking


class JerkLimitedProfiler(VelocityProfiler):
    """The acceleration is constant over a step, and changes between steps by `max_jerk`."""

    def stopping_distance(self) -> float:
        return self._distance_to_rest(self.speed, self.acceleration)

    def lookahead(self) -> float:
        model = self._model
        rising = max(self.acceleration, 0.0) + model.max_jerk * self._step
        peak = min(self.speed + rising * (self._step + rising / model.max_jerk), model.max_speed)
        return peak * (self._step + (rising + 1.5 * model.braking) / model.max_jerk)

    def advance(self, room: float, cap: float) -> float:
        model = self._model
        lowest = self._hardest_braking(self.speed, self.acceleration)
        towards_cap = math.copysign(self._easing_rate(abs(cap - self.speed)), cap - self.speed)
        highest = min(
            self.acceleration + model.max_jerk * self._step, model.max_acceleration, towards_cap
        )
        self.acceleration = self._highest_that_fits(lowest, highest, room)
        speed = self.speed + self.acceleration * self._step
        self.speed = speed if speed > _AT_REST else 0.0
        return abs(self.acceleration) or model.braking

    def _highest_that_fits(self, low: float, high: float, room: float) -> float:
        """Return the highest acceleration in a range after which the robot stops within `room`."""
        if high <= low:
            return low
        if self._fits(high, room):
            return high
        if not self._fits(low, room):
            return low
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if self._fits(middle, room):
                low = middle
            else:
                high = middle
        return low

    def _fits(self, acceleration: float, room: float) -> bool:
        v, a, dt = self.speed, acceleration, self._step
        return (v + a * dt / 2) * dt + self._distance_to_rest(v + a * dt, a) <= room

    def _easing_rate(self, change: float) -> float:
        """Return the highest rate that can fade to zero while the speed changes by `change`."""
        dt = self._step
        per_step = self._model.max_jerk * dt
        steps = max(1, math.ceil((math.sqrt(1 + 8 * change / (per_step * dt)) - 1) / 2))
        return change / (steps * dt) + per_step * (steps - 1) / 2

    def _hardest_braking(self, speed: float, acceleration: float) -> float:
        """Return the next step's acceleration, for a robot that stops as soon as it can."""
        model = self._model
        ramped = acceleration - model.max_jerk * self._step
        return max(ramped, -model.braking, -self._easing_rate(speed))

    def _distance_to_rest(self, speed: float, acceleration: float) -> float:
        distance = 0.0
        dt = self._step
        while speed > _AT_REST:
            acceleration = self._hardest_braking(speed, acceleration)
            distance += (speed + acceleration * dt / 2) * dt
            speed += acceleration * dt
        return distance
