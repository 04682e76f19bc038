"""Handing a robot to a joystick: only once the others are clear, and until it says it is over."""

import math

from ..protocol.messages import State


class Joystick:
    def __init__(self) -> None:
        self.wanted = False
        self.granted = False
        """The commands tell the controller to let go."""
        self.let_go = False
        """Somebody may be driving the robot."""
        self._kept_since = math.inf
        self._last_grant = 0

    @property
    def may_move(self) -> bool:
        return self.wanted or self.let_go

    def review(
        self, state: State | None, fresh: bool, sequence: int, now: float, wait: float
    ) -> None:
        """Before the commands of `sequence`. The others need `wait` [s] to be out of its reach."""
        driven = state is not None and state.manual
        kept = self.wanted and wait < math.inf
        self._kept_since = min(self._kept_since, now) if kept else math.inf
        due = fresh and now >= self._kept_since + wait
        self.granted = self.wanted and (self.granted or driven or due)
        if self.granted:
            self._last_grant = sequence
        elif state and (state.sequence > self._last_grant or not state.fingerprint):
            self._last_grant = 0
        self.let_go = driven or bool(self._last_grant)
