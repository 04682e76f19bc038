"""The claims of robots on missions. Each is a chain of short parts, with zones of their own."""

import math
from collections import OrderedDict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..geometry.conflict_map import ConflictMap
from ..geometry.course import Course
from ..geometry.part import Part, Shape, conflicts_between, course_of, cut
from .bounds import Bounds, RobotSlot
from .priorities import Priority

_ZONE_OVERHANG = 2e-5
"""No zone of a part reaches further [m] than this past its end."""

_MAX_COURSES = 2048
"""The conflict map keeps the zones of this many parts, and forgets the least recently used."""

_EMPTY_BOX = np.inf, np.inf, -np.inf, -np.inf


class _Cut(NamedTuple):
    course: Course
    start: float
    end: float


class RouteClaims:
    """The parts that each robot on a mission has claimed."""

    def __init__(self, bounds: Bounds, conflict_map: ConflictMap) -> None:
        self.parts: dict[RobotSlot, list[Part]] = {}
        self._bounds = bounds
        self._conflict_map = conflict_map
        self._first_part_start: dict[RobotSlot, float] = {}
        self._boxes = np.zeros((4, 0))
        """By slot, the left, bottom, right and top [m] of the box around all of its parts."""
        self._courses = OrderedDict[tuple[Shape, float, float], Course]()
        self._last_cut: tuple[_Cut, Part] | None = None
        """A claim asks for the same part twice: to find its conflicts, and to hold it."""

    def begin(self, slot: RobotSlot, since: float = math.inf) -> None:
        """Have a robot's first part begin at `since` [m], or where it is if that is less far."""
        s = self._bounds.s.item(slot.index)
        self._first_part_start[slot] = since if since < s else s

    def next_part(self, slot: RobotSlot, claim_end: float) -> Part:
        """Return the part that would extend the robot's claim to `claim_end` [m]."""
        held = self.parts.get(slot)
        start = held[-1].end if held else self._first_part_start[slot]
        wanted = _Cut(course=slot.course, start=start, end=claim_end)
        if self._last_cut is None or self._last_cut[0] != wanted:
            self._last_cut = wanted, cut(*wanted)
        return self._last_cut[1]

    def new_conflicts(self, slot: RobotSlot, part: Part) -> Iterator[Priority]:
        """Yield a part's conflicts with those that others hold, with the claimant as the lower."""
        s = self._bounds.s
        left, bottom, right, top = self._boxes
        own_s = s.item(slot.index) - part.start
        x_min, y_min, x_max, y_max = part.box
        near = (left <= x_max) & (right >= x_min) & (bottom <= y_max) & (top >= y_min)
        for other in self._bounds.at(near.nonzero()[0]):
            if other is slot:
                continue
            other_s = s.item(other.index)
            for held in self.parts[other]:
                if other_s < held.end + _ZONE_OVERHANG and held.is_near(part.box):
                    for conflict in conflicts_between(part, held):
                        zone = conflict.zone
                        if own_s < conflict.exit and other_s < zone.exits[1] + held.start:
                            yield Priority(
                                higher=other,
                                lower=slot,
                                zone=zone,
                                side=1,
                                higher_lap=held.start,
                                lower_lap=part.start,
                            )

    def ahead_of(self, slot: RobotSlot) -> list[Part]:
        """Return the parts that the robot has not left."""
        s = self._bounds.s.item(slot.index)
        return [part for part in self.parts.get(slot, ()) if s < part.end + _ZONE_OVERHANG]

    def hold(self, slot: RobotSlot, parts: list[Part]) -> None:
        """Have a robot hold these parts, in place of those that it has."""
        missing = self._bounds.size - self._boxes.shape[1]
        if missing > 0:
            self._boxes = np.column_stack([self._boxes, *[_EMPTY_BOX] * missing])
        if parts:
            left, bottom, right, top = zip(*[part.box for part in parts], strict=True)
            self._boxes[:, slot.index] = min(left), min(bottom), max(right), max(top)
            self.parts[slot] = parts
        else:
            self._boxes[:, slot.index] = _EMPTY_BOX
            self.parts.pop(slot, None)

    def remove(self, slot: RobotSlot) -> None:
        self._first_part_start.pop(slot, None)

    def course_of(self, part: Part) -> Course:
        """Return the part as a course, for the conflict map to compare with a fixed one."""
        key = part.shape, round(part.x, 6), round(part.y, 6)
        if key not in self._courses:
            self._courses[key] = course_of(*key)
            if len(self._courses) > _MAX_COURSES:
                self._conflict_map.forget(self._courses.popitem(last=False)[1])
        self._courses.move_to_end(key)
        return self._courses[key]
