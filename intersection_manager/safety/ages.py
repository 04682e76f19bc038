"""How old a state can be, without comparing clocks: it is newer than the command that it names."""

import math

import numpy as np

from ..geometry.arrays import Floats


class Ages:
    """No state of any use is older than `lifetime`, nor more than `skew` older than another [s]."""

    def __init__(self, step: float, lifetime: float, skew: float) -> None:
        self._step = step
        self._skew = skew
        self._freshest = lifetime - skew
        """Comes off every age, where reports are known to be made on the steps."""
        self._ages = np.full(min(math.ceil(lifetime / step), 100) + 2, math.inf)
        """How long ago each step began, latest first; infinite at both ends, for the unknown."""
        self._sequence = 0
        self._now = -math.inf

    def begin_step(self, sequence: int, now: float) -> None:
        """`now` is read after every state that this step uses has come."""
        elapsed = max(now - self._now, self._step)  # Also if the clock has been set back.
        self._ages[2:-1] = self._ages[1:-2] + elapsed
        self._ages[1] = elapsed if sequence == self._sequence + 1 else math.inf
        self._sequence = sequence
        self._now = now

    def skews(self, answered: Floats) -> Floats:
        """How much older than any other the states can be that name these commands."""
        steps = np.where(answered > 0, self._sequence - answered, 0).clip(0, len(self._ages) - 1)
        ages: Floats = self._ages[steps.astype(np.intp)]
        return np.minimum(ages - self._freshest, self._skew)
