"""What the rest of the manager may see of the core. Nothing can be written through it."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple, Protocol

from ..geometry.arrays import Bools, Floats, read_only
from ..geometry.course import Course
from ..protocol.messages import Phase, State
from ..protocol.routes import Route
from .areas import Area
from .bounds import Columns, RobotSlot
from .priorities import Priority, PriorityView
from .records import Presence, Record
from .safety_state import Permits, PolicyLimits, SafetyState, Timing

__all__ = [
    "Permits",
    "PolicyLimits",
    "Priority",
    "ReservedStretch",
    "RobotSlot",
    "RobotView",
    "Timing",
    "View",
]


class JoystickView(Protocol):
    @property
    def may_move(self) -> bool: ...


class RobotView(Protocol):
    """One robot; `RobotTrack` says what each means."""

    @property
    def name(self) -> str: ...
    @property
    def route(self) -> Route: ...
    @property
    def course(self) -> Course: ...
    @property
    def s(self) -> float: ...
    @property
    def state(self) -> State | None: ...
    @property
    def last_pose_report(self) -> State | None: ...
    @property
    def phase(self) -> Phase: ...
    @property
    def heard(self) -> float: ...
    @property
    def late(self) -> bool: ...
    @property
    def located(self) -> bool: ...
    @property
    def slot(self) -> RobotSlot | None: ...
    @property
    def fault(self) -> str: ...
    @property
    def differs(self) -> bool: ...
    @property
    def lost(self) -> bool: ...
    @property
    def joystick(self) -> JoystickView: ...
    @property
    def doubled(self) -> bool: ...
    @property
    def fingerprint(self) -> int: ...
    @property
    def presence(self) -> Presence: ...
    @property
    def record(self) -> Record: ...
    @property
    def kept_space(self) -> tuple[Area, ...]: ...


class ReservedStretch(NamedTuple):
    """The stretch that is kept for a robot. It is counted on not to stop before `rest`."""

    slot: RobotSlot
    low: float
    rest: float
    max_stop_s: float
    squeezed: bool


class View:
    def __init__(self, floor: SafetyState) -> None:
        self.conflict_map = floor.conflict_map
        self.timing = floor.timing
        self.bounds: Columns = floor.bounds.view
        self.slots: Mapping[str, RobotSlot] = MappingProxyType(floor.bounds.slots)
        self.priorities: PriorityView = floor.priorities.view
        self._floor = floor

    @property
    def obstacles(self) -> Mapping[str, tuple[Course, ...]]:
        """For each robot that may be outside any bounds, the parked courses that hold it."""
        return {name: tuple(drawn) for name, drawn in self._floor.obstacles.of.items()}

    @property
    def untraced(self) -> tuple[str, ...]:
        """The robots that could be anywhere, for whom everybody stops."""
        return tuple(self._floor.untraced)

    def new_conflicts(self, slot: RobotSlot, claim_end: float) -> tuple[Priority, ...]:
        """What a claim up to `claim_end` has to settle, each with the claimant as the lower."""
        return self._floor.claims.new_conflicts(slot, claim_end)

    def wanted(self) -> Floats:
        """Where each robot would stop after a whole permit."""
        return read_only(self._floor.planner.highest.stop)

    def safe_stops(self) -> Floats:
        """How far the priorities let each robot plan to stop."""
        return self._floor.planner.safe_stops().copy()

    def movable(self) -> Bools:
        return self._floor.movable()

    def clear_until(self) -> Floats:
        return self._floor.clear_until()

    def first_obstacle(self, slot: RobotSlot) -> tuple[float, str]:
        return self._floor.obstacles.first_met(slot, self._floor.claims)

    def spaces(self) -> Iterator[ReservedStretch]:
        low = self.bounds.s
        rest = self.bounds.lowest().stop
        max_stop_s = self.bounds.max_stop_s
        for slot in self.slots.values():
            k = slot.index
            squeezed = slot in self._floor.squeezed
            yield ReservedStretch(
                slot=slot,
                low=low.item(k),
                rest=rest.item(k),
                max_stop_s=max_stop_s.item(k),
                squeezed=squeezed,
            )
