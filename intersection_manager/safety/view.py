"""What the rest of the manager may see of the core. Nothing can be written through it."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple, Protocol

from ..geometry.arrays import Bools, Floats, read_only
from ..geometry.course import Course
from ..protocol.messages import Phase, State
from ..protocol.routes import Route
from .areas import Area
from .bounds import Columns, Member
from .priorities import Priority, PriorityView
from .records import Presence, Record
from .traffic_state import Floor, Permits, Timing, Wishes

__all__ = ["Member", "Permits", "Priority", "Space", "Timing", "Tracked", "View", "Wishes"]


class JoystickView(Protocol):
    @property
    def may_move(self) -> bool: ...


class Tracked(Protocol):
    """One robot; `Tracker` says what each means."""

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
    def sighting(self) -> State | None: ...
    @property
    def phase(self) -> Phase: ...
    @property
    def heard(self) -> float: ...
    @property
    def late(self) -> bool: ...
    @property
    def located(self) -> bool: ...
    @property
    def member(self) -> Member | None: ...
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


class Space(NamedTuple):
    """The stretch that is kept for a robot. It is counted on not to stop before `rest`."""

    member: Member
    low: float
    rest: float
    reach: float
    squeezed: bool


class View:
    def __init__(self, floor: Floor) -> None:
        self.conflict_map = floor.conflict_map
        self.timing = floor.timing
        self.bounds: Columns = floor.bounds.view
        self.members: Mapping[str, Member] = MappingProxyType(floor.bounds.members)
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

    def meetings(self, member: Member, gate: float) -> tuple[Priority, ...]:
        """What a claim up to `gate` has to settle, each with the claimant as the lower."""
        return self._floor.claims.meetings(member, gate)

    def wanted(self) -> Floats:
        """Where each robot would stop after a whole permit."""
        return read_only(self._floor.planner.highest.stop)

    def rooms(self) -> Floats:
        """How far the priorities let each robot plan to stop."""
        return self._floor.planner.rooms().copy()

    def movable(self) -> Bools:
        return self._floor.movable()

    def clear_until(self) -> Floats:
        return self._floor.clear_until()

    def first_obstacle(self, member: Member) -> tuple[float, str]:
        return self._floor.obstacles.first_met(member, self._floor.claims)

    def spaces(self) -> Iterator[Space]:
        low, rest, reach = self.bounds.s, self.bounds.lowest().stop, self.bounds.reach
        for member in self.members.values():
            k, squeezed = member.slot, member in self._floor.squeezed
            yield Space(member, low.item(k), rest.item(k), reach.item(k), squeezed)
