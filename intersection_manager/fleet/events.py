"""The events that `FleetService` passes to its subscribers."""

from dataclasses import dataclass

from .orders import Order
from .snapshots import MissionSnapshot


@dataclass(frozen=True)
class FleetEvent:
    """Something has happened in one manager."""

    time: float
    """The manager's clock [s] at its latest step, or 0 before the first."""


@dataclass(frozen=True)
class OrderAccepted(FleetEvent):
    """An order has taken effect. The events that it has caused follow this one."""

    order: Order
    mission: MissionSnapshot | None = None
    """The new mission, if the order is a `SendRobot`."""


@dataclass(frozen=True)
class TermBegan(FleetEvent):
    """This manager has taken charge of the fleet."""

    term: int


@dataclass(frozen=True)
class FaultRaised(FleetEvent):
    """A robot needs an operator, or needs one for another reason than before."""

    robot: str
    fault: str


@dataclass(frozen=True)
class FaultCleared(FleetEvent):
    """A robot's fault has been cleared, or the robot has been removed."""

    robot: str


@dataclass(frozen=True)
class RobotEnrolled(FleetEvent):
    """A robot has begun to take missions. If it was removed before, its missions are all new."""

    robot: str


@dataclass(frozen=True)
class MissionEvent(FleetEvent):
    """A mission has changed."""

    mission: MissionSnapshot


@dataclass(frozen=True)
class MissionQueued(MissionEvent):
    """A mission is new, or a journal has opened it again."""


@dataclass(frozen=True)
class MissionBegan(MissionEvent):
    """A mission's turn has come."""


@dataclass(frozen=True)
class MissionEnded(MissionEvent):
    """A mission is done, cancelled or refused."""


@dataclass(frozen=True)
class MissionDropped(MissionEvent):
    """Another manager's journal has replaced an open mission, which thus gets no outcome here."""
