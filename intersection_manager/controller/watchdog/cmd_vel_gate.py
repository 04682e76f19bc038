"""Decides when a controller keeps quiet on `cmd_vel`, so that others can use the topic."""

from enum import Enum

from ...geometry.pose import Velocity
from .command_timeout import STOP_REPEATS


class Activity(Enum):
    """What a controller does on `cmd_vel` in one period. The pulse carries the value."""

    MOVING = "moving"
    """The controller sends a velocity other than zero."""
    STOPPING = "stopping"
    """The controller sends zero."""
    QUIET = "quiet"
    """The controller sends nothing."""


class CmdVelGate:
    """A robot at rest is sent a few zeros, and then nothing until it moves again."""

    def __init__(self) -> None:
        self.activity = Activity.QUIET
        self._zeros_left = STOP_REPEATS

    def repeat_stop(self) -> None:
        """Send the zeros again, for a base that may not have heard those so far."""
        self._zeros_left = STOP_REPEATS

    def choose(self, velocity: Velocity, yields_to_joystick: bool = False) -> Activity:
        """Set and return the `activity` for this period, in which `velocity` is wanted."""
        if yields_to_joystick:
            # The base is never left with a command to move.
            was_moving = self.activity is Activity.MOVING
            self.activity = Activity.STOPPING if was_moving else Activity.QUIET
            self._zeros_left = 0
        elif any(velocity):
            self.activity = Activity.MOVING
            self._zeros_left = STOP_REPEATS
        elif self._zeros_left:
            self.activity = Activity.STOPPING
            self._zeros_left -= 1
        else:
            self.activity = Activity.QUIET
        return self.activity
