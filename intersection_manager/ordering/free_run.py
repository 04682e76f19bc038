"""How a robot would drive its course alone. An estimate for policies; safety never uses it."""

from bisect import bisect_right

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.course import Course

_MOST_CELLS = 2000
_STEEPEST = 1e4
"""A rate [m/s²] that is as good as instant, and keeps the sums below well-conditioned."""


class FreeRun:
    """Speed and time at each `s`, from a flying start. A closed path gets a lap either side."""

    def __init__(self, course: Course) -> None:
        model = course.model
        path = course.path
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
            limit = np.tile(limit[1:], 3)
            turning = np.tile(turning[1:], 3)
        speeding_up = np.minimum.accumulate(limit**2 - 2 * a * s) + 2 * a * s
        slowing_down = np.minimum.accumulate((limit**2 + 2 * b * s)[::-1])[::-1] - 2 * b * s
        self.s: Floats = s
        self.speed: Floats = np.sqrt(np.minimum(speeding_up, slowing_down).clip(0))
        mean = np.maximum((self.speed[1:] + self.speed[:-1]) / 2, model.max_speed / 100)
        self.time: Floats = np.concatenate([[0], np.cumsum(np.diff(s) / mean + turning[:-1])])
        self._stops: dict[tuple[float, float], Floats] = {}
        # Lists, since one robot's look-up is ten times slower in an array.
        self._table: list[list[float]] = [s.tolist(), self.speed.tolist(), self.time.tolist()]

    def time_at(self, s: Floats | float) -> Floats:
        return np.asarray(np.interp(s, self.s, self.time))

    def clock(self, s: float, speed: float) -> float:
        """The time of the free run that a robot at `s` falls in with if it accelerates now."""
        knots, speeds, times = self._table
        k = bisect_right(knots, s, 1, len(knots) - 1)
        share = (s - knots[k - 1]) / (knots[k] - knots[k - 1])
        usual = speeds[k - 1] + share * (speeds[k] - speeds[k - 1])
        lost = (
            (usual - speed) ** 2 / (2 * self.acceleration * usual) if usual > max(speed, 0) else 0
        )
        return times[k - 1] + share * (times[k] - times[k - 1]) - lost

    def asks_at(self, stop: Floats | float, braking: float, reaction: float = 0.0) -> Floats:
        """Where the robot is when it first plans to stop beyond `stop`."""
        if (braking, reaction) not in self._stops:
            stops = self.s + self.speed * reaction + self.speed**2 / (2 * braking)
            self._stops[braking, reaction] = np.maximum.accumulate(stops)
        return np.asarray(np.interp(stop, self._stops[braking, reaction], self.s))

    def needs_at(self, stop: Floats, braking: float, reaction: float = 0.0) -> Floats:
        """The time from which it loses by not being allowed past `stop`.

        That is later than it asks if it has to slow down there anyway.
        """
        asking = np.interp(self.asks_at(stop, braking, reaction), self.s, self.speed)
        speed = np.minimum(asking, np.interp(stop, self.s, self.speed))
        return self.time_at(stop - speed * reaction - speed**2 / (2 * braking))
