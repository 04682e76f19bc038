"""Gets a base to cover the last millimetres, though it may take a very low speed for zero."""

from ..geometry.model import Model
from ..protocol.timing import WATCHDOG_DELAY

SLOWEST = 0.01
"""A TurtleBot3 truncates speeds to whole multiples of this [m/s]."""

PATIENCE = 0.5
"""A lower speed that is over within this long [s] is part of setting off or stopping."""


class DeadbandCompensator:
    """Turns a lasting speed below `SLOWEST` into pulses of it, which never get ahead of it.

    Within `tolerance` [m] of its stop, the robot is near enough.
    """

    def __init__(self, model: Model, period: float, tolerance: float) -> None:
        self._period = period
        self._tolerance = tolerance
        # A pulse must be a small thing, even if the controller dies during it.
        self._fits = model.margin / 4 >= SLOWEST * WATCHDOG_DELAY and model.max_speed > SLOWEST
        self._lasted = self._owed = 0.0

    def command(self, speed: float, room: float) -> float:
        """What to send for a `speed` [m/s] along the route, with `room` [m] left to stop in."""
        if not (self._fits and 0 < speed < SLOWEST and room > self._tolerance):
            self._lasted = self._owed = 0.0
            return speed
        self._lasted += self._period
        if self._lasted <= PATIENCE:
            return speed
        self._owed += speed
        pulse = SLOWEST if self._owed >= SLOWEST else 0.0
        self._owed -= pulse
        return pulse
