"""Spillback: a full approach holds up traffic that its own junction cannot see."""

import math
from typing import NamedTuple

_GAIN = 10.0
"""An approach gains this much weight each time that a robot finds it full."""

_MAX_GAINED = 300.0
"""This is enough for a few robots to outweigh the longest queue that a plan counts."""

_DECAY_TIME = 20.0
"""The time constant [s] with which that weight is lost again."""


class _Gained(NamedTuple):
    weight: float
    time: float


class SpillbackWeights:
    """How many times a robot's delay counts in each approach: once, unless that keeps filling up.

    A robot that waits in an approach keeps a place in it, so the longer robots wait, the fewer it
    lets in. Unchecked, that spreads from junction to junction, and round a ring back to its cause.
    """

    def __init__(self) -> None:
        self._gained: dict[int, _Gained] = {}

    def weight(self, approach: int, now: float) -> float:
        gained = self._gained.get(approach, _Gained(weight=0.0, time=now))
        return 1 + gained.weight * math.exp((gained.time - now) / _DECAY_TIME)

    def found_full(self, approach: int, now: float) -> None:
        """Note that a robot has found an approach full."""
        weight = min(self.weight(approach, now) - 1 + _GAIN, _MAX_GAINED)
        self._gained[approach] = _Gained(weight=weight, time=now)
