"""Decides when a base must be stopped because its commands have ceased."""

import math

from ...geometry.pose import Velocity
from ...protocol.timing import WATCHDOG_PERIOD, WATCHDOG_TIMEOUT

STOP_REPEATS = 20
"""How often the stop is sent, since a base may listen best-effort."""


class CommandTimeout:
    """Trips when a command to move is followed by silence. Silence at rest is harmless."""

    def __init__(self) -> None:
        self._deadline = math.inf
        self._stops_left = 0
        self._looked = math.inf
        self._excused = False

    @property
    def armed(self) -> bool:
        return math.isfinite(self._deadline)

    def hear(self, velocity: Velocity, now: float) -> None:
        self.note(any(velocity), now)

    def note(self, moving: bool, now: float) -> None:
        """Take word of whether the latest command is one to move."""
        if moving:
            self._deadline = now + WATCHDOG_TIMEOUT
            self._stops_left = 0
        else:
            self._deadline = math.inf

    def trips(self, now: float) -> bool:
        """Whether the commands have just ceased. A clock that runs backwards counts as well."""
        # If it is late itself, commands may be waiting unread: it looks again, but only once.
        self._excused = now - self._looked > 2 * WATCHDOG_PERIOD and not self._excused
        self._looked = now
        silent = not 0 < self._deadline - now <= 2 * WATCHDOG_TIMEOUT
        if tripped := silent and self.armed and not self._excused:
            self._deadline = math.inf
            self._stops_left = STOP_REPEATS
        return tripped

    def take_stop(self) -> bool:
        """Whether a stop is still to be sent; each call uses one up."""
        self._stops_left -= 1
        return self._stops_left >= 0
