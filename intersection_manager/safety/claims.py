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
from .bounds import Bounds, RobotSlot
from .priorities import Priority
from .route_claims import RouteClaims

_ENTRY = attrgetter("entry")

_Holding = tuple[RobotSlot, float]
"""A robot, and the distance at which the lap in question begins."""


class Claims:
    def __init__(self, bounds: Bounds, conflict_map: ConflictMap) -> None:
        self.routes = RouteClaims(bounds, conflict_map)
        self._bounds = bounds
        self._conflict_map = conflict_map
        self._holders: dict[tuple[Zone, int], dict[_Holding, float]] = {}
        """For a side of a zone, who has claimed into it and where they leave it."""
        self._held: defaultdict[RobotSlot, list[tuple[Conflict, float]]] = defaultdict(list)
        """For each robot that has a claim on a fixed course."""

    def new_conflicts(self, slot: RobotSlot, claim_end: float) -> tuple[Priority, ...]:
        """What a claim up to `claim_end` has to settle, each with the claimant as the lower."""
        if slot.course.is_mission_route:
            return tuple(self._meetings_of_route(slot, claim_end))
        s = self._bounds.s
        new_conflicts = []
        for conflict, lap in self._new(slot, claim_end):
            holders = self._holders.get((conflict.zone, conflict.facing), {})
            for (other, other_lap), exit_ in holders.items():
                if other is not slot and s[other.index] < exit_:
                    side = 1 - conflict.side
                    new_conflicts.append(
                        Priority(
                            higher=other,
                            lower=slot,
                            zone=conflict.zone,
                            side=side,
                            higher_lap=other_lap,
                            lower_lap=lap,
                        )
                    )
        if self.routes.parts:
            new_conflicts += self._meetings_with_routes(slot, claim_end)
        return tuple(new_conflicts)

    def extend(self, slot: RobotSlot, claim_end: float) -> None:
        """Extend the claim to `claim_end`. The caller adds a priority for each new conflict."""
        s = self._bounds.s[slot.index]
        routes = self.routes
        if slot.course.is_mission_route:
            routes.hold(slot, [*routes.ahead_of(slot), routes.next_part(slot, claim_end)])
        else:
            self._let_go(slot, lambda conflict, lap: conflict.exit + lap <= s)
            for conflict, lap in self._new(slot, claim_end):
                self._hold(slot, conflict, lap)
        self._bounds.claim_end[slot.index] = claim_end

    def withdraw(self, slot: RobotSlot, claim_end: float = -math.inf) -> None:
        """Take the claim back to `claim_end`, or altogether."""
        self._bounds.claim_end[slot.index] = claim_end
        if slot.course.is_mission_route:
            self.routes.hold(slot, [])
            return
        self._let_go(slot, lambda conflict, lap: conflict.entry + lap >= claim_end)
        if claim_end == -math.inf:
            del self._held[slot]

    def keep(self, slot: RobotSlot) -> Callable[[], None]:
        """A function that makes the claim what it is now, once the robot is on this course."""
        claim_end = self._bounds.claim_end.item(slot.index)
        parts = self.routes.parts.get(slot, [])

        def restore() -> None:
            if slot.course.is_mission_route:
                self.routes.hold(slot, parts)
                self._bounds.claim_end[slot.index] = claim_end
            elif self._bounds.claim_end[slot.index] < claim_end:
                self.extend(slot, claim_end)
            else:
                self.withdraw(slot, claim_end)

        return restore

    def add_course(self, course: Course) -> None:
        """Make a fixed course known, and put the claims already made into its zones."""
        if course in self._conflict_map or course.is_mission_route:
            return
        self._conflict_map.add(course)
        for slot in self._held:
            s = self._bounds.s[slot.index]
            claim_end = self._bounds.claim_end[slot.index]
            conflicts = self._conflict_map.between(slot.course, course)
            for conflict, lap in ahead(slot.course, conflicts, s, claim_end):
                self._hold(slot, conflict, lap)

    def first_contact(self, slot: RobotSlot, parked: Course) -> float:
        """Where the robot next meets a parked body: on a fixed course, or within its claim."""
        course = slot.course
        s = self._bounds.s.item(slot.index)
        if not course.is_mission_route:
            conflicts = self._conflict_map.between(course, parked)
            horizon = s + course.path.length
            met = ahead(course, conflicts, s, horizon + 1) if conflicts else ()
            return min((conflict.entry + lap for conflict, lap in met), default=math.inf)
        box = box_around([parked.path.point(0.0)], 1.03 * parked.model.clearance)
        entries = (
            conflict.entry + part.start
            for part in self.routes.parts.get(slot, ())
            if part.is_near(box)
            for conflict in self._conflict_map.between(self.routes.course_of(part), parked)
            if conflict.exit + part.start > s
        )
        return min(entries, default=math.inf)

    def _meetings_of_route(self, slot: RobotSlot, claim_end: float) -> Iterator[Priority]:
        bounds = self._bounds
        part = self.routes.next_part(slot, claim_end)
        yield from self.routes.new_conflicts(slot, part)
        own = bounds.s.item(slot.index) - part.start
        for other in self._held:
            conflicts = self._conflict_map.between(other.course, self.routes.course_of(part))
            s = bounds.s.item(other.index)
            claimed = bounds.claim_end.item(other.index)
            for conflict, lap in ahead(other.course, conflicts, s, claimed):
                if own < conflict.zone.exits[1 - conflict.side]:
                    yield Priority(
                        higher=other,
                        lower=slot,
                        zone=conflict.zone,
                        side=conflict.side,
                        higher_lap=lap,
                        lower_lap=part.start,
                    )

    def _meetings_with_routes(self, slot: RobotSlot, claim_end: float) -> Iterator[Priority]:
        bounds = self._bounds
        routes = self.routes
        s = bounds.s.item(slot.index)
        claimed = bounds.claim_end.item(slot.index)
        for other in routes.parts:
            for part in routes.ahead_of(other):
                conflicts = self._conflict_map.between(slot.course, routes.course_of(part))
                for conflict, lap in ahead(slot.course, conflicts, s, claim_end):
                    zone = conflict.zone
                    side = 1 - conflict.side
                    inside = bounds.s[other.index] < zone.exits[side] + part.start
                    if inside and conflict.entry + lap >= claimed:
                        yield Priority(
                            higher=other,
                            lower=slot,
                            zone=zone,
                            side=side,
                            higher_lap=part.start,
                            lower_lap=lap,
                        )

    def _new(self, slot: RobotSlot, claim_end: float) -> Iterator[tuple[Conflict, float]]:
        s = self._bounds.s.item(slot.index)
        claimed = self._bounds.claim_end.item(slot.index)
        conflicts = self._conflict_map.conflicts(slot.course)
        if not slot.course.path.closed:
            first, last = (bisect_left(conflicts, x, key=_ENTRY) for x in (claimed, claim_end))
            conflicts = conflicts[first:last]
        for conflict, lap in ahead(slot.course, conflicts, s, claim_end):
            if conflict.entry + lap >= claimed:
                yield conflict, lap

    def _hold(self, slot: RobotSlot, conflict: Conflict, lap: float) -> None:
        holders = self._holders.setdefault((conflict.zone, conflict.side), {})
        holders[slot, lap] = conflict.exit + lap
        self._held[slot].append((conflict, lap))

    def _let_go(self, slot: RobotSlot, done: Callable[[Conflict, float], bool]) -> None:
        kept = []
        for conflict, lap in self._held[slot]:
            if not done(conflict, lap):
                kept.append((conflict, lap))
                continue
            side = conflict.zone, conflict.side
            del self._holders[side][slot, lap]
            if not self._holders[side]:
                del self._holders[side]
        self._held[slot] = kept


def ahead(
    course: Course, conflicts: list[Conflict], s: float, claim_end: float
) -> Iterator[tuple[Conflict, float]]:
    """The conflicts and laps that a robot at `s` has not left, and enters before `claim_end`."""
    laps = [0.0]
    if course.path.closed and claim_end > -math.inf:
        length = course.path.length
        laps = [k * length for k in range(int(s // length) - 1, int(claim_end // length) + 2)]
    for lap in laps:
        for conflict in conflicts:
            if conflict.exit + lap > s and conflict.entry + lap < claim_end:
                yield conflict, lap
