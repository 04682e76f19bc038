"""The orders and mishaps that a scenario schedules for the simulator."""

from dataclasses import dataclass

from ..geometry.arrays import Point
from .robot import Goal


@dataclass(frozen=True)
class Event:
    """Something that the simulator does at the time `at` [s].

    `do` is the kind of event. docs/scenarios.md says which of the other fields each kind takes.
    """

    at: float
    do: str
    robot: str = ""
    goal: Goal | None = None
    duration: float = 0.0
    """How long [s] the event lasts."""
    manager: int | None = None
    """Managers are numbered from 0, in the order in which they first start."""
    robots: tuple[str, ...] = ()
    """The robots that a `partition` names."""
    lane: tuple[str, str] | None = None
    """The places at the ends of the lane to close or open."""
    pose: tuple[float, float, float] | None = None
    """Where a robot or an obstacle is put down, or by how much a joystick moves a robot."""
    radius: float = 0.0
    """The radius [m] of an obstacle."""
    orderly: bool = False
    """A manager that restarts is shut down, and not killed."""
    where: str | Point | None = None
    """The place or point at which a robot that is offline stands."""
