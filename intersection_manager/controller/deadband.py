"""Gets a base to cover the last millimetres, though it may take a very low speed for zero."""

from ..geometry.model import Model
from ..protocol.timing import WATCHDOG_DELAY

DEADBAND = 0.01
"""A TurtleBot3 truncates its speed to whole multiples of this [m/s]."""

RAMP_TIME = 0.5
"""A speed within the deadband that lasts no longer than this [s] is part of a start or a stop."""


class DeadbandCompensator:
    """Turns a lasting speed below `DEADBAND` into short bursts at `DEADBAND`.

    The bursts never get the robot ahead of the speed that was asked for. They cease within
    `tolerance` [m] of the stop, where the robot is near enough.
    """

    def __init__(self, model: Model, period: float, tolerance: float) -> None:
        self._period = period
        self._tolerance = tolerance
        # A burst must be small against the margin, even if the controller dies during it.
        burst_is_small = model.margin / 4 >= DEADBAND * WATCHDOG_DELAY
        self._enabled = burst_is_small and model.max_speed > DEADBAND
        self._time_in_deadband = 0.0
        self._unsent_speed = 0.0

    def command(self, speed: float, room: float) -> float:
        """Return what to send for a `speed` [m/s] along the route, with `room` [m] to the stop."""
        if not (self._enabled and 0 < speed < DEADBAND and room > self._tolerance):
            self._time_in_deadband = 0.0
            self._unsent_speed = 0.0
            return speed
        self._time_in_deadband += self._period
        if self._time_in_deadband <= RAMP_TIME:
            return speed
        self._unsent_speed += speed
        if self._unsent_speed < DEADBAND:
            return 0.0
        self._unsent_speed -= DEADBAND
        return DEADBAND
