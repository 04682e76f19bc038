"""The paper's highest and lowest trajectories, s̄ and s̲, for many robots at once.

One family of curves bounds every degree of constraint: speed up, cruise, brake. A limit on speed
alone is the case of instant rates. A limit on jerk softens the rate and lengthens the cruise.
Every field has an entry for each robot, in metres and seconds.
"""

from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Floats, Ints

NO_TIME = 1e-15
"""A duration [s] in which not even an instant rate changes the speed."""

_MIN_SPEED = 1e-12
"""This speed [m/s] stands in for zero as a divisor."""


class HighestTrajectory(NamedTuple):
    """No robot gets ahead of this: it speeds up to `peak_speed`, cruises, and brakes to `stop`."""

    s: Floats
    speed: Floats
    acceleration: Floats
    peak_speed: Floats
    braking: Floats
    stop: Floats

    def select(self, indices: Ints) -> "HighestTrajectory":
        return HighestTrajectory(*(column[indices] for column in self))

    def position(self, t: Floats) -> Floats:
        """Return the positions [m] at the times `t` [s], which have a column for each robot."""
        s, v, a, b = self.s, self.speed, self.acceleration, self.braking
        top = np.sqrt(np.maximum(b * (2 * a * (self.stop - s) + v * v) / (a + b), 0))
        top = np.clip(top, v, self.peak_speed)
        cruise = self.stop - s - (top * top - v * v) / (2 * a) - top * top / (2 * b)
        cruises_at = (top - v) / a
        brakes_at = cruises_at + np.maximum(cruise, 0) / np.maximum(top, _MIN_SPEED)
        t = np.minimum(t, brakes_at + top / b)
        t_up = np.minimum(t, cruises_at)
        t_down = np.maximum(t - brakes_at, 0)
        # This is the distance at the top speed, less what speeding up and braking have cost.
        position: Floats = s + top * t - (top - v - a * t_up / 2) * t_up - b * t_down * t_down / 2
        return position


class LowestTrajectory(NamedTuple):
    """No robot stays behind this: it brakes at once, as hard as it ever can."""

    s: Floats
    speed: Floats
    braking: Floats

    @property
    def stop(self) -> Floats:
        return self.s + self.speed**2 / (2 * self.braking)

    def select(self, indices: Ints) -> "LowestTrajectory":
        return LowestTrajectory(*(column[indices] for column in self))

    def time_at(self, s: Floats) -> Floats:
        """Return when [s] the robots get to positions short of `stop`, a column for each robot."""
        speed = np.sqrt(np.maximum(self.speed**2 - 2 * self.braking * (s - self.s), 0))
        elapsed: Floats = (self.speed - speed) / self.braking
        return elapsed


class Dynamics(NamedTuple):
    """The states and the limits of some robots."""

    s: Floats
    speed: Floats
    acceleration: Floats
    ceiling: Floats
    """The highest speed limit just ahead."""
    max_acceleration: Floats
    braking: Floats
    max_jerk: Floats
    lag: Floats

    def highest(self, duration: float) -> HighestTrajectory:
        """Return the trajectories of accelerating for `duration` [s], and then braking."""
        v, b = self.speed, self.braking
        jerk = self.max_jerk
        time = duration + self.lag
        a = np.minimum(np.maximum(self.acceleration, 0) + jerk * time, self.max_acceleration)
        peak = np.maximum(np.minimum(v + a * (time + a / (2 * jerk)), self.ceiling), v)
        # Fading the acceleration out and the brake in is no worse than cruising until then.
        brakes_at = time + (a + b / 2) / jerk
        stop = self.s + peak * brakes_at - (peak - v) ** 2 / (2 * a) + peak**2 / (2 * b)
        return HighestTrajectory(
            s=self.s, speed=v, acceleration=a, peak_speed=peak, braking=b, stop=stop
        )
