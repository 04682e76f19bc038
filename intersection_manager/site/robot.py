"""One robot of a scenario, and its goals. A controller needs no more of the site than this."""

from dataclasses import dataclass
from typing import NamedTuple

from ..geometry.arrays import Point
from ..geometry.course import Course
from ..geometry.path import Path


class Goal(NamedTuple):
    """What a mission is to achieve."""

    target: str | Point | Path
    """A place or a point to go to, or a path to follow."""
    yaw: float | None = None
    """The heading [rad] to turn to there."""
    timeout: float | None = None
    """How long [s] the mission may take, from when its turn comes."""
    stay: bool = False
    """The robot is not to be sent aside from the target."""


@dataclass(frozen=True)
class Robot:
    """One robot. Robots with the same path, model and `at_end` share one `course` object.

    A robot has either a fixed path or a `home`. With a home, its course is one point there.
    """

    name: str
    course: Course
    start: float = 0.0
    """The distance [m] along the course at which the robot starts."""
    speed: float = 0.0
    """The speed [m/s] at the start."""
    at: float = 0.0
    """The time [s] at which the robot arrives."""
    weight: float = 1.0
    """How much the robot's delay counts in the policy's choice."""
    home: str | None = None
    """The place of the map at which the robot starts."""
    goals: tuple[Goal, ...] = ()
    dwell: float = 0.0
    """How long [s] the robot stays at each goal."""
    stay: bool = False
    """The robot is not to be sent aside from its home."""
    graph: str | None = None
    """The graph of the map that the robot keeps to. With None, it may use them all."""

    @property
    def itinerary(self) -> list[str]:
        """The robot's home, and the places of its goals."""
        return [self.home, *(str(goal.target) for goal in self.goals)] if self.home else []
