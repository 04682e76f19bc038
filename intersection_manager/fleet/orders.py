"""The orders that `FleetService.submit` takes.

To add a kind of order, give it a class here, and a line in `FleetService._dispatch`. To offer it
to operators over ROS, add it to the table in `nodes/manager/services.py`.
"""

from dataclasses import dataclass

from ..geometry.arrays import Point
from ..site.robot import Goal, Robot


@dataclass(frozen=True)
class StopFleet:
    """Stop every robot until `ResumeFleet`."""


@dataclass(frozen=True)
class ResumeFleet:
    """End a stop of the whole fleet, and clear every robot's fault."""


@dataclass(frozen=True)
class ResumeRobot:
    """Clear one robot's fault. For a robot that has no fault, this vouches for its pose."""

    robot: str


@dataclass(frozen=True)
class HoldRobot:
    """Stop one robot until `ReleaseRobot`. The robot keeps its missions."""

    robot: str


@dataclass(frozen=True)
class HandToJoystick:
    """Hold a robot, and let a joystick drive it until `ReleaseRobot`."""

    robot: str


@dataclass(frozen=True)
class ReleaseRobot:
    """End a hold or the use of a joystick. The robot's fault is cleared too."""

    robot: str


@dataclass(frozen=True)
class SendRobot:
    """Give a robot one new mission in place of all its others."""

    robot: str
    goal: Goal


@dataclass(frozen=True)
class CancelMissions:
    """End all of a robot's missions. The robot stops where it is in nobody's way."""

    robot: str


@dataclass(frozen=True)
class DeclareOffline:
    """Say that a robot is switched off. It is an obstacle until it reports again."""

    robot: str
    where: str | Point | None = None
    """The place or point at which the robot stands. By default it is where it was last seen."""


@dataclass(frozen=True)
class AddRobot:
    """Take on a robot, which is admitted once it has reported and there is room."""

    robot: Robot
    transient: bool = False
    """The robot only passes through, as those of a flow do, and leaves no trace in the journal."""


@dataclass(frozen=True)
class RemoveRobot:
    """Free all of a robot's space. The operator vouches that the robot is off the floor."""

    robot: str


@dataclass(frozen=True)
class ForgetRobot:
    """Forget a simulated robot that has left the floor at the end of its path."""

    robot: str


@dataclass(frozen=True)
class CloseLane:
    """Keep missions off the lane between two places, in both directions, until `OpenLane`."""

    start: str
    end: str


@dataclass(frozen=True)
class OpenLane:
    """Let missions use a closed lane again."""

    start: str
    end: str


Order = (
    StopFleet
    | ResumeFleet
    | ResumeRobot
    | HoldRobot
    | HandToJoystick
    | ReleaseRobot
    | SendRobot
    | CancelMissions
    | DeclareOffline
    | AddRobot
    | RemoveRobot
    | ForgetRobot
    | CloseLane
    | OpenLane
)
