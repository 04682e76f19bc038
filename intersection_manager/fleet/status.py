"""What a robot is doing, and if it is held up, whom it waits for and why."""

from enum import Enum, auto
from typing import NamedTuple

from ..protocol.messages import Phase
from ..safety.core import SCENARIO_DIFFERS
from ..safety.view import RobotView

_SILENCE = 1.0
"""A robot counts as silent after this long [s] without a state, on top of a permit's lifetime."""


class StatusCode(Enum):
    """Why a robot stands or is held up. Programs use this code, and people read the sentence."""

    NONE = auto()
    """Nothing holds the robot up, or it has left the floor."""
    ARRIVED = auto()
    DWELLING = auto()
    NOT_DUE = auto()
    JOINING = auto()
    """The robot drives back onto its path."""

    # The cause lies with the robot itself.
    SCENARIO_DIFFERS = auto()
    FAULT = auto()
    OFFLINE = auto()
    ON_JOYSTICK = auto()
    JOYSTICK_HANDOVER = auto()
    HELD = auto()
    NOT_REPORTED = auto()
    SILENT = auto()
    OBEYS_ANOTHER_MANAGER = auto()
    RECOVERING = auto()
    """The robot's route was revoked, and the manager looks for a new one."""
    RECOVERY_BLOCKED = auto()
    """No new route was found. The sentence says why, or where to put the robot."""
    LOCATING = auto()
    OBSTACLE_SEEN = auto()
    """The robot's laser sees something in its way."""
    NOT_READY = auto()
    """The robot's controller waits for an input, such as a pose or a scan."""
    STALLED = auto()
    """The robot has a permit but does not move."""
    UNCONFIRMED = auto()
    """The robot has restarted or been silent, and another has yet to confirm this manager."""

    # The cause lies with the whole fleet.
    FLEET_STOPPED = auto()
    ROLL_CALL = auto()
    MANAGER_UNCONFIRMED = auto()
    """Not every robot has heard this manager yet."""
    BLOCKER_UNTRACED = auto()
    """The blocker could be anywhere, so everybody stops."""

    # The cause lies with the traffic.
    PRIORITY = auto()
    """The blocker has priority in a conflict zone."""
    FULL_EXIT = auto()
    """The blocker leaves no room beyond the junction."""
    TURN = auto()
    """It is not yet the robot's turn to cross."""
    LATE_ARRIVAL = auto()
    """The blocker goes first, and has yet to arrive."""
    ENTRY_BLOCKED = auto()
    JOIN_BLOCKED = auto()
    """The blocker keeps the robot from joining its path."""
    OBSTACLE = auto()
    """The blocker stands in the way, and counts as an obstacle."""
    BLOCKER_MAY_HAVE_ROLLED = auto()
    """The blocker has restarted, and its pose has not changed since."""
    MISSION_BLOCKED = auto()
    """The robot's mission has no plan yet, or the blocker has to pass its goal first."""
    NO_WAY_ROUND = auto()
    """Something other than a robot leaves the mission no route."""
    LANE_CLOSED = auto()

    TOLD_TO_STAY = auto()
    """The robot is not to be sent aside. This occurs only as a `blocker_code`."""


class Explanation(NamedTuple):
    """Why a robot stands or is held up."""

    code: StatusCode = StatusCode.NONE
    text: str = ""
    """The sentence without its subject, as in "has arrived"."""
    blocker: str = ""
    """The robot that is waited for, if any."""
    blocker_code: StatusCode = StatusCode.NONE
    """Why the blocker stands, if the sentence says so."""
    is_starved: bool = False
    """The robot has long waited in vain, while the traffic flows on."""


class RobotStatus(NamedTuple):
    """One robot's line in the fleet's status. The ROS message of this name mirrors it."""

    robot: str
    phase: Phase
    s: float
    length: float
    """The length [m] of the robot's course. It is infinite on a closed path."""
    x: float
    y: float
    speed: float
    accelerate: bool
    """Whether the last step gave the robot a permit."""
    link_age: float
    """The time [s] since the robot's last state. It is infinite if there has been none."""
    waits_for: str
    reason: str
    """A sentence if the robot is held up or stands still, and otherwise empty."""
    fault: str


def is_silent(link_age: float, lifetime: float) -> bool:
    """Whether `link_age` [s] counts as silence, where permits last for `lifetime` [s]."""
    return link_age > _SILENCE + lifetime


def fault_of(robot: RobotView) -> str:
    """Why the robot needs an operator, or empty."""
    return SCENARIO_DIFFERS if robot.scenario_differs else robot.fault
