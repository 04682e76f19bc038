"""The operator's orders: those that are in force, and those that were given to this manager."""

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple, TypeVar

LaneKey = tuple[str, str]
"""The two places of a lane, in the order of their names."""

Subject = TypeVar("Subject", str, LaneKey)


class OrderKind(Enum):
    """The kinds of order that change the journal."""

    STOP = auto()
    RESUME_FLEET = auto()
    RESUME_ROBOT = auto()
    HOLD = auto()
    """The operator has held a robot, or has handed it to a joystick."""
    RELEASE = auto()
    MISSION = auto()
    """The operator has sent a robot on a mission, or has cancelled its missions."""
    CLOSE_LANE = auto()
    OPEN_LANE = auto()
    OFFLINE = auto()
    OFFLINE_AT_POSITION = auto()
    ADD = auto()
    REMOVE = auto()


class GivenOrder(NamedTuple):
    """An order, and the robot or the lane that it is about. An order to the fleet has neither."""

    kind: OrderKind
    subject: str | LaneKey | None = None


class OperatorState:
    """The stop, the holds and the joysticks that are in force, and which orders were given here.

    An order that was given to this manager outlasts some events that end an inherited one, such
    as the start of a new run. Other orders take effect elsewhere: missions and closed lanes in
    the `MissionExecutor`, removals in the `Roster`, and `offline` in the safety core.
    """

    def __init__(self) -> None:
        self.stopped = False
        self.held: set[str] = set()
        self.manual: set[str] = set()
        """The held robots that are to be driven by joystick."""
        self.added: set[str] = set()
        """The robots that were added here, until another manager's journal lists them too."""
        self._given: set[GivenOrder] = set()
        """The orders given to this manager since it last adopted a journal."""

    def note(self, order: GivenOrder) -> None:
        """Remember that an order was given to this manager."""
        self._given.add(order)
        if isinstance(order.subject, str):
            if order.kind is OrderKind.ADD:
                self.added.add(order.subject)
            elif order.kind is OrderKind.REMOVE:
                self.added.discard(order.subject)

    def was_given(self, kind: OrderKind, subject: str | LaneKey | None = None) -> bool:
        """Return whether this manager got that order since it last adopted a journal."""
        return GivenOrder(kind, subject) in self._given

    def given_for(self, kind: OrderKind, subjects: Iterable[Subject]) -> set[Subject]:
        """Return the robots or lanes among `subjects` for which `was_given` holds."""
        return {subject for subject in subjects if self.was_given(kind, subject)}

    def forget_given_orders(self) -> None:
        """Treat all orders so far as inherited, since a journal has replaced them."""
        self._given.clear()

    def drop_inherited_orders(self) -> None:
        """End the stop, the holds and the joysticks that were not ordered here."""
        if not self.was_given(OrderKind.STOP):
            self.stopped = False
        self.held = self.given_for(OrderKind.HOLD, self.held)
        self.manual &= self.held

    def release(self, name: str) -> None:
        """End a robot's hold, and take it off the joystick."""
        self.held.discard(name)
        self.manual.discard(name)
