"""Holds simulated time back until the nodes have answered. No ROS."""

from collections.abc import Set


class Lockstep:
    """On a busy machine the simulation then runs slower, rather than uncontrolled.

    Each is awaited from its first answer until it has been silent for `patience` [s].
    """

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._awaited: set[str] = set()
        self._answered: set[str] = set()
        self._excused: Set[str] = frozenset()
        self._begun = self._grace = 0.0

    def begin_round(
        self, real_time: float, excused: Set[str] = frozenset(), grace: float = 0.0
    ) -> None:
        """Those that are `excused` are waited for only for `grace` [s]."""
        self._awaited = self._answered
        self._answered = set()
        self._begun = real_time
        self._excused = excused
        self._grace = grace

    def answer(self, name: str) -> None:
        self._answered.add(name)

    def is_over(self, real_time: float) -> bool:
        """Whether time may advance."""
        missing = self._awaited - self._answered
        patience = self._grace if missing <= self._excused else self._patience
        return not missing or real_time >= self._begun + patience
