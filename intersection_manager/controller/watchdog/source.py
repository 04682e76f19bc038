"""Decides whose commands a watchdog guards: `cmd_vel` does not say who sent them."""

import math

from .cmd_vel_gate import Activity

_REPORTS = 2
"""A controller with a pulse never sends this many reports between one pulse and the next."""


class WatchdogSource:
    """A controller with a pulse is guarded by that alone, so a joystick is left in peace.

    Until one is heard, and once another reports that has none, all of `cmd_vel` is guarded.
    """

    def __init__(self) -> None:
        self.activity: Activity | None = None
        """By the controller's latest pulse; None if it has no pulse."""
        self._pulsed = -math.inf
        self._reports = 0

    def hear_pulse(self, activity: Activity, now: float) -> None:
        self.activity = activity
        self._pulsed = now
        self._reports = 0

    def hear_report(self, arrived: float) -> None:
        """A controller has reported to the manager, as any must before it may drive."""
        self._reports += arrived > self._pulsed  # An earlier one has only waited to be read.
        if self._reports >= _REPORTS:
            self.activity = None
