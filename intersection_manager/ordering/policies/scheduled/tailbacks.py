"""Full lanes between junctions, which hold up traffic that their own junction cannot see."""

import math

_GAIN = 10.0
"""What a lane gains in weight each time that a robot finds it full."""

_MOST = 300.0
"""Enough for a few robots to outweigh the longest queue that a plan counts."""

_MEMORY = 20.0
"""The time constant [s] with which that weight is lost again."""


class Tailbacks:
    """How many times the delay of a robot counts, by lane: once, unless the lane keeps filling up.

    A robot that waits in a lane keeps a place in it, so the longer robots wait, the fewer the lane
    lets in. Unchecked, that spreads from junction to junction, and round a ring back to its cause.
    """

    def __init__(self) -> None:
        self._gained: dict[int, tuple[float, float]] = {}

    def weight(self, lane: int, now: float) -> float:
        gained, when = self._gained.get(lane, (0.0, now))
        return 1 + gained * math.exp((when - now) / _MEMORY)

    def found_full(self, lane: int, now: float) -> None:
        self._gained[lane] = min(self.weight(lane, now) - 1 + _GAIN, _MOST), now
