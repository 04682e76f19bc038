"""The next speed: the highest that the model's limits and a distance to stop within allow."""

import math

from ..geometry.model import Model


def travel(speed: float, target: float, rate: float, duration: float) -> tuple[float, float]:
    """Distance [m] and final speed of a ramp from `speed` to `target` at `rate`, then held."""
    change = target - speed
    if abs(change) >= rate * duration:
        reached = speed + math.copysign(rate * duration, change)
        return (speed + reached) / 2 * duration, reached
    return target * duration - change * abs(change) / (2 * rate), target


class VelocityProfiler:
    """Speed control under limits on acceleration, which may be instant."""

    def __init__(self, model: Model, step: float) -> None:
        self._model = model
        self._step = step
        self.speed = 0.0
        self.acceleration = 0.0

    @staticmethod
    def for_model(model: Model, step: float) -> "VelocityProfiler":
        return (JerkLimitedProfiler if math.isfinite(model.max_jerk) else VelocityProfiler)(
            model, step
        )

    def stopping_distance(self) -> float:
        return self.speed**2 / (2 * self._model.finite_braking)

    def foresight(self) -> float:
        """How far ahead [m] a speed limit bears on this step."""
        model = self._model
        fastest = min(self.speed + model.finite_acceleration * self._step, model.max_speed)
        return fastest * self._step

    def advance(self, room: float, cap: float) -> float:
        """Set `speed` for the end of the step, and return the rate [m/s²] to ramp to it at.

        It heads for `cap` [m/s] and stays able to stop within `room` [m].
        """
        v, dt = self.speed, self._step
        a, b = self._model.finite_acceleration, self._model.finite_braking
        # Distance over the step and to rest after it is quadratic in the change of speed.
        spare = min(room, 1e9) - v * dt - v * v / (2 * b)
        slope = dt + v / b
        root = slope * slope + 4 * spare * ((1 / b - 1 / a) / 2 if spare >= 0 else 1 / b)
        change = (
            2 * spare / (slope + math.sqrt(root)) if root >= 0 else math.copysign(v + 1e9, spare)
        )
        self.speed = max(min(v + change, v + a * dt, cap), v - b * dt, 0.0)
        self.acceleration = (self.speed - v) / dt
        return a if self.speed > v else b


class JerkLimitedProfiler(VelocityProfiler):
    """Speed control whose acceleration is constant over a step and changes by `max_jerk`."""

    _BISECTIONS = 20

    def stopping_distance(self) -> float:
        return self._distance_to_rest(self.speed, self.acceleration)

    def foresight(self) -> float:
        model = self._model
        rising = max(self.acceleration, 0.0) + self._model.max_jerk * self._step
        peak = min(self.speed + rising * (self._step + rising / model.max_jerk), model.max_speed)
        return peak * (self._step + (rising + 1.5 * model.braking) / model.max_jerk)

    def advance(self, room: float, cap: float) -> float:
        v = self.speed
        dt = self._step
        model = self._model
        low = self._hardest(v, self.acceleration)
        towards_cap = math.copysign(self._easing(abs(cap - v)), cap - v)
        high = min(self.acceleration + model.max_jerk * dt, model.max_acceleration, towards_cap)

        def fits(a: float) -> bool:
            return (v + a * dt / 2) * dt + self._distance_to_rest(v + a * dt, a) <= room

        if high > low and fits(high):
            low = high
        elif high > low and fits(low):
            for _ in range(self._BISECTIONS):
                middle = (low + high) / 2
                low, high = (middle, high) if fits(middle) else (low, middle)
        self.acceleration = low
        self.speed = v + low * dt if v + low * dt > 1e-12 else 0.0
        return abs(low) or model.braking

    def _easing(self, change: float) -> float:
        """The highest rate that can fade to zero while the speed changes by `change` [m/s]."""
        dt = self._step
        notch = self._model.max_jerk * dt
        steps = max(1, math.ceil((math.sqrt(1 + 8 * change / (notch * dt)) - 1) / 2))
        return change / (steps * dt) + notch * (steps - 1) / 2

    def _hardest(self, speed: float, acceleration: float) -> float:
        """The next acceleration when braking."""
        model = self._model
        return max(acceleration - model.max_jerk * self._step, -model.braking, -self._easing(speed))

    def _distance_to_rest(self, speed: float, acceleration: float) -> float:
        distance = 0.0
        dt = self._step
        while speed > 1e-12:
            acceleration = self._hardest(speed, acceleration)
            distance += (speed + acceleration * dt / 2) * dt
            speed += acceleration * dt
        return distance
