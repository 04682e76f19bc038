"""Decides whether a watchdog follows the controller's pulse, or everything on `cmd_vel`."""

import math

from .cmd_vel_gate import Activity

_REPORTS_WITHOUT_A_PULSE = 2
"""A controller with a pulse never sends this many reports between one pulse and the next."""


class WatchdogSource:
    """A controller that has a pulse is guarded by that alone, so a joystick is left in peace.

    All of `cmd_vel` is guarded until a pulse is heard, and again once a controller that has no
    pulse reports to the manager.
    """

    def __init__(self) -> None:
        self.activity: Activity | None = None
        """What the controller's latest pulse said, or None if the controller has no pulse."""
        self._last_pulse = -math.inf
        self._reports_since_pulse = 0

    def hear_pulse(self, activity: Activity, now: float) -> None:
        self.activity = activity
        self._last_pulse = now
        self._reports_since_pulse = 0

    def hear_report(self, arrival: float) -> None:
        """Note that a controller has reported to the manager, as any must before it may drive."""
        if arrival > self._last_pulse:  # An earlier report has only waited to be read.
            self._reports_since_pulse += 1
        if self._reports_since_pulse >= _REPORTS_WITHOUT_A_PULSE:
            self.activity = None
