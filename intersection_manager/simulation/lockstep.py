"""Holds simulated time back until the nodes have answered."""

from collections.abc import Set


class Lockstep:
    """Decides when time may advance. On a busy machine, robots then run slowly but under control.

    A node is waited for from its first answer until it has been silent for `timeout` [s].
    """

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._awaited: set[str] = set()
        self._answered: set[str] = set()
        self._excused: Set[str] = frozenset()
        self._round_start = 0.0
        self._grace = 0.0

    def begin_round(
        self, real_time: float, excused: Set[str] = frozenset(), grace: float = 0.0
    ) -> None:
        """Wait for the nodes that answered last time, but only `grace` [s] for the `excused`."""
        self._awaited = self._answered
        self._answered = set()
        self._round_start = real_time
        self._excused = excused
        self._grace = grace

    def answer(self, name: str) -> None:
        self._answered.add(name)

    def is_over(self, real_time: float) -> bool:
        """Return whether simulated time may advance, at this real time [s]."""
        missing = self._awaited - self._answered
        timeout = self._grace if missing <= self._excused else self._timeout
        return not missing or real_time >= self._round_start + timeout
