"""Decides when a base must be stopped because its commands have ceased."""

import math

from ...geometry.pose import Velocity
from ...protocol.timing import WATCHDOG_PERIOD, WATCHDOG_TIMEOUT

STOP_REPEATS = 20
"""A stop is sent this many times, because a base may listen best-effort."""


class CommandTimeout:
    """Trips when a command to move is followed by silence. Silence at rest is harmless."""

    def __init__(self) -> None:
        self._deadline: float | None = None
        self._stops_left = 0
        self._last_check = math.inf
        self._skipped_last_check = False

    @property
    def armed(self) -> bool:
        """Whether the latest command was one to move, and the timeout has not tripped since."""
        return self._deadline is not None

    def hear(self, velocity: Velocity, now: float) -> None:
        """Note that the base was told to drive at `velocity`."""
        self.note_command(any(velocity), now)

    def note_command(self, moving: bool, now: float) -> None:
        """Note that the base was told to move, or else to stand."""
        if moving:
            self._deadline = now + WATCHDOG_TIMEOUT
            self._stops_left = 0
        else:
            self._deadline = None

    def trips(self, now: float) -> bool:
        """Tell whether the commands have just ceased. Call it once a `WATCHDOG_PERIOD`."""
        # If this check is late itself, commands may be waiting unread. One check is then skipped.
        is_late = now - self._last_check > 2 * WATCHDOG_PERIOD
        self._skipped_last_check = is_late and not self._skipped_last_check
        self._last_check = now
        if self._deadline is None or self._skipped_last_check:
            return False
        # A deadline that is too far off shows that the clock has run backwards, which also trips.
        if 0 < self._deadline - now <= 2 * WATCHDOG_TIMEOUT:
            return False
        self._deadline = None
        self._stops_left = STOP_REPEATS
        return True

    def take_stop(self) -> bool:
        """Tell whether a stop is still to be sent. Each call uses one up."""
        if not self._stops_left:
            return False
        self._stops_left -= 1
        return True
