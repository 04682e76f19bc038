"""What `FleetService` shows of the fleet. Later steps and orders change none of these records."""

from collections.abc import Mapping
from typing import NamedTuple

from ..geometry.arrays import Point
from ..geometry.course import Course
from ..geometry.path import Path
from ..geometry.pose import Pose
from ..missions.mission import CancelCode, Outcome, RefusalCode
from .orders import SendRobot
from .status import Explanation, RobotStatus

NO_MISSION_ID = ""
"""The id in the snapshot of a mission that no manager has, or that came in a ROS message."""


class MissionSnapshot(NamedTuple):
    """A mission at one moment. A mission *begins* when its turn comes."""

    robot: str
    goal: str | Point | Path
    """The place or point to go to, or the path to follow."""
    id: str = NO_MISSION_ID
    """No other mission of any manager has this id.

    The journal stores no ids, so a manager that takes a mission over gives it a new one.
    """
    is_sent: bool = False
    """The mission came from a `SendRobot` order, and is not one of the scenario's goals."""
    is_pursued: bool = False
    """The mission is in its robot's queue: it has neither ended nor been dropped."""
    outcome: Outcome = Outcome.OPEN
    code: RefusalCode | CancelCode | None = None
    """Why the mission was refused or cancelled, if that is known."""
    reason: str = ""
    """The same, as a sentence."""
    began: float | None = None
    ended: float | None = None
    """These are times [s] by the manager's clock."""
    origin: str | None = None
    """The robot's place when the mission began."""
    facing: float | None = None
    """The robot's heading [rad] when the mission began."""
    yaw: float | None = None
    """The heading [rad] that the robot is to have at the goal."""

    @classmethod
    def refused(cls, order: SendRobot, reason: str) -> "MissionSnapshot":
        """Describe an order that `FleetService.submit` has refused, and that made no mission."""
        return cls(
            robot=order.robot, goal=order.goal.target, outcome=Outcome.REFUSED, reason=reason
        )


class MissionProgress(NamedTuple):
    """How far a robot has got with a mission for which it has a plan."""

    share: float
    """The distance driven since the mission began, as a share of the whole, from 0 to 1."""
    distance_remaining: float
    """The length [m] of the rest of the plan."""


class RobotSnapshot(NamedTuple):
    """One robot at one moment."""

    status: RobotStatus
    explanation: Explanation
    """The code behind `status.reason`, and its parts."""
    pose: Pose
    """The pose in the latest report. Without one, it is where space is kept for the robot."""
    last_reported_pose: Pose | None
    """The pose in the latest report that had one."""
    is_on_floor: bool
    """The robot is on the floor, or is expected there and has yet to find itself."""
    course: Course
    """The robot's model and present route, along which `status.s` and `claim_end` count."""
    claim_end: float | None
    """The robot has claimed its course from `status.s` to here [m], if it has a claim."""
    route: tuple[Point, ...]
    """The way from the robot to its goal. It is empty on a path that the scenario gives."""
    mission: MissionSnapshot | None
    """The mission whose turn it is, which holds the robot's goal."""


class FleetSnapshot(NamedTuple):
    """The fleet at one moment, with a line of status for each robot."""

    time: float
    term: int
    stopped: bool
    auto_stop_reason: str
    """Why the manager has stopped the fleet by itself, or empty."""
    notice: str
    """What the roll call waits for, whom it had to leave out, or why it stopped the fleet."""
    deadlock: tuple[str, ...]
    starved: tuple[str, ...]
    """The robots that have long asked for their way in vain, while the traffic flows on."""
    closed_lanes: tuple[tuple[str, str], ...]
    robots: tuple[RobotStatus, ...]


class PriorityEdge(NamedTuple):
    """The robot `higher` passes before `lower` in at least one conflict zone."""

    higher: str
    lower: str


class StretchSnapshot(NamedTuple):
    """The stretch of its course [m] that is reserved for a robot, from `s` to `max_stop_s`."""

    course: Course
    admission: int
    """This number changes whenever the robot is placed anew."""
    route_start: float
    """How far [m] the robot had driven, since it was placed, at the start of `course`."""
    s: float
    min_stop_s: float
    """The other robots count on this one not to stop before here."""
    max_stop_s: float
    squeezed: bool
    """The robot was placed nearer to another than their margins allow."""


class ReservedSpaces(NamedTuple):
    """All the floor that the manager keeps for robots, by their names."""

    stretches: Mapping[str, StretchSnapshot]
    obstacles: Mapping[str, tuple[Course, ...]]
    """For each robot that may be outside any stretch, the one-point courses that cover it."""
