"""What the rest of the manager may see of the core. Nothing can be written through it."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple, Protocol

from ..geometry.arrays import Bools, Floats, read_only
from ..geometry.course import Course
from ..protocol.messages import Phase, State
from ..protocol.routes import Route
from .algorithm1 import Permits, PolicyLimits
from .areas import Space
from .bounds import NO_CLAIM, NO_READY_REPORT, BoundsView, RobotSlot
from .obstacles import ObstacleContact
from .priorities import Priority, PriorityView
from .records import Presence, Record
from .safety_state import SafetyState, Timing

__all__ = [
    "NO_CLAIM",
    "NO_READY_REPORT",
    "Permits",
    "PolicyLimits",
    "Priority",
    "ReservedStretch",
    "RobotSlot",
    "RobotView",
    "Timing",
    "View",
]


class RobotView(Protocol):
    """What the manager knows of one robot. `RobotTrack` implements it."""

    @property
    def name(self) -> str: ...

    @property
    def route(self) -> Route:
        """The route that the manager has the robot on, or expects it on."""

    @property
    def course(self) -> Course:
        """The course of `route`."""

    @property
    def s(self) -> float:
        """Where [m] on `route` the robot was last known to be."""

    @property
    def state(self) -> State | None:
        """The newest believable report."""

    @property
    def last_pose_report(self) -> State | None:
        """The newest believable report that had a pose."""

    @property
    def phase(self) -> Phase:
        """The phase in `state`, or `LOCATING` before the first report."""

    @property
    def heard_at(self) -> float:
        """When [s] `state` came, by the manager's clock. Until then it is minus infinity."""

    @property
    def enters_later(self) -> bool:
        """The robot does not start on the floor, and has not yet been seen there."""

    @property
    def is_on_route(self) -> bool:
        """The latest report is sound, and says where on `route` the robot is."""

    @property
    def route_revoked(self) -> bool:
        """The robot has to stop and give up its route. It gets no permit until it has another."""

    @property
    def slot(self) -> RobotSlot | None:
        """The robot's row in the bounds, while it has bounds and a claim."""

    @property
    def fault(self) -> str:
        """Why the robot needs an operator, or empty."""

    @property
    def scenario_differs(self) -> bool:
        """The controller has another model, way or step than the manager has for this robot."""

    @property
    def on_joystick(self) -> bool:
        """The robot is being handed to a joystick, or somebody may still be driving it."""

    @property
    def has_two_controllers(self) -> bool:
        """Two running controllers use this name, so nobody knows where their robots are."""

    @property
    def fingerprint(self) -> int:
        """The fingerprint that the robot's controller should report."""

    @property
    def presence(self) -> Presence:
        """Whether the robot is recorded as present, silent or offline."""

    @property
    def record(self) -> Record:
        """What the journal is to say of the robot."""

    @property
    def kept_space(self) -> Space:
        """Where the robot may be, besides within its bounds and at its reported pose."""


class ReservedStretch(NamedTuple):
    """The stretch of its course [m] that is kept for a robot, from `s` to `max_stop_s`."""

    slot: RobotSlot
    s: float
    min_stop_s: float
    """The other robots count on this one not to stop before here."""
    max_stop_s: float
    squeezed: bool
    """The robot was placed nearer to another than their margins allow."""


class View:
    """One term's bounds, priorities and obstacles. Arrays have an entry for each slot's index."""

    def __init__(self, safety_state: SafetyState) -> None:
        self.conflict_map = safety_state.conflict_map
        self.timing = safety_state.timing
        self.bounds: BoundsView = safety_state.bounds.view
        self.slots: Mapping[str, RobotSlot] = MappingProxyType(safety_state.bounds.slots)
        self.priorities: PriorityView = safety_state.priorities.view
        self._safety_state = safety_state

    @property
    def obstacles(self) -> Mapping[str, tuple[Course, ...]]:
        """For each robot that may be outside any bounds, the parked courses that hold it."""
        by_robot = self._safety_state.obstacles.by_robot
        return {name: tuple(courses) for name, courses in by_robot.items()}

    @property
    def untraced(self) -> tuple[str, ...]:
        """The robots that could be anywhere, for which everybody stops."""
        return tuple(self._safety_state.untraced)

    def new_conflicts(self, slot: RobotSlot, claim_end: float) -> tuple[Priority, ...]:
        """Return what a claim up to `claim_end` has to settle, with the claimant as the lower."""
        return self._safety_state.claims.new_conflicts(slot, claim_end)

    def wanted(self) -> Floats:
        """Return where [m] each robot would stop after a whole permit."""
        return read_only(self._safety_state.safe_stop_cache.highest.stop)

    def safe_stops(self) -> Floats:
        """Return how far [m] the priorities let each robot plan to stop."""
        return self._safety_state.safe_stop_cache.safe_stops().copy()

    def movable(self) -> Bools:
        """Return which robots may be given a permit at all in this step."""
        return self._safety_state.movable()

    def clear_until(self) -> Floats:
        """Return where [m] each robot first meets an obstacle."""
        return self._safety_state.clear_until()

    def first_obstacle(self, slot: RobotSlot) -> ObstacleContact:
        """Find where a robot first touches another's obstacle. With none, `s` is infinite."""
        return self._safety_state.obstacles.first_contact(slot, self._safety_state.claims)

    def spaces(self) -> Iterator[ReservedStretch]:
        """Yield the stretch that is kept for each robot that has bounds."""
        min_stop_s = self.bounds.lowest().stop
        for slot in self.slots.values():
            yield ReservedStretch(
                slot=slot,
                s=self.bounds.s.item(slot.index),
                min_stop_s=min_stop_s.item(slot.index),
                max_stop_s=self.bounds.max_stop_s.item(slot.index),
                squeezed=slot in self._safety_state.squeezed,
            )
