"""The conflict zones between courses, each pair computed once."""

from bisect import insort
from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import NamedTuple

from .contacts import Contacts, contacts_among, contacts_between
from .course import Course
from .sweep import Sweep
from .zones import Zone, find_own_zones, find_zones

_FEW_ZONES = 2000
"""The limits of so many take about a second. Of more, a run needs few, and few in any one step."""


class Conflict(NamedTuple):
    """A zone as one course sees it: that course is the zone's axis `side`.

    `facing` is the side from which the other course sees it: the same one, if the zone is that of
    two robots on one course, one behind the other.
    """

    other: Course
    zone: Zone
    side: int
    facing: int
    entry: float
    exit: float


class ConflictMap:
    """Zones are found when two courses are first compared, and kept until one is forgotten.

    The courses that it starts with are compared all at once, so the lanes that they share are too.
    """

    def __init__(self, courses: Iterable[Course] = ()) -> None:
        self._sweeps: dict[Course, Sweep] = {}
        self._pairs: dict[Course, dict[Course, list[Conflict]]] = {}
        self._conflicts: dict[Course, list[Conflict]] = {}
        courses = list(dict.fromkeys(courses))
        self._compare_all(courses)
        for course in courses:
            self.add(course)
        if len(zones := self.zones) <= _FEW_ZONES:
            for zone in zones:
                _ = zone.limits  # Now, so that no step pays for it.

    def __contains__(self, course: Course) -> bool:
        return course in self._conflicts

    def __len__(self) -> int:
        return len(self._conflicts)

    @property
    def courses(self) -> list[Course]:
        """The courses that have been added."""
        return list(self._conflicts)

    @property
    def zones(self) -> set[Zone]:
        """Those of the courses that have been added."""
        return {conflict.zone for own in self._conflicts.values() for conflict in own}

    def add(self, course: Course) -> None:
        """Make the course part of `conflicts`, for itself and for every other."""
        if course in self:
            return
        own = self._conflicts[course] = []
        for other, theirs in self._conflicts.items():
            own += self.between(course, other)
            for conflict in self.between(other, course) if other is not course else []:
                insort(theirs, conflict, key=attrgetter("entry"))
        own.sort(key=attrgetter("entry"))

    def forget(self, course: Course) -> None:
        """Of a course that has been compared, but not added."""
        self._sweeps.pop(course, None)
        for other in self._pairs.pop(course, {}):
            if other is not course:
                del self._pairs[other][course]

    def conflicts(self, course: Course) -> list[Conflict]:
        """Every zone of the course with an added one, itself included, by entry."""
        return self._conflicts[course]

    def between(self, course: Course, other: Course) -> list[Conflict]:
        if other not in self._pairs.get(course, ()):
            self._note(course, other, contacts_between(self._sweep(course), self._sweep(other)))
        return self._pairs[course][other]

    def _compare_all(self, courses: Sequence[Course]) -> None:
        for first, second, contacts in contacts_among([self._sweep(c) for c in courses]):
            self._note(courses[first], courses[second], contacts)

    def _note(self, course: Course, other: Course, contacts: Contacts | None) -> None:
        if other is course:
            assert contacts is not None
            lane, crossings = find_own_zones(contacts)
            self._pairs.setdefault(course, {})[course] = [
                Conflict(
                    other=course,
                    zone=lane,
                    side=0,
                    facing=0,
                    entry=min(lane.entries),
                    exit=max(lane.exits),
                ),
                *(_seen(zone, side, course) for zone in crossings for side in (0, 1)),
            ]
        else:
            zones = find_zones(contacts) if contacts else []
            self._pairs.setdefault(course, {})[other] = [_seen(z, 0, other) for z in zones]
            self._pairs.setdefault(other, {})[course] = [_seen(z, 1, course) for z in zones]

    def _sweep(self, course: Course) -> Sweep:
        if course not in self._sweeps:
            self._sweeps[course] = Sweep.of(course)
        return self._sweeps[course]


def _seen(zone: Zone, side: int, other: Course) -> Conflict:
    return Conflict(
        other=other,
        zone=zone,
        side=side,
        facing=1 - side,
        entry=zone.entries[side],
        exit=zone.exits[side],
    )
