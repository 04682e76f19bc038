"""Claims: a robot takes priorities in a zone when it claims the stretch that leads into it.

No permit passes the end of a claim, so every zone that two robots can get into has a priority.
Fixed courses have their zones found in advance; a mission's route has them found part by part.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator
from operator import attrgetter

from ..geometry.conflict_map import Conflict, ConflictMap
from ..geometry.course import Course
from ..geometry.part import box_around
from ..geometry.zones import Zone
from .bounds import Bounds, Member
from .priorities import Priority
from .route_claims import RouteClaims

_ENTRY = attrgetter("entry")

_Holding = tuple[Member, float]
"""A robot, and the distance at which the lap in question begins."""


class Claims:
    def __init__(self, bounds: Bounds, conflict_map: ConflictMap) -> None:
        self.routes = RouteClaims(bounds, conflict_map)
        self._bounds = bounds
        self._conflict_map = conflict_map
        self._holders: dict[tuple[Zone, int], dict[_Holding, float]] = {}
        """For a side of a zone, who has claimed into it and where they leave it."""
        self._held: defaultdict[Member, list[tuple[Conflict, float]]] = defaultdict(list)
        """For each robot that has a claim on a fixed course."""

    def meetings(self, member: Member, gate: float) -> tuple[Priority, ...]:
        """What extending the claim to `gate` has to settle, each with the claimant as the lower."""
        if member.course.routed:
            return tuple(self._meetings_of_route(member, gate))
        s, meetings = self._bounds.s, []
        for conflict, lap in self._new(member, gate):
            holders = self._holders.get((conflict.zone, conflict.facing), {})
            for (other, other_lap), exit_ in holders.items():
                if other is not member and s[other.slot] < exit_:
                    side = 1 - conflict.side
                    meetings.append(Priority(other, member, conflict.zone, side, other_lap, lap))
        if self.routes.parts:
            meetings += self._meetings_with_routes(member, gate)
        return tuple(meetings)

    def extend(self, member: Member, gate: float) -> None:
        """Extend the claim to `gate`. The caller adds a priority for each of its `meetings`."""
        s, routes = self._bounds.s[member.slot], self.routes
        if member.course.routed:
            routes.hold(member, [*routes.ahead_of(member), routes.next_part(member, gate)])
        else:
            self._let_go(member, lambda conflict, lap: conflict.exit + lap <= s)
            for conflict, lap in self._new(member, gate):
                self._hold(member, conflict, lap)
        self._bounds.gate[member.slot] = gate

    def withdraw(self, member: Member, gate: float = -math.inf) -> None:
        """Take the claim back to `gate`, or altogether."""
        self._bounds.gate[member.slot] = gate
        if member.course.routed:
            self.routes.hold(member, [])
            return
        self._let_go(member, lambda conflict, lap: conflict.entry + lap >= gate)
        if gate == -math.inf:
            del self._held[member]

    def keep(self, member: Member) -> Callable[[], None]:
        """A function that makes the claim what it is now, once the robot is on this course."""
        gate, parts = self._bounds.gate.item(member.slot), self.routes.parts.get(member, [])

        def restore() -> None:
            if member.course.routed:
                self.routes.hold(member, parts)
                self._bounds.gate[member.slot] = gate
            elif self._bounds.gate[member.slot] < gate:
                self.extend(member, gate)
            else:
                self.withdraw(member, gate)

        return restore

    def add_course(self, course: Course) -> None:
        """Make a fixed course known, and put the claims already made into its zones."""
        if course in self._conflict_map or course.routed:
            return
        self._conflict_map.add(course)
        for member in self._held:
            s, gate = self._bounds.s[member.slot], self._bounds.gate[member.slot]
            conflicts = self._conflict_map.between(member.course, course)
            for conflict, lap in ahead(member.course, conflicts, s, gate):
                self._hold(member, conflict, lap)

    def first_contact(self, member: Member, parked: Course) -> float:
        """Where the robot next meets a parked body: on a fixed course, or within its claim."""
        course, s = member.course, self._bounds.s.item(member.slot)
        if not course.routed:
            conflicts, horizon = self._conflict_map.between(course, parked), s + course.path.length
            met = ahead(course, conflicts, s, horizon + 1) if conflicts else ()
            return min((conflict.entry + lap for conflict, lap in met), default=math.inf)
        box = box_around([parked.path.point(0.0)], 1.03 * parked.model.clearance)
        entries = (
            conflict.entry + part.start
            for part in self.routes.parts.get(member, ())
            if part.is_near(box)
            for conflict in self._conflict_map.between(self.routes.course_of(part), parked)
            if conflict.exit + part.start > s
        )
        return min(entries, default=math.inf)

    def _meetings_of_route(self, member: Member, gate: float) -> Iterator[Priority]:
        bounds, part = self._bounds, self.routes.next_part(member, gate)
        yield from self.routes.meetings(member, part)
        own = bounds.s.item(member.slot) - part.start
        for other in self._held:
            conflicts = self._conflict_map.between(other.course, self.routes.course_of(part))
            s, claimed = bounds.s.item(other.slot), bounds.gate.item(other.slot)
            for conflict, lap in ahead(other.course, conflicts, s, claimed):
                if own < conflict.zone.exits[1 - conflict.side]:
                    yield Priority(other, member, conflict.zone, conflict.side, lap, part.start)

    def _meetings_with_routes(self, member: Member, gate: float) -> Iterator[Priority]:
        bounds, routes = self._bounds, self.routes
        s, claimed = bounds.s.item(member.slot), bounds.gate.item(member.slot)
        for other in routes.parts:
            for part in routes.ahead_of(other):
                conflicts = self._conflict_map.between(member.course, routes.course_of(part))
                for conflict, lap in ahead(member.course, conflicts, s, gate):
                    zone, side = conflict.zone, 1 - conflict.side
                    inside = bounds.s[other.slot] < zone.exits[side] + part.start
                    if inside and conflict.entry + lap >= claimed:
                        yield Priority(other, member, zone, side, part.start, lap)

    def _new(self, member: Member, gate: float) -> Iterator[tuple[Conflict, float]]:
        s, claimed = self._bounds.s.item(member.slot), self._bounds.gate.item(member.slot)
        conflicts = self._conflict_map.conflicts(member.course)
        if not member.course.path.closed:
            first, last = (bisect_left(conflicts, x, key=_ENTRY) for x in (claimed, gate))
            conflicts = conflicts[first:last]
        for conflict, lap in ahead(member.course, conflicts, s, gate):
            if conflict.entry + lap >= claimed:
                yield conflict, lap

    def _hold(self, member: Member, conflict: Conflict, lap: float) -> None:
        holders = self._holders.setdefault((conflict.zone, conflict.side), {})
        holders[member, lap] = conflict.exit + lap
        self._held[member].append((conflict, lap))

    def _let_go(self, member: Member, done: Callable[[Conflict, float], bool]) -> None:
        kept = []
        for conflict, lap in self._held[member]:
            if not done(conflict, lap):
                kept.append((conflict, lap))
                continue
            side = conflict.zone, conflict.side
            del self._holders[side][member, lap]
            if not self._holders[side]:
                del self._holders[side]
        self._held[member] = kept


def ahead(
    course: Course, conflicts: list[Conflict], s: float, gate: float
) -> Iterator[tuple[Conflict, float]]:
    """The conflicts, with their laps, that a robot at `s` has not left and enters before `gate`."""
    laps = [0.0]
    if course.path.closed and gate > -math.inf:
        length = course.path.length
        laps = [k * length for k in range(int(s // length) - 1, int(gate // length) + 2)]
    for lap in laps:
        for conflict in conflicts:
            if conflict.exit + lap > s and conflict.entry + lap < gate:
                yield conflict, lap
