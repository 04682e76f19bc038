"""A mission, its outcome, and the codes that say why it waits or was refused."""

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from ..geometry.arrays import Point
from ..geometry.path import Path
from ..site.robot import Goal
from .escalation import MissionEscalation


class Outcome(Enum):
    """How a mission has ended, or that it has not."""

    OPEN = "open"
    DONE = "done"
    CANCELLED = "cancelled"
    REFUSED = "refused"


class RefusalCode(Enum):
    """Why a mission was refused. `Mission.reason` says the same in a sentence."""

    TIMED_OUT = "timed_out"
    """The mission was not done within its time-out."""
    NO_ROUTE = "no_route"
    """No route that the robot can drive leads to the goal, even with every lane open."""
    NO_ROOM_TO_TURN = "no_room_to_turn"
    """Every route has a turn for which the walls leave no room."""
    GOAL_IN_TRAFFIC = "goal_in_traffic"
    """At its goal, the robot would stand in the way of a flow or a closed path."""
    BLOCKED = "blocked"
    """A robot that does not move has left no route for too long."""
    NO_ROOM_TO_PASS = "no_room_to_pass"
    """Another robot is in the way, and no place was found to send it to."""
    NOWHERE_TO_STOP = "nowhere_to_stop"
    """No route was found along which the robot can stop wherever it has to."""
    PATH_NOT_DRIVABLE = "path_not_drivable"
    """The robot cannot get onto the mission's path, or cannot steer along it."""
    UNKNOWN = "unknown"
    """An earlier manager refused the mission, and the journal does not keep the reason."""


class CancelCode(Enum):
    """Why a mission was cancelled. `Mission.reason` says the same in a sentence."""

    REQUESTED = "requested"
    REPLACED = "replaced"
    ROBOT_REMOVED = "robot_removed"


class MissionRefusedError(Exception):
    """A mission cannot be served. The message is the reason, in a sentence for the user."""

    def __init__(self, code: RefusalCode, reason: str) -> None:
        super().__init__(reason)
        self.code = code


class MissionWaitCode(Enum):
    """Why a robot's plan, and not the safety core, makes the robot wait."""

    TURN = "turn"
    """The blocker goes first on the robot's next move."""
    DWELL = "dwell"
    """The robot dwells at its last goal."""
    GOAL_CROSSED = "goal_crossed"
    """The blocker is on a fixed path, and has yet to pass the mission's goal."""
    LANE_CLOSED = "lane_closed"
    """Every route to the goal has a closed lane."""
    NO_PLAN = "no_plan"
    """No plan to the goal has been found yet. The blocker, if any, stays in the way."""


class MissionWait(NamedTuple):
    """What a robot that takes missions waits for."""

    code: MissionWaitCode
    blocker: str = ""
    """The name of a robot, the description of an obstacle, or empty."""


@dataclass(eq=False)
class Mission:
    """An order to go to the place or point `goal`, or to follow that path.

    A mission *begins* when its turn comes. The `MissionExecutor` fills in what happens to it.
    """

    robot: str
    goal: str | Point | Path
    outcome: Outcome = Outcome.OPEN
    reason: str = ""
    """Why the mission was refused or cancelled, in a sentence."""
    origin: str | None = None
    """The robot's place when the mission began."""
    began: float | None = None
    ended: float | None = None
    facing: float | None = None
    """The robot's heading [rad] when the mission began."""
    yaw: float | None = None
    """The heading [rad] that the robot is to have at the goal."""
    timeout: float | None = None
    stay: bool = False
    """Whether the robot is not to be sent aside from the goal afterwards."""
    odometer: float = 0.0
    """How far [m] the robot had driven when the mission began."""
    path_odometer: float | None = None
    """How far [m] the robot had driven at the start of the path `goal`, once it follows that."""
    refusal_code: RefusalCode | None = None
    cancel_code: CancelCode | None = None
    escalation: MissionEscalation = field(default_factory=MissionEscalation)

    @classmethod
    def to(cls, robot: str, goal: Goal) -> "Mission":
        return cls(robot, goal.target, yaw=goal.yaw, timeout=goal.timeout, stay=goal.stay)

    @property
    def as_goal(self) -> Goal:
        return Goal(target=self.goal, yaw=self.yaw, timeout=self.timeout, stay=self.stay)

    def drop_driven_path(self, odometer: float) -> None:
        """Cut off what has been driven of a path, before the odometer [m] restarts from zero."""
        if isinstance(self.goal, Path) and self.path_odometer is not None:
            self.goal = self.goal.from_on(odometer - self.path_odometer)
            self.path_odometer = 0.0
