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
    """How long [s] it may take, from when its turn comes."""
    stay: bool = False
    """The robot is not to be sent aside from there."""


@dataclass(frozen=True)
class Robot:
    """One robot. Robots of the same path, model and `at_end` share one `course` object.

    A robot with a `home` has a one-point course there, which is `is_mission_route`.
    """

    name: str
    course: Course
    start: float = 0.0
    speed: float = 0.0
    at: float = 0.0
    weight: float = 1.0
    home: str | None = None
    goals: tuple[Goal, ...] = ()
    dwell: float = 0.0
    """How long [s] it stays at each goal."""
    stay: bool = False
    """It is not to be sent aside from its home."""
    graph: str | None = None
    """The one of the map's graphs that it keeps to; None is all of them."""

    @property
    def itinerary(self) -> list[str]:
        """Its home, and the places of its goals."""
        return [self.home, *(str(goal.target) for goal in self.goals)] if self.home else []
