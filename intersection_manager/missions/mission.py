"""A mission, the moves that serve it, and a robot's list of both."""

from collections import deque
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

import shapely

from ..geometry.arrays import Point
from ..geometry.course import Course
from ..geometry.path import Path
from ..safety.messages import Phase
from ..safety.routes import Route
from ..safety.view import Tracked
from ..site.routing import line
from ..site.scenario import Robot


class Outcome(Enum):
    OPEN = "open"
    DONE = "done"
    CANCELLED = "cancelled"
    REFUSED = "refused"


@dataclass(eq=False)
class Mission:
    """Go to the place `goal`, or along the path `goal`. The dispatcher fills in the rest."""

    robot: str
    goal: str | Path
    outcome: Outcome = Outcome.OPEN
    reason: str = ""
    """Why it was refused or cancelled."""
    origin: str | None = None
    """The robot's place when the mission's turn came."""
    began: float | None = None
    ended: float | None = None
    waits_for: str = ""
    """Who keeps it from setting out."""
    retry_at: float = 0.0
    hopeless: bool = False
    """No moves were found for it while everybody stood still, and nobody has moved since."""
    yaw: float | None = None
    """The heading [rad] to turn to at the goal."""


@dataclass(eq=False)
class Move:
    """One run from rest to rest. `places` is empty for a path that keeps to no lanes."""

    agent: "Agent"
    course: Course
    places: list[str]
    mission: Mission | None = None
    """The mission that it completes; none if it makes way, or leads up to another move."""
    retry_at: float = 0.0
    shorter: "Move | None" = None
    """What is to replace it, once its mission has been cancelled."""

    @cached_property
    def way(self) -> shapely.Geometry:
        return line(self.course.path.points)

    @cached_property
    def end(self) -> Point:
        return self.course.path.point(self.course.end)


@dataclass(eq=False)
class Agent:
    """A robot that takes missions."""

    robot: Robot
    tracked: Tracked
    goals: list[Mission] = field(default_factory=list)
    """The missions to the scenario's goals, ended or not."""
    missions: deque[Mission] = field(default_factory=deque)
    """The open ones."""
    route: Route | None = None
    """The last that it was given, whether or not it has heard of it."""
    move: Move | None = None
    """The move that it is on."""
    free_at: float = 0.0
    """When [s] it has dwelt long enough at its last goal."""

    @property
    def name(self) -> str:
        return self.tracked.name

    @property
    def clearance(self) -> float:
        return self.tracked.course.model.clearance

    @property
    def at_rest(self) -> bool:
        """It is known to stand at the end of its present course."""
        tracked, state = self.tracked, self.tracked.state
        return (
            tracked.member is not None
            and tracked.located
            and state is not None
            and state.phase is Phase.ARRIVED
            and state.route_id == tracked.route.id
        )
