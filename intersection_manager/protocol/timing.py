"""The timing of a robot's controller and watchdog, on which every node has to agree."""

import math

LONGEST_PERIOD = 0.05
"""A controller sends a velocity command at least this often [s]."""

WATCHDOG_TIMEOUT = 0.15
"""The watchdog stops a robot whose controller has been silent for this long [s]."""

WATCHDOG_PERIOD = 0.05
"""The watchdog checks for silence this often [s]."""

WATCHDOG_DELAY = WATCHDOG_TIMEOUT + WATCHDOG_PERIOD
"""A robot may keep its speed for this long [s] after the last command of a controller that dies."""


def control_period(step: float) -> float:
    """Return the time [s] between two velocity commands, which divides the manager's `step`."""
    return step / math.ceil(step / LONGEST_PERIOD - 1e-9)
