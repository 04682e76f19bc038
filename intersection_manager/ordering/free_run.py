"""How a robot would drive its course alone. Policies use this estimate, and safety never does."""

from bisect import bisect_right

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.course import Course
from ..geometry.tolerances import SAME_POINT

_CELLS_PER_CLEARANCE = 4
_MIN_CELLS = 8
_MAX_CELLS = 2000

_MAX_RATE = 1e4
"""This rate [m/s²] is as good as instant, and keeps the sums below well-conditioned."""


class FreeRun:
    """The `speed` [m/s] and `time` [s] at each `s` [m], from a flying start.

    The run of a closed path has an extra lap on either side.
    """

    def __init__(self, course: Course) -> None:
        model = course.model
        path = course.path
        self.acceleration = min(model.max_acceleration, _MAX_RATE)
        self.braking = min(model.braking, _MAX_RATE)
        cells = _CELLS_PER_CLEARANCE * path.length / model.clearance
        cells = int(min(max(cells, _MIN_CELLS), _MAX_CELLS))
        corners = [corner.s for corner in course.corners]
        s = np.unique([*np.linspace(0, max(path.length, SAME_POINT), cells + 1), *corners])

        profile = course.speeds
        interval = np.searchsorted(profile.edges, s, "right").clip(1, len(profile.limits)) - 1
        limit = np.array(profile.limits)[interval]
        turn_time = np.zeros(len(s))
        for index, corner in zip(np.searchsorted(s, corners), course.corners, strict=True):
            limit[index] = 0.0
            turn_time[index] = abs(corner.angle) / model.pivot_rate
        if course.stays:
            limit[-1] = 0.0
        if path.closed:
            s = np.concatenate([s[1:] + lap * path.length for lap in (-1, 0, 1)])
            limit = np.tile(limit[1:], 3)
            turn_time = np.tile(turn_time[1:], 3)

        # The square of the speed changes by at most twice the rate for each metre.
        gained = 2 * self.acceleration * s
        shed = 2 * self.braking * s
        speeding_up = np.minimum.accumulate(limit**2 - gained) + gained
        slowing_down = np.minimum.accumulate((limit**2 + shed)[::-1])[::-1] - shed
        self.s: Floats = s
        self.speed: Floats = np.sqrt(np.minimum(speeding_up, slowing_down).clip(0))
        mean_speed = np.maximum((self.speed[1:] + self.speed[:-1]) / 2, model.max_speed / 100)
        durations = np.diff(s) / mean_speed + turn_time[:-1]
        self.time: Floats = np.concatenate([[0], np.cumsum(durations)])
        self._stops: dict[tuple[float, float], Floats] = {}
        # One robot's look-up is ten times faster in lists than in arrays.
        self._s: list[float] = s.tolist()
        self._speed: list[float] = self.speed.tolist()
        self._time: list[float] = self.time.tolist()

    def time_at(self, s: Floats | float) -> Floats:
        return np.asarray(np.interp(s, self.s, self.time))

    def equivalent_time(self, s: float, speed: float) -> float:
        """Return the time [s] of the free run that a robot falls in with if it accelerates now."""
        after = bisect_right(self._s, s, 1, len(self._s) - 1)
        before = after - 1
        share = (s - self._s[before]) / (self._s[after] - self._s[before])
        time = self._time[before] + share * (self._time[after] - self._time[before])
        free_speed = self._speed[before] + share * (self._speed[after] - self._speed[before])
        if free_speed > max(speed, 0):
            return time - (free_speed - speed) ** 2 / (2 * self.acceleration * free_speed)
        return time

    def request_s(self, stop: Floats | float, braking: float, reaction: float = 0.0) -> Floats:
        """Return where [m] the robot is when it first plans to stop beyond `stop`.

        It plans to drive on for `reaction` [s], and then to slow down at `braking` [m/s²].
        """
        if (braking, reaction) not in self._stops:
            stops = self.s + self.speed * reaction + self.speed**2 / (2 * braking)
            self._stops[braking, reaction] = np.maximum.accumulate(stops)
        return np.asarray(np.interp(stop, self._stops[braking, reaction], self.s))

    def need_time(self, stop: Floats, braking: float, reaction: float = 0.0) -> Floats:
        """Return the time [s] from which the robot loses by not being allowed past `stop`.

        That is later than its request if it has to slow down there anyway.
        """
        speed_at_request = np.interp(self.request_s(stop, braking, reaction), self.s, self.speed)
        speed = np.minimum(speed_at_request, np.interp(stop, self.s, self.speed))
        return self.time_at(stop - speed * reaction - speed**2 / (2 * braking))
