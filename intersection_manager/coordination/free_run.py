"""How a robot would drive its course alone. An estimate for policies; safety never uses it."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats
from .course import Course

_MOST_CELLS = 2000
_STEEPEST = 1e4
"""A rate [m/s²] that is as good as instant, and keeps the sums below well-conditioned."""


class FreeRun:
    """Speed and time at each `s`, from a flying start. A closed path gets a lap either side."""

    def __init__(self, course: Course) -> None:
        model, path = course.model, course.path
        self.acceleration = a = min(model.max_acceleration, _STEEPEST)
        self.braking = b = min(model.braking, _STEEPEST)
        cells = int(min(max(4 * path.length / model.clearance, 8), _MOST_CELLS))
        corners = [corner.s for corner in course.corners]
        s = np.unique([*np.linspace(0, max(path.length, 1e-6), cells + 1), *corners])
        profile = course.speeds
        interval = np.searchsorted(profile.edges, s, "right").clip(1, len(profile.limits)) - 1
        limit = np.array(profile.limits)[interval]
        turning = np.zeros(len(s))
        for k, corner in zip(np.searchsorted(s, corners), course.corners, strict=True):
            limit[k], turning[k] = 0.0, abs(corner.angle) / model.pivot_rate
        if course.stays:
            limit[-1] = 0.0
        if path.closed:
            s = np.concatenate([s[1:] + lap * path.length for lap in (-1, 0, 1)])
            limit, turning = np.tile(limit[1:], 3), np.tile(turning[1:], 3)
        speeding_up = np.minimum.accumulate(limit**2 - 2 * a * s) + 2 * a * s
        slowing_down = np.minimum.accumulate((limit**2 + 2 * b * s)[::-1])[::-1] - 2 * b * s
        self.s: Floats = s
        self.speed: Floats = np.sqrt(np.minimum(speeding_up, slowing_down).clip(0))
        mean = np.maximum((self.speed[1:] + self.speed[:-1]) / 2, model.max_speed / 100)
        self.time: Floats = np.concatenate([[0], np.cumsum(np.diff(s) / mean + turning[:-1])])

    def time_at(self, s: ArrayLike) -> Floats:
        return np.asarray(np.interp(s, self.s, self.time))

    def clock(self, s: float, speed: float) -> float:
        """The time of the free run that a robot at `s` falls in with if it accelerates now."""
        usual = float(np.interp(s, self.s, self.speed))
        lost = max(usual - speed, 0.0) ** 2 / (2 * self.acceleration * max(usual, 1e-9))
        return float(np.interp(s, self.s, self.time)) - lost

    def asks_at(self, stop: ArrayLike, braking: float, reaction: float = 0.0) -> Floats:
        """Where the robot is when it first plans to stop beyond `stop`."""
        stops = self.s + self.speed * reaction + self.speed**2 / (2 * braking)
        return np.asarray(np.interp(stop, np.maximum.accumulate(stops), self.s))

    def needs_at(self, stop: Floats, braking: float, reaction: float = 0.0) -> Floats:
        """The time from which it loses by not being allowed past `stop`.

        That is later than it asks if it has to slow down there anyway.
        """
        asking = np.interp(self.asks_at(stop, braking, reaction), self.s, self.speed)
        speed = np.minimum(asking, np.interp(stop, self.s, self.speed))
        return self.time_at(stop - speed * reaction - speed**2 / (2 * braking))
