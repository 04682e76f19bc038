"""The paper's lowest and highest trajectories, for many robots at once.

One family of curves bounds every degree of constraint: speed up, hold, brake. Limits on speed
alone are the case of instant rates; a limit on jerk softens the rate and lengthens the hold.
"""

from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Floats

MOMENT = 1e-15
"""A duration [s] in which not even an instant rate changes the speed."""


class Highest(NamedTuple):
    """No robot gets ahead of this: up to `peak` at `rate`, on, and at `braking` to `stop`."""

    s: Floats
    speed: Floats
    rate: Floats
    peak: Floats
    braking: Floats
    stop: Floats

    def position(self, t: Floats) -> Floats:
        """Positions [m] at times `t` [s], which have a column for each robot."""
        s, v, a, b = self.s, self.speed, self.rate, self.braking
        top = np.sqrt(np.maximum(b * (2 * a * (self.stop - s) + v * v) / (a + b), 0))
        top = np.clip(top, v, self.peak)
        holding = self.stop - s - (top * top - v * v) / (2 * a) - top * top / (2 * b)
        speeding_up = (top - v) / a
        brakes_at = speeding_up + np.maximum(holding, 0) / np.maximum(top, 1e-12)
        t = np.minimum(t, brakes_at + top / b)
        early = np.minimum(t, speeding_up)
        late = np.maximum(t - brakes_at, 0)
        reached: Floats = s + top * t - (top - v - a * early / 2) * early - b * late * late / 2
        return reached


class Lowest(NamedTuple):
    """No robot stays behind this: braking at once, as hard as it ever can."""

    s: Floats
    speed: Floats
    braking: Floats

    @property
    def stop(self) -> Floats:
        return self.s + self.speed**2 / (2 * self.braking)

    def time_at(self, s: Floats) -> Floats:
        """When [s] it gets to positions short of its stop, which have a column for each robot."""
        speed = np.sqrt(np.maximum(self.speed**2 - 2 * self.braking * (s - self.s), 0))
        elapsed: Floats = (self.speed - speed) / self.braking
        return elapsed


class Dynamics(NamedTuple):
    """The states and limits of some robots. `ceiling` bounds the speed limit just ahead."""

    s: Floats
    speed: Floats
    acceleration: Floats
    ceiling: Floats
    max_acceleration: Floats
    braking: Floats
    max_jerk: Floats
    lag: Floats

    def highest(self, duration: float) -> Highest:
        """Accelerating for `duration` [s], then braking."""
        v = self.speed
        b = self.braking
        jerk = self.max_jerk
        time = duration + self.lag
        rate = np.minimum(np.maximum(self.acceleration, 0) + jerk * time, self.max_acceleration)
        peak = np.maximum(np.minimum(v + rate * (time + rate / (2 * jerk)), self.ceiling), v)
        # Fading the acceleration out and the brake in is no worse than holding on this long.
        brakes_at = time + (rate + b / 2) / jerk
        stop = self.s + peak * brakes_at - (peak - v) ** 2 / (2 * rate) + peak**2 / (2 * b)
        return Highest(s=self.s, speed=v, rate=rate, peak=peak, braking=b, stop=stop)
