"""Decides when a controller keeps quiet on `cmd_vel`, so that others can use it."""

from enum import Enum

from ...geometry.pose import Velocity
from .command_timeout import STOP_REPEATS


class Activity(Enum):
    """What a controller does on `cmd_vel` in one period."""

    MOVING = "moving"
    STOPPING = "stopping"
    """It sends zero."""
    QUIET = "quiet"
    """It sends nothing."""


class CmdVelGate:
    """A robot at rest is sent a few zeros, and then nothing until it moves again."""

    def __init__(self) -> None:
        self.activity = Activity.QUIET
        self._zeros_left = STOP_REPEATS

    def repeat_stop(self) -> None:
        """For a base that may not have heard the zeros so far."""
        self._zeros_left = STOP_REPEATS

    def choose(self, velocity: Velocity, yields_to_joystick: bool = False) -> Activity:
        """Call it once a period. With `yields_to_joystick`, somebody else has the robot."""
        if yields_to_joystick:  # It never leaves a base with a command to move.
            self._zeros_left = int(self.activity is Activity.MOVING)
        if any(velocity) and not yields_to_joystick:
            self.activity = Activity.MOVING
            self._zeros_left = STOP_REPEATS
        elif self._zeros_left:
            self.activity, self._zeros_left = Activity.STOPPING, self._zeros_left - 1
        else:
            self.activity = Activity.QUIET
        return self.activity
