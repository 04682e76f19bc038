"""The conflict zones between courses, each pair computed once."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import shapely

from .course import Course
from .sweep import Sweep
from .zones import Zone, find_zones


class Conflict(NamedTuple):
    """A zone as one course sees it: that course is the zone's axis `side`."""

    other: Course
    zone: Zone
    side: int
    entry: float
    exit: float


class Atlas:
    """Zones are found when two courses are first compared, and kept until one is forgotten."""

    def __init__(self, courses: Iterable[Course] = ()) -> None:
        self._sweeps: dict[Course, tuple[Sweep, shapely.STRtree]] = {}
        self._pairs: dict[Course, dict[Course, list[Conflict]]] = {}
        self._conflicts: dict[Course, list[Conflict]] = {}
        for course in courses:
            self.add(course)

    def __contains__(self, course: Course) -> bool:
        return course in self._conflicts

    @property
    def courses(self) -> list[Course]:
        """The courses that have been added."""
        return list(self._conflicts)

    def add(self, course: Course) -> None:
        """Make the course part of `conflicts`, for itself and for every other."""
        if course in self:
            return
        own = self._conflicts[course] = []
        for other, theirs in self._conflicts.items():
            if other is course and course.stays and course.any_heading:
                continue  # A mission's route has one robot.
            own += self.between(course, other)
            if other is not course:
                theirs += self.between(other, course)

    def forget(self, course: Course) -> None:
        self._sweeps.pop(course, None)
        self._conflicts.pop(course, None)
        for other in self._pairs.pop(course, {}):
            if other is not course and self._pairs[other].pop(course) and other in self:
                self._conflicts[other] = [c for c in self._conflicts[other] if c.other is not course]

    def conflicts(self, course: Course) -> list[Conflict]:
        """Every zone of the course with an added one, itself included."""
        return self._conflicts[course]

    def compared(self, course: Course, other: Course) -> bool:
        """Whether `between` would answer without computing."""
        return other in self._pairs.get(course, ())

    def between(self, course: Course, other: Course) -> list[Conflict]:
        if not self.compared(course, other):
            (first, areas), (second, other_areas) = self._sweep(course), self._sweep(other)
            touching = other_areas.query(areas.geometries, predicate="intersects")
            zones = find_zones(first, second, touching.astype(np.intp)) if touching.size else []
            for zone in zones:
                _ = zone.limits  # Now, so that no step pays for it.
            # Of a course with itself, the zones are their own mirror images: one side sees all.
            self._pairs.setdefault(other, {})[course] = [_seen(z, 1, course) for z in zones]
            self._pairs.setdefault(course, {})[other] = [_seen(z, 0, other) for z in zones]
        return self._pairs[course][other]

    def _sweep(self, course: Course) -> tuple[Sweep, shapely.STRtree]:
        if course not in self._sweeps:
            sweep = Sweep.of(course)
            self._sweeps[course] = sweep, shapely.STRtree(sweep.areas())
        return self._sweeps[course]


def _seen(zone: Zone, side: int, other: Course) -> Conflict:
    return Conflict(other, zone, side, zone.entries[side], zone.exits[side])
