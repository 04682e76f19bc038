"""When, among its ticks, a controller reports and decides: either side of the manager's step."""

import cmath
import math

_FORGETTING = 0.1
"""The least weight of the latest command in the mean time of arrival."""

_REGULAR = 0.5
"""Arrivals that agree less than this, from 0 to 1, have no time worth keeping to."""

_SLEW = 1e-3
"""While the robot moves, a step is at most this much longer or shorter: its ramps count ticks."""


class TickSynchroniser:
    """It reports one `period` before it decides, and aims for the answer to come halfway between.

    So the round trip takes one period rather than a step or two. Safety does not rest on that.
    """

    def __init__(self, step: float, period: float) -> None:
        self._step = step
        self._period = period
        self._due = -math.inf
        self._reported = True
        self._decided = False
        self._heard, self._arrivals = 0, 0j
        """The mean of when commands come, as points on a circle that is one step round."""

    def hear(self, now: float) -> None:
        """A new command has come."""
        arrival = cmath.rect(1, math.tau * (now / self._step % 1))
        self._heard += 1
        self._arrivals += (arrival - self._arrivals) * max(1 / self._heard, _FORGETTING)

    def start_over(self) -> None:
        """Decide at the next tick."""
        self._due = -math.inf
        self._reported = False

    def tick(self, now: float, at_rest: bool) -> tuple[bool, bool]:
        """Whether to report at this tick, and whether to decide."""
        step = self._step
        period = self._period
        if self._due == -math.inf:
            self._due = now
        elif at_rest and not -0.6 * period <= (error := self._error()) <= 0.45 * period:
            ticks = math.floor(error / period + 0.55)
            self._due = now + (self._due + ticks * period - now + period / 2) % step - period / 2
        report = False
        self._decided = now >= self._due - period / 2
        if self._decided:
            report, self._reported, late = not self._reported, False, now - self._due
            # One late tick moves nothing, but it follows a timer that runs a little fast or slow.
            self._due += step * (1 + (late + period / 2) // step)
            self._due += _FORGETTING * math.remainder(late, period)
        if not self._reported and now >= self._due - 1.5 * period:
            report = self._reported = True
        return report, self._decided

    def trim(self, at_rest: bool) -> float:
        """After a tick: how much [s] later than usual the caller must make the next, just once."""
        if not self._decided or abs(error := self._error()) < self._period / 10:
            return 0.0
        most = self._period / 2 if at_rest else _SLEW * self._step
        trim = min(max(error, -most), most)
        self._due += trim
        return trim

    def _error(self) -> float:
        """How much [s] later it had better decide."""
        if abs(self._arrivals) < _REGULAR:
            return 0.0
        arrival = cmath.phase(self._arrivals) / math.tau * self._step
        return math.remainder(arrival + self._period / 2 - self._due, self._step)
