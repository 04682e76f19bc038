"""Claims: a robot takes priorities in a zone when it claims the stretch that leads into it.

No permit passes the end of a claim, so every zone that two robots can get into has a priority.
Fixed courses have their zones found in advance; a mission's route has them found part by part.

On a closed path the same conflict comes again in every lap. A `lap` here is the distance [m] at
which the lap in question begins, and is zero on an open path.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator
from operator import attrgetter
from typing import NamedTuple

from ..geometry.conflict_map import Conflict, ConflictMap
from ..geometry.course import Course
from ..geometry.part import box_around
from ..geometry.zones import Zone
from .bounds import NO_CLAIM, Bounds, RobotSlot
from .priorities import Priority
from .route_claims import RouteClaims

_ENTRY = attrgetter("entry")

_OBSTACLE_BOX_RATIO = 1.03
"""The box around an obstacle is this many times its clearance, since zones are drawn generously."""


class _Holder(NamedTuple):
    slot: RobotSlot
    lap: float


class Claims:
    """The claims of all robots. Those on fixed courses are kept here, and the rest in `routes`."""

    def __init__(self, bounds: Bounds, conflict_map: ConflictMap) -> None:
        self.routes = RouteClaims(bounds, conflict_map)
        self._bounds = bounds
        self._conflict_map = conflict_map
        self._holders: dict[tuple[Zone, int], dict[_Holder, float]] = {}
        """For each side of a zone, who has claimed into it, and where [m] they leave it."""
        self._held: defaultdict[RobotSlot, list[tuple[Conflict, float]]] = defaultdict(list)
        """For each robot on a fixed course, the conflicts that it has claimed, with their laps."""

    def new_conflicts(self, slot: RobotSlot, claim_end: float) -> tuple[Priority, ...]:
        """Return what a claim up to `claim_end` has to settle, with the claimant as the lower."""
        if slot.course.is_mission_route:
            return tuple(self._conflicts_of_route(slot, claim_end))
        conflicts = list(self._conflicts_with_fixed_courses(slot, claim_end))
        if self.routes.parts:
            conflicts += self._conflicts_with_routes(slot, claim_end)
        return tuple(conflicts)

    def extend(self, slot: RobotSlot, claim_end: float) -> None:
        """Extend the claim to `claim_end`. The caller adds a priority for each new conflict."""
        s = self._bounds.s[slot.index]
        if slot.course.is_mission_route:
            parts = [*self.routes.ahead_of(slot), self.routes.next_part(slot, claim_end)]
            self.routes.hold(slot, parts)
        else:
            self._release(slot, lambda conflict, lap: conflict.exit + lap <= s)
            for conflict, lap in self._newly_entered(slot, claim_end):
                self._hold(slot, conflict, lap)
        self._bounds.claim_end[slot.index] = claim_end

    def withdraw(self, slot: RobotSlot, claim_end: float = NO_CLAIM) -> None:
        """Take the claim back to `claim_end`, or altogether."""
        self._bounds.claim_end[slot.index] = claim_end
        if slot.course.is_mission_route:
            self.routes.hold(slot, [])
            return
        self._release(slot, lambda conflict, lap: conflict.entry + lap >= claim_end)
        if claim_end == NO_CLAIM:
            del self._held[slot]

    def save(self, slot: RobotSlot) -> Callable[[], None]:
        """Return a function that restores the claim, once the robot is on this course again."""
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
            for conflict, lap in _conflicts_ahead(slot.course, conflicts, s, claim_end):
                self._hold(slot, conflict, lap)

    def first_contact(self, slot: RobotSlot, parked: Course) -> float:
        """Return where [m] a robot next meets a parked body. A route counts only as claimed."""
        course = slot.course
        s = self._bounds.s.item(slot.index)
        if not course.is_mission_route:
            conflicts = self._conflict_map.between(course, parked)
            if not conflicts:
                return math.inf
            beyond_one_lap = s + course.path.length + 1
            contacts = _conflicts_ahead(course, conflicts, s, beyond_one_lap)
            return min((conflict.entry + lap for conflict, lap in contacts), default=math.inf)
        box = box_around([parked.path.point(0.0)], _OBSTACLE_BOX_RATIO * parked.model.clearance)
        entries = (
            conflict.entry + part.start
            for part in self.routes.parts.get(slot, ())
            if part.is_near(box)
            for conflict in self._conflict_map.between(self.routes.course_of(part), parked)
            if conflict.exit + part.start > s
        )
        return min(entries, default=math.inf)

    def _conflicts_with_fixed_courses(
        self, slot: RobotSlot, claim_end: float
    ) -> Iterator[Priority]:
        """Yield the new conflicts of a robot on a fixed course with others on fixed courses."""
        for conflict, lap in self._newly_entered(slot, claim_end):
            holders = self._holders.get((conflict.zone, conflict.facing), {})
            for holder, leaves_at in holders.items():
                if holder.slot is not slot and self._bounds.s[holder.slot.index] < leaves_at:
                    yield Priority(
                        higher=holder.slot,
                        lower=slot,
                        zone=conflict.zone,
                        side=1 - conflict.side,
                        higher_lap=holder.lap,
                        lower_lap=lap,
                    )

    def _conflicts_of_route(self, slot: RobotSlot, claim_end: float) -> Iterator[Priority]:
        """Yield the new conflicts of a robot on a mission, with robots of either kind."""
        bounds = self._bounds
        part = self.routes.next_part(slot, claim_end)
        yield from self.routes.new_conflicts(slot, part)
        own_s = bounds.s.item(slot.index) - part.start
        for other in self._held:
            conflicts = self._conflict_map.between(other.course, self.routes.course_of(part))
            s = bounds.s.item(other.index)
            claimed = bounds.claim_end.item(other.index)
            for conflict, lap in _conflicts_ahead(other.course, conflicts, s, claimed):
                if own_s < conflict.zone.exits[1 - conflict.side]:
                    yield Priority(
                        higher=other,
                        lower=slot,
                        zone=conflict.zone,
                        side=conflict.side,
                        higher_lap=lap,
                        lower_lap=part.start,
                    )

    def _conflicts_with_routes(self, slot: RobotSlot, claim_end: float) -> Iterator[Priority]:
        """Yield the new conflicts of a robot on a fixed course with robots on missions."""
        bounds = self._bounds
        routes = self.routes
        s = bounds.s.item(slot.index)
        claimed = bounds.claim_end.item(slot.index)
        for other in routes.parts:
            for part in routes.ahead_of(other):
                conflicts = self._conflict_map.between(slot.course, routes.course_of(part))
                for conflict, lap in _conflicts_ahead(slot.course, conflicts, s, claim_end):
                    zone = conflict.zone
                    side = 1 - conflict.side
                    has_not_left = bounds.s[other.index] < zone.exits[side] + part.start
                    if has_not_left and conflict.entry + lap >= claimed:
                        yield Priority(
                            higher=other,
                            lower=slot,
                            zone=zone,
                            side=side,
                            higher_lap=part.start,
                            lower_lap=lap,
                        )

    def _newly_entered(self, slot: RobotSlot, claim_end: float) -> Iterator[tuple[Conflict, float]]:
        """Yield the conflicts, with their laps, that a longer claim on a fixed course enters."""
        s = self._bounds.s.item(slot.index)
        claimed = self._bounds.claim_end.item(slot.index)
        conflicts = self._conflict_map.conflicts(slot.course)
        if not slot.course.path.closed:
            first = bisect_left(conflicts, claimed, key=_ENTRY)
            last = bisect_left(conflicts, claim_end, key=_ENTRY)
            conflicts = conflicts[first:last]
        for conflict, lap in _conflicts_ahead(slot.course, conflicts, s, claim_end):
            if conflict.entry + lap >= claimed:
                yield conflict, lap

    def _hold(self, slot: RobotSlot, conflict: Conflict, lap: float) -> None:
        holders = self._holders.setdefault((conflict.zone, conflict.side), {})
        holders[_Holder(slot, lap)] = conflict.exit + lap
        self._held[slot].append((conflict, lap))

    def _release(self, slot: RobotSlot, is_released: Callable[[Conflict, float], bool]) -> None:
        kept = []
        for conflict, lap in self._held[slot]:
            if not is_released(conflict, lap):
                kept.append((conflict, lap))
                continue
            side = conflict.zone, conflict.side
            del self._holders[side][_Holder(slot, lap)]
            if not self._holders[side]:
                del self._holders[side]
        self._held[slot] = kept


def _conflicts_ahead(
    course: Course, conflicts: list[Conflict], s: float, claim_end: float
) -> Iterator[tuple[Conflict, float]]:
    """Yield the conflicts and laps that a robot at `s` has not left, and enters by `claim_end`."""
    laps = [0.0]
    if course.path.closed and claim_end > NO_CLAIM:
        length = course.path.length
        lap_numbers = range(int(s // length) - 1, int(claim_end // length) + 2)
        laps = [number * length for number in lap_numbers]
    for lap in laps:
        for conflict in conflicts:
            if conflict.exit + lap > s and conflict.entry + lap < claim_end:
                yield conflict, lap
