"""Holds simulated time back until the nodes have answered. No ROS."""


class Lockstep:
    """On a busy machine the simulation then runs slower, rather than uncontrolled.

    Each is awaited from its first answer until it has been silent for `patience` [s].
    """

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._awaited: set[str] = set()
        self._answered: set[str] = set()
        self._begun = 0.0

    def begin_round(self, real_time: float) -> None:
        self._awaited, self._answered, self._begun = self._answered, set(), real_time

    def answer(self, name: str) -> None:
        self._answered.add(name)

    def is_over(self, real_time: float) -> bool:
        """Whether time may advance."""
        return self._awaited <= self._answered or real_time >= self._begun + self._patience
