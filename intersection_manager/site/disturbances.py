"""The noise and the faults that the simulator applies to the robots and their links."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Outage:
    """A forced stop or a radio blackout, from the time `at` [s] and for `duration` [s].

    A blackout that names no robot cuts off the manager.
    """

    robot: str | None
    at: float
    duration: float


@dataclass(frozen=True)
class Disturbances:
    """The `disturbances` of a scenario. The defaults describe a perfect world."""

    delay: tuple[float, float] = (0.0, 0.0)
    """The least and the most time [s] that a message takes."""
    loss: float = 0.0
    """The share of messages that never arrive."""
    duplication: float = 0.0
    """The share of messages that arrive twice."""
    clock_offset: float = 0.0
    """The bound [s] on how far each robot's clock is from the manager's."""
    position_noise: float = 0.0
    """The bound [m] on a pose's error along the path."""
    stops: tuple[Outage, ...] = ()
    blackouts: tuple[Outage, ...] = ()
    lateral_noise: float = 0.0
    """The bound [m] on a pose's error across the path. Ideal robots have no such error."""
    heading_noise: float = 0.0
    """The bound [rad] on a pose's error in heading. Ideal robots have no such error."""
    fix_distance: float | None = None
    """The localiser gives a fix after this distance [m]. With None, odometry is the pose."""
    fix_angle: float = 0.2
    """The localiser also gives a fix after a turn by this angle [rad]."""
    fix_noise: float = 0.0
    """The standard deviation [m] of a fix along each axis."""
    fix_heading_noise: float = 0.0
    """The standard deviation [rad] of a fix's heading."""
    odometry_drift: float = 0.0
    """The bound on odometry's relative error in distance and in turns, and on its veer [rad/m]."""
    missed_ticks: float = 0.0
    """The chance that a controller misses a tick, unless it has just missed one."""
