"""Decides which manager a robot obeys, and keeps that manager's latest command."""

import math

from ..protocol.messages import Command
from ..protocol.terms import NO_TERM, is_same_manager, manager_timeout


class CommandFilter:
    """Rejects commands that are stale, meant for another controller, or from a rival manager.

    The robot obeys one term at a time, and only moves on to higher terms. It follows its own
    manager into a new term at once. It follows another manager only when its own is silent.
    """

    def __init__(self, session: int, step: float) -> None:
        self.session = session
        self.term = NO_TERM
        self.command: Command | None = None
        """The latest command that was accepted."""
        self.revision = 0
        """The highest revision of the journal that an accepted command has announced."""
        self._timeout = manager_timeout(step)
        self._accepted_at = -math.inf

    def in_touch(self, now: float) -> bool:
        """Tell whether the manager was heard lately, or its answer may still be on a slow link."""
        if now < self._accepted_at:  # The clock was set back.
            return False
        answer_is_due = self.command is not None and now < self.command.lapses
        return now - self._accepted_at < self._timeout or answer_is_due

    def accept(self, command: Command, now: float) -> bool:
        """Keep `command` as the latest if the robot is to obey it, and tell whether it is."""
        if not self._is_to_be_obeyed(command, now):
            return False
        self.term = command.manager
        self.command = command
        self._accepted_at = now
        self.revision = max(self.revision, command.revision)
        return True

    def _is_to_be_obeyed(self, command: Command, now: float) -> bool:
        if command.session != self.session or command.manager < self.term:
            return False
        if command.manager == self.term:
            return self.command is None or command.sequence > self.command.sequence
        return is_same_manager(command.manager, self.term) or not self.in_touch(now)
