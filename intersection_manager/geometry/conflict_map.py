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
"""Up to this many zones get their limits at once, which takes about a second.

With more zones, a run needs only a few of their limits, and very few in any one step.
"""


class Conflict(NamedTuple):
    """A zone as one course sees it. The course is in the zone from `entry` to `exit` [m]."""

    other: Course
    zone: Zone
    side: int
    """The zone's axis, 0 or 1, that belongs to this course."""
    facing: int
    """The axis of the other course. It is `side` too where robots follow on one course."""
    entry: float
    exit: float


class ConflictMap:
    """Zones are found when two courses are first compared, and kept until one is forgotten.

    The first courses are compared all at once, so a stretch that they share is compared only once.
    """

    def __init__(self, courses: Iterable[Course] = ()) -> None:
        self._sweeps: dict[Course, Sweep] = {}
        self._pairs: dict[Course, dict[Course, list[Conflict]]] = {}
        self._conflicts: dict[Course, list[Conflict]] = {}
        courses = list(dict.fromkeys(courses))
        self._compare_all(courses)
        for course in courses:
            self.add(course)
        zones = self.zones
        if len(zones) <= _FEW_ZONES:
            for zone in zones:
                _ = zone.limits  # They are cached now, so that no step pays for them.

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
        """The zones among the courses that have been added."""
        return {conflict.zone for own in self._conflicts.values() for conflict in own}

    def add(self, course: Course) -> None:
        """Make the course part of `conflicts`, for itself and for every other."""
        if course in self:
            return
        own: list[Conflict] = []
        self._conflicts[course] = own
        for other, theirs in self._conflicts.items():
            own += self.between(course, other)
            if other is not course:
                for conflict in self.between(other, course):
                    insort(theirs, conflict, key=attrgetter("entry"))
        own.sort(key=attrgetter("entry"))

    def forget(self, course: Course) -> None:
        """Drop all that is kept on a course that has been compared, but not added."""
        self._sweeps.pop(course, None)
        for other in self._pairs.pop(course, {}):
            if other is not course:
                del self._pairs[other][course]

    def conflicts(self, course: Course) -> list[Conflict]:
        """Return the conflicts of a course with all added ones, itself included, by entry."""
        return self._conflicts[course]

    def between(self, course: Course, other: Course) -> list[Conflict]:
        """Return the conflicts of two courses, as the first sees them. Neither need be added."""
        if other not in self._pairs.get(course, ()):
            self._store(course, other, contacts_between(self._sweep(course), self._sweep(other)))
        return self._pairs[course][other]

    def _compare_all(self, courses: Sequence[Course]) -> None:
        for first, second, contacts in contacts_among(list(map(self._sweep, courses))):
            self._store(courses[first], courses[second], contacts)

    def _store(self, course: Course, other: Course, contacts: Contacts | None) -> None:
        if other is course:
            assert contacts is not None
            following, crossings = find_own_zones(contacts)
            self._pairs.setdefault(course, {})[course] = [
                Conflict(
                    other=course,
                    zone=following,
                    side=0,
                    facing=0,
                    entry=min(following.entries),
                    exit=max(following.exits),
                ),
                *(_conflict(zone, side, course) for zone in crossings for side in (0, 1)),
            ]
        else:
            zones = find_zones(contacts) if contacts else []
            self._pairs.setdefault(course, {})[other] = [
                _conflict(zone, 0, other) for zone in zones
            ]
            self._pairs.setdefault(other, {})[course] = [
                _conflict(zone, 1, course) for zone in zones
            ]

    def _sweep(self, course: Course) -> Sweep:
        if course not in self._sweeps:
            self._sweeps[course] = Sweep.of(course)
        return self._sweeps[course]


def _conflict(zone: Zone, side: int, other: Course) -> Conflict:
    return Conflict(
        other=other,
        zone=zone,
        side=side,
        facing=1 - side,
        entry=zone.entries[side],
        exit=zone.exits[side],
    )
