"""A mission, and a robot that takes them."""

from collections import deque
from dataclasses import dataclass, field
from enum import Enum
from typing import TYPE_CHECKING

from ..geometry.arrays import Point
from ..geometry.path import Path
from ..protocol.messages import Phase
from ..safety.view import RobotView
from ..site.robot import Goal, Robot

if TYPE_CHECKING:
    from .plan_execution import PlanExecution


class Outcome(Enum):
    OPEN = "open"
    DONE = "done"
    CANCELLED = "cancelled"
    REFUSED = "refused"


class MissionRefusedError(Exception):
    """Why a mission is refused."""


@dataclass(eq=False)
class Mission:
    """Go to the place or point `goal`, or along that path. The dispatcher fills in the rest."""

    robot: str
    goal: str | Point | Path
    outcome: Outcome = Outcome.OPEN
    reason: str = ""
    """Why it was refused or cancelled."""
    origin: str | None = None
    """The robot's place when the mission's turn came."""
    began: float | None = None
    ended: float | None = None
    facing: float | None = None
    """The robot's heading [rad] when the mission's turn came."""
    yaw: float | None = None
    timeout: float | None = None
    stay: bool = False
    odometer: float = 0.0
    """How far [m] the robot had come when the mission's turn came."""
    set_out: float | None = None
    """How far [m] the robot had come where the path `goal` begins, once it has been taken up."""
    obstruction: str = ""
    """What keeps it from being planned, other than a robot on the lanes."""
    waits_for: str = ""
    """The robot that is that obstruction."""
    restarted: bool = False
    """Its robot has stalled, and has been planned anew from there."""
    squeezed: bool = False
    """No room has been found for it, so the last resorts have been allowed."""
    blocked_since: float | None = None
    """From when [s] a robot that does not move has left it no way."""

    @classmethod
    def to(cls, robot: str, goal: Goal) -> "Mission":
        return cls(robot, goal.target, yaw=goal.yaw, timeout=goal.timeout, stay=goal.stay)

    def cut_off_at(self, driven: float) -> None:
        """Drop what has been driven of a path, since distances are about to be counted anew."""
        if isinstance(self.goal, Path) and self.set_out is not None:
            self.goal = self.goal.from_on(driven - self.set_out)
            self.set_out = 0.0

    @property
    def wish(self) -> Goal:
        return Goal(target=self.goal, yaw=self.yaw, timeout=self.timeout, stay=self.stay)


@dataclass(eq=False)
class MissionQueue:
    """A robot that takes missions."""

    robot: Robot
    track: RobotView
    goals: list[Mission] = field(default_factory=list)
    """The missions to the scenario's goals, ended or not."""
    missions: deque[Mission] = field(default_factory=deque)
    """The open ones."""
    free_at: float = 0.0
    """When [s] it has dwelt long enough at its last goal."""
    stays: bool = False
    """It is not to be sent aside before its next mission."""
    roams: bool = False
    """It has left its home, or driven to its end the path that the scenario gives it."""
    execution: "PlanExecution | None" = None
    """Set while it has a plan."""
    planned: Mission | None = None
    """The mission that its plan aims at."""

    @property
    def name(self) -> str:
        return self.track.name

    @property
    def mission(self) -> Mission | None:
        """The one whose turn it is."""
        return self.missions[0] if self.missions else None

    @property
    def busy(self) -> bool:
        """Whether it has a mission, or is to make way for one."""
        return bool(self.missions or (self.execution and len(self.execution.plan.visits) > 1))


def has_arrived(track: RobotView) -> bool:
    """Whether a robot is known to stand at the end of its present course."""
    state = track.state
    return (
        state is not None
        and state.phase is Phase.ARRIVED
        and state.route_id == track.route.id
        and track.is_on_route
        and track.slot is not None
    )
