"""Claims: a robot takes priorities in a zone when it claims the stretch that leads into it.

No permit passes the end of a claim, so every zone that two robots can get into has a priority.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator
from operator import attrgetter

from ..geometry.conflict_map import Conflict, ConflictMap
from ..geometry.course import Course
from ..geometry.zones import Zone
from .bounds import Bounds, Member
from .priorities import Priority

_ENTRY = attrgetter("entry")

_Holding = tuple[Member, float]
"""A robot, and the distance at which the lap in question begins."""


class Claims:
    def __init__(self, bounds: Bounds, conflict_map: ConflictMap) -> None:
        self._bounds = bounds
        self._conflict_map = conflict_map
        self._holders: dict[tuple[Zone, int], dict[_Holding, float]] = {}
        """For a side of a zone, who has claimed into it and where they leave it."""
        self._held: defaultdict[Member, list[tuple[Conflict, float]]] = defaultdict(list)

    def meetings(self, member: Member, gate: float) -> tuple[Priority, ...]:
        """What extending the claim to `gate` has to settle, each with the claimant as the lower."""
        s, meetings = self._bounds.s, []
        for conflict, lap in self._new(member, gate):
            holders = self._holders.get((conflict.zone, conflict.facing), {})
            for (other, other_lap), exit_ in holders.items():
                if other is not member and s[other.slot] < exit_:
                    side = 1 - conflict.side
                    meetings.append(Priority(other, member, conflict.zone, side, other_lap, lap))
        return tuple(meetings)

    def extend(self, member: Member, gate: float) -> None:
        """Extend the claim to `gate`. The caller adds a priority for each of its `meetings`."""
        s = self._bounds.s[member.slot]
        self._let_go(member, lambda conflict, lap: conflict.exit + lap <= s)
        for conflict, lap in self._new(member, gate):
            self._hold(member, conflict, lap)
        self._bounds.gate[member.slot] = gate

    def withdraw(self, member: Member, gate: float = -math.inf) -> None:
        """Take the claim back to `gate`, or altogether."""
        self._let_go(member, lambda conflict, lap: conflict.entry + lap >= gate)
        self._bounds.gate[member.slot] = gate
        if not self._held[member]:
            del self._held[member]

    def add_course(self, course: Course) -> None:
        """Make a course known, and put the claims already made into its zones."""
        if course in self._conflict_map:
            return
        self._conflict_map.add(course)
        for member in self._bounds.members.values():
            s, gate = self._bounds.s[member.slot], self._bounds.gate[member.slot]
            conflicts = (
                self._conflict_map.between(member.course, course)
                if member.course is not course
                else []
            )
            for conflict, lap in ahead(member.course, conflicts, s, gate):
                self._hold(member, conflict, lap)

    def forget(self, course: Course) -> None:
        """Drop a course that no robot is on."""
        self._conflict_map.forget(course)
        for member in self._held:
            self._let_go(member, lambda conflict, _: conflict.other is course)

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
