"""Which manager a robot obeys, and that manager's latest word."""

import math

from ..safety.messages import ROUND, Command, patience


class Allegiance:
    """It only ever moves on to higher terms: to another manager's, once its own is silent."""

    def __init__(self, session: int, step: float) -> None:
        self.session = session
        self.term = 0
        self.command: Command | None = None
        self._patience = patience(step)
        self._heard = -math.inf

    def in_touch(self, now: float) -> bool:
        return 0 <= now - self._heard < self._patience

    def accept(self, command: Command, now: float) -> bool:
        if command.session != self.session or command.manager < self.term:
            return False
        if command.manager == self.term:
            if self.command is not None and command.sequence <= self.command.sequence:
                return False
        elif command.manager % ROUND != self.term % ROUND and self.in_touch(now):
            return False
        self.term, self.command, self._heard = command.manager, command, now
        return True
