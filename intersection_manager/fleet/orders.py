"""The orders that `FleetService.submit` takes.

To add a kind of order, follow `HoldRobot` and `held` through these steps:

1. Give it a class here, a place in the `Order` union, and a line in `FleetService._dispatch`.
2. Carry it out in a method of `Manager`, which ends by passing an `OrderKind` to `note_order`.
3. If it has to last, keep it in `OperatorState` and in the `Journal`: see `journal` and `adopt` in
   `JournalReplica`, and the writer and the reader in `journal.py`. Older journals lack a new key,
   so read that with a default. `OperatorState.drop_inherited_orders` ends it for a new run.
4. If it lasts and only holds robots back, add it to `Restrictions` in `journal_merge.py`, and to
   `_restrictions_of`, `JournalReplica._summary` and `_restrict`, so that a merge keeps it.
5. Give it its effect on motion. A hold goes through `SafetyCore.begin_step`, and the core then
   gives no permit. A limit tightens the `PolicyLimits`, in `Manager._direct_traffic`. Those can
   only take away from what is safe, so safety does not rest on them. In particular, the core does
   not count on a robot keeping to `advised_speed`. It also keeps the space of earlier permits,
   since the new command may be lost.
6. Offer it as a ROS service in `_offers` of `nodes/manager/services.py`, and as a command in
   `_ORDERS` of `cli/main.py`. An argument other than a robot or a lane also needs a service type,
   a call in `OperatorClient`, and a command module of its own, as `offline` has.
7. Make it an event of the simulator, in `site/io/events.py` and `simulation/event_player.py`.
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
    """End a hold or the use of a joystick. The robot's fault is cleared only if it was held."""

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
