"""Holds simulated time back until the controllers have answered. No ROS."""


class Lockstep:
    """On a busy machine the simulation then runs slower, rather than uncontrolled.

    A controller is awaited from its first answer until it has been silent for `patience` [s].
    """

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._awaited: set[str] = set()
        self._answered: set[str] = set()
        self._ticked = 0.0

    def answer(self, robot: str) -> None:
        self._answered.add(robot)

    def tick(self, real_time: float) -> bool:
        """Whether time may advance now. If so, the next round of answers begins."""
        if not self._awaited <= self._answered and real_time < self._ticked + self._patience:
            return False
        self._awaited, self._answered, self._ticked = self._answered, set(), real_time
        return True
