"""Which manager a robot obeys, and that manager's latest word."""

import math

from ..protocol.messages import Command
from ..protocol.terms import is_same_manager, manager_timeout


class CommandFilter:
    """It only ever moves on to higher terms: to another manager's, once its own is silent."""

    def __init__(self, session: int, step: float) -> None:
        self.session = session
        self.term = 0
        self.command: Command | None = None
        self.revision = 0
        """The latest that any manager has announced of its journal."""
        self._patience = manager_timeout(step)
        self._heard = -math.inf

    def in_touch(self, now: float) -> bool:
        """Whether it has heard its manager lately, or an answer may still be on a slow link."""
        answer_is_due = self.command is not None and now < self.command.lapses
        return now >= self._heard and (now - self._heard < self._patience or answer_is_due)

    def accept(self, command: Command, now: float) -> bool:
        if command.session != self.session or command.manager < self.term:
            return False
        if command.manager == self.term:
            if self.command is not None and command.sequence <= self.command.sequence:
                return False
        elif not is_same_manager(command.manager, self.term) and self.in_touch(now):
            return False
        self.term = command.manager
        self.command = command
        self._heard = now
        self.revision = max(self.revision, command.revision)
        return True
