"""Chooses the ticks at which a controller reports and decides, to fit the manager's steps.

The controller reports one period before it decides. It shifts its ticks until the manager's answer
arrives halfway between the two. Here a step is three periods long:

    controller   report        decide         tick         report        decide
    -------------|-------------|-------------|-------------|-------------|------> time
    manager             answer                                    answer

The round trip then takes one period, instead of a step or two. Safety does not rest on this.
"""

import cmath
import math
from typing import NamedTuple

_LEAST_GAIN = 0.1
"""The latest arrival, and the latest tick's lateness, have at least this weight in their means."""

_LEAST_COHERENCE = 0.5
"""Arrivals that agree less than this, on a scale from 0 to 1, have no time worth keeping to."""

_MOST_SLEW = 1e-3
"""While the robot moves, a step's length changes by at most this share: its ramps count ticks."""

_LATEST_DECISION = 0.6
_EARLIEST_DECISION = 0.45
"""A robot at rest decides at another tick if it is more than these many periods late or early."""

_ROUNDING_OFFSET = 0.55
"""Added before rounding down to whole periods, so that any error outside that range moves it."""


class TickDuties(NamedTuple):
    """Whether the controller is to `report` its state at a tick, and whether to `decide` a step."""

    report: bool
    decide: bool


class TickSynchroniser:
    """Call `tick` once a `period` [s], and `note_command` whenever a new command arrives."""

    def __init__(self, step: float, period: float) -> None:
        self._step = step
        self._period = period
        self._decision_due: float | None = None
        self._has_reported = True
        """Whether the report for the coming decision has been sent."""
        self._just_decided = False
        self._arrival_count = 0
        self._mean_arrival = 0j
        """The mean of the commands' arrival times, as points on a circle that is one step round."""

    def note_command(self, arrival: float) -> None:
        """Note the time [s] at which a new command arrived."""
        on_circle = cmath.rect(1, math.tau * (arrival / self._step % 1))
        self._arrival_count += 1
        gain = max(1 / self._arrival_count, _LEAST_GAIN)
        self._mean_arrival += (on_circle - self._mean_arrival) * gain

    def restart(self) -> None:
        """Report and decide at the next tick."""
        self._decision_due = None
        self._has_reported = False

    def tick(self, now: float, at_rest: bool) -> TickDuties:
        """Say what the controller is to do at the tick at `now`."""
        due = self._decision_due
        if due is None:
            due = now
        elif at_rest:
            due = self._move_to_best_tick(due, now)
        report = False
        self._just_decided = now >= due - self._period / 2
        if self._just_decided:
            report = not self._has_reported
            self._has_reported = False
            due = self._next_decision(due, now)
        if not self._has_reported and now >= due - 1.5 * self._period:
            report = True
            self._has_reported = True
        self._decision_due = due
        return TickDuties(report=report, decide=self._just_decided)

    def trim(self, at_rest: bool) -> float:
        """Return by how much [s] the caller must put off its next tick. Call it after `tick`."""
        if not self._just_decided or self._decision_due is None:
            return 0.0
        error = self._timing_error(self._decision_due)
        if abs(error) < self._period / 10:
            return 0.0
        most = self._period / 2 if at_rest else _MOST_SLEW * self._step
        trim = min(max(error, -most), most)
        self._decision_due += trim
        return trim

    def _move_to_best_tick(self, due: float, now: float) -> float:
        """Shift the decision by whole periods, to the tick that follows the commands' arrival."""
        period = self._period
        error = self._timing_error(due)
        if -_LATEST_DECISION * period <= error <= _EARLIEST_DECISION * period:
            return due
        ticks = math.floor(error / period + _ROUNDING_OFFSET)
        return now + (due + ticks * period - now + period / 2) % self._step - period / 2

    def _next_decision(self, due: float, now: float) -> float:
        """Return the time of the decision after the one that was `due` and is made `now`."""
        lateness = now - due
        due += self._step * (1 + (lateness + self._period / 2) // self._step)
        # One late tick moves little, but a timer that runs a bit fast or slow is followed.
        return due + _LEAST_GAIN * math.remainder(lateness, self._period)

    def _timing_error(self, due: float) -> float:
        """Return how much [s] later than `due` the controller had better decide."""
        if abs(self._mean_arrival) < _LEAST_COHERENCE:
            return 0.0
        arrival = cmath.phase(self._mean_arrival) / math.tau * self._step
        return math.remainder(arrival + self._period / 2 - due, self._step)
