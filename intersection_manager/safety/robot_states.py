"""The state machines that the manager runs for each robot, with all their transitions.

The machines are independent of each other. For example, a robot can be silent, waiting to hear of
a reset, and without a route, all at once. Each `next_...` function is pure, and an event that it
does not list for a state leaves that state as it is.

    RouteStatus   Does the manager know where on its route the robot is?    `RobotTrack`
    ResetStatus   How far has the operator's reset of a fault come?         `FaultLatch`
    JoystickMode  May somebody drive the robot by hand?                     `Joystick`
    PoseTrust     Is the reported pose believed?                            `PossibleLocation`
    Presence      Does the fleet go on without the robot?                   `PossibleLocation`
"""

from enum import Enum, auto

from .records import Presence


class RouteStatus(Enum):
    """What the manager knows of a robot's place on its route. Only `ON_ROUTE` gets permits."""

    UNCONFIRMED = auto()
    """The robot is expected on its route, but its latest report does not show it there."""
    ON_ROUTE = auto()
    """The latest report is sound, and says where on the route the robot is."""
    REVOKED = auto()
    """The robot has to stop and give up its route."""
    LEFT_WHILE_REVOKED = auto()
    """The route was revoked, but the robot reports that it has driven off the floor at its end."""


class RouteEvent(Enum):
    """What changes a `RouteStatus`."""

    REPORT_FITS = auto()
    """A report fits the route and the bounds. On a revoked route only a departure can fit."""
    POSITION_UNKNOWN = auto()
    """A report does not fit, or earlier reports no longer count, as after a term or a fault."""
    REVOKE = auto()
    ASSIGN = auto()
    """The manager has chosen the route on which the robot is to look for itself."""
    OTHER_MANAGER_LEADS = auto()
    """This manager stands by and the robot hears another, so this one's revocation is void."""


def next_route_status(status: RouteStatus, event: RouteEvent) -> RouteStatus:
    match event, status:
        case RouteEvent.REPORT_FITS, RouteStatus.UNCONFIRMED:
            return RouteStatus.ON_ROUTE
        case RouteEvent.REPORT_FITS, RouteStatus.REVOKED:
            return RouteStatus.LEFT_WHILE_REVOKED
        case RouteEvent.POSITION_UNKNOWN, RouteStatus.ON_ROUTE:
            return RouteStatus.UNCONFIRMED
        case RouteEvent.POSITION_UNKNOWN, RouteStatus.LEFT_WHILE_REVOKED:
            return RouteStatus.REVOKED
        case RouteEvent.REVOKE, _:
            return RouteStatus.REVOKED
        case RouteEvent.ASSIGN, _:
            return RouteStatus.UNCONFIRMED
        case RouteEvent.OTHER_MANAGER_LEADS, RouteStatus.REVOKED:
            return RouteStatus.UNCONFIRMED
        case RouteEvent.OTHER_MANAGER_LEADS, RouteStatus.LEFT_WHILE_REVOKED:
            return RouteStatus.ON_ROUTE
    return status


class ResetStatus(Enum):
    """How far the reset of a fault has come. A new fault can show in any of these states."""

    IDLE = auto()
    PENDING = auto()
    """The commands tell the controller to clear its fault, and it has not heard that yet."""
    STOPPING = auto()
    """The controller has heard of the reset, but the robot may still be rolling."""


class ResetEvent(Enum):
    """What changes a `ResetStatus`."""

    OPERATOR_RESUMES = auto()
    ACKNOWLEDGED = auto()
    """A report answers a command that carried the reset."""
    OTHER_MANAGER_LEADS = auto()
    """This manager stands by and the robot hears another, so no answer will come."""
    ROBOT_STANDS = auto()


def next_reset_status(status: ResetStatus, event: ResetEvent) -> ResetStatus:
    match event, status:
        case ResetEvent.OPERATOR_RESUMES, _:
            return ResetStatus.PENDING
        case ResetEvent.ACKNOWLEDGED | ResetEvent.OTHER_MANAGER_LEADS, ResetStatus.PENDING:
            return ResetStatus.STOPPING
        case ResetEvent.ROBOT_STANDS, ResetStatus.STOPPING:
            return ResetStatus.IDLE
    return status


class JoystickMode(Enum):
    """How far the hand-over of a robot to a joystick has come."""

    OFF = auto()
    REQUESTED = auto()
    """The operator has asked, and the other robots are being kept out of the robot's reach."""
    GRANTED = auto()
    """The commands tell the controller to leave the base to the joystick."""
    ENDING = auto()
    """The request has ended, but the controller has not confirmed that it has the base back."""
    REQUESTED_AGAIN = auto()
    """A new request has come while the mode was `ENDING`."""


def next_joystick_mode(
    mode: JoystickMode, *, requested: bool, may_grant: bool, may_be_driven: bool
) -> JoystickMode:
    """Return the mode for this step.

    `may_be_driven` says that the controller reports a joystick, or may yet act on an old grant.
    """
    if not requested:
        return JoystickMode.ENDING if may_be_driven else JoystickMode.OFF
    if may_grant or mode is JoystickMode.GRANTED:
        return JoystickMode.GRANTED
    return JoystickMode.REQUESTED_AGAIN if may_be_driven else JoystickMode.REQUESTED


class PoseTrust(Enum):
    """Whether the manager believes the pose that a robot reports."""

    TRUSTED = auto()
    UNVERIFIED = auto()
    """The source of poses may be frozen, so the robot keeps all the space that it may be in."""


class PoseEvent(Enum):
    """What changes a `PoseTrust`."""

    CONTROLLER_MAY_HAVE_RESTARTED = auto()
    """A new session has replaced the last, or may have done so under an earlier manager."""
    DECLARED_OFFLINE = auto()
    SOURCE_SHOWS_LIFE = auto()
    JOURNAL_TRUSTS_SESSION = auto()
    """An earlier manager believed the pose of this very session."""
    OPERATOR_VOUCHES = auto()
    NEW_RUN = auto()
    """The robot has been put back on its start."""


def next_pose_trust(event: PoseEvent) -> PoseTrust:
    """Return the trust after an event. The latest event alone decides."""
    if event in (PoseEvent.CONTROLLER_MAY_HAVE_RESTARTED, PoseEvent.DECLARED_OFFLINE):
        return PoseTrust.UNVERIFIED
    return PoseTrust.TRUSTED


class PresenceEvent(Enum):
    """What changes a `Presence`. A manager that takes over a journal also copies it from there."""

    FALLS_SILENT = auto()
    DECLARED_OFFLINE = auto()
    REPORTS_TO_MANAGER_IN_CHARGE = auto()
    REPORTS_TO_OTHER_MANAGER = auto()
    """This manager hears the robot while it stands by or calls the roll."""


def next_presence(presence: Presence, event: PresenceEvent) -> Presence:
    match event, presence:
        case PresenceEvent.FALLS_SILENT, Presence.PRESENT:
            return Presence.SILENT
        case PresenceEvent.DECLARED_OFFLINE, _:
            return Presence.OFFLINE
        case PresenceEvent.REPORTS_TO_MANAGER_IN_CHARGE, _:
            return Presence.PRESENT
        case PresenceEvent.REPORTS_TO_OTHER_MANAGER, Presence.OFFLINE:
            # Only a manager in charge can find the witness that ends a record of absence.
            return Presence.SILENT
    return presence
