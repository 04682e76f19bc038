"""How old a report can be, found without comparing clocks.

A report is newer than the command that it names, and the manager knows when it sent that command.
"""

import math

import numpy as np

from ..geometry.arrays import Floats

_MAX_REMEMBERED_STEPS = 100
_UNKNOWN_AGE = math.inf


class ReportAges:
    """No report of any use is older than `lifetime`, or over `max_skew` older than another [s]."""

    def __init__(self, step: float, lifetime: float, max_skew: float) -> None:
        self._step = step
        self._max_skew = max_skew
        self._min_age = lifetime - max_skew
        """This comes off every age. It is zero unless reports are made exactly on the steps."""
        steps = min(math.ceil(lifetime / step), _MAX_REMEMBERED_STEPS)
        self._step_ages = np.full(steps + 2, _UNKNOWN_AGE)
        """How long ago each step began, latest first. The entries at both ends stay unknown."""
        self._sequence = 0
        self._now = -math.inf

    def begin_step(self, sequence: int, now: float) -> None:
        """Begin a step. Read `now` [s] after every report that this step uses has come."""
        elapsed = max(now - self._now, self._step)  # This also holds if the clock was set back.
        self._step_ages[2:-1] = self._step_ages[1:-2] + elapsed
        self._step_ages[1] = elapsed if sequence == self._sequence + 1 else _UNKNOWN_AGE
        self._sequence = sequence
        self._now = now

    def skews(self, answered_sequence: Floats) -> Floats:
        """Return how much older [s] than any other the reports can be that name these commands."""
        steps_ago = np.where(answered_sequence > 0, self._sequence - answered_sequence, 0)
        entries = steps_ago.clip(0, len(self._step_ages) - 1).astype(np.intp)
        ages: Floats = self._step_ages[entries]
        return np.minimum(ages - self._min_age, self._max_skew)
