"""Handing a robot to a joystick: not before the others are clear, and not over until it says so."""

import math

from .messages import State


class Joystick:
    def __init__(self) -> None:
        self.wanted = False
        self.granted = False
        """The commands tell the controller to let go."""
        self.may_move = False
        """Somebody may be driving the robot, or be about to."""
        self._kept_since = math.inf
        self._last_grant = 0

    def review(self, state: State | None, sequence: int, now: float, wait: float) -> None:
        """Before the commands of `sequence`. The others need `wait` [s] to be out of its reach."""
        driven = state is not None and state.manual
        self._kept_since = (
            min(self._kept_since, now) if self.wanted and wait < math.inf else math.inf
        )
        self.granted = self.wanted and (self.granted or driven or now >= self._kept_since + wait)
        if self.granted:
            self._last_grant = sequence
        elif state and not 0 < state.sequence <= self._last_grant:
            self._last_grant = 0
        self.may_move = self.wanted or driven or bool(self._last_grant)
