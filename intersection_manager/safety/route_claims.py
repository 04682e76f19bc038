"""The claims of robots on missions. Each is a chain of short parts, with zones of their own."""

from collections import OrderedDict
from collections.abc import Iterator

import numpy as np

from ..geometry.conflict_map import ConflictMap
from ..geometry.course import Course
from ..geometry.part import Part, Shape, conflicts_between, course_of, cut
from .bounds import Bounds, RobotSlot
from .priorities import Priority

_BEYOND = 2e-5
"""No zone of a part reaches further [m] than this past its end."""

_MOST_COURSES = 2048

_NOWHERE = np.inf, np.inf, -np.inf, -np.inf


class RouteClaims:
    def __init__(self, bounds: Bounds, conflict_map: ConflictMap) -> None:
        self.parts: dict[RobotSlot, list[Part]] = {}
        self._bounds = bounds
        self._conflict_map = conflict_map
        self._since: dict[RobotSlot, float] = {}
        self._boxes = np.zeros((4, 0))
        self._courses = OrderedDict[tuple[Shape, float, float], Course]()
        self._last_cut: tuple[tuple[Course, float, float], Part] | None = None

    def begin(self, slot: RobotSlot, since: float) -> None:
        """Its first part is to begin there, or where the robot is if that is less far."""
        s = self._bounds.s.item(slot.index)
        self._since[slot] = since if since < s else s

    def next_part(self, slot: RobotSlot, claim_end: float) -> Part:
        held = self.parts.get(slot)
        wanted = slot.course, held[-1].end if held else self._since[slot], claim_end
        if self._last_cut is None or self._last_cut[0] != wanted:
            self._last_cut = wanted, cut(*wanted)
        return self._last_cut[1]

    def new_conflicts(self, slot: RobotSlot, part: Part) -> Iterator[Priority]:
        """With the parts that others hold, the claimant being the lower."""
        s = self._bounds.s
        (left, bottom, right, top) = self._boxes
        own = s.item(slot.index) - part.start
        box = part.box
        near = (left <= box[2]) & (right >= box[0]) & (bottom <= box[3]) & (top >= box[1])
        for other in self._bounds.at(near.nonzero()[0]):
            theirs = s.item(other.index)
            for held in self.parts[other] if other is not slot else ():
                if theirs < held.end + _BEYOND and held.is_near(box):
                    for conflict in conflicts_between(part, held):
                        zone = conflict.zone
                        if own < conflict.exit and theirs < zone.exits[1] + held.start:
                            yield Priority(
                                higher=other,
                                lower=slot,
                                zone=zone,
                                side=1,
                                higher_lap=held.start,
                                lower_lap=part.start,
                            )

    def ahead_of(self, slot: RobotSlot) -> list[Part]:
        """The parts that the robot has not left."""
        s = self._bounds.s.item(slot.index)
        return [part for part in self.parts.get(slot, ()) if s < part.end + _BEYOND]

    def hold(self, slot: RobotSlot, parts: list[Part]) -> None:
        """In place of those that it has."""
        if (missing := len(self._bounds.s) - self._boxes.shape[1]) > 0:
            self._boxes = np.column_stack([self._boxes, *[_NOWHERE] * missing])
        if parts:
            left, bottom, right, top = zip(*[part.box for part in parts], strict=True)
            self._boxes[:, slot.index] = min(left), min(bottom), max(right), max(top)
            self.parts[slot] = parts
        else:
            self._boxes[:, slot.index] = _NOWHERE
            self.parts.pop(slot, None)

    def remove(self, slot: RobotSlot) -> None:
        self._since.pop(slot, None)

    def course_of(self, part: Part) -> Course:
        """The part as a course, for the conflict map to compare with a fixed one."""
        key = part.shape, round(part.x, 6), round(part.y, 6)
        if key not in self._courses:
            self._courses[key] = course_of(*key)
            if len(self._courses) > _MOST_COURSES:
                self._conflict_map.forget(self._courses.popitem(last=False)[1])
        self._courses.move_to_end(key)
        return self._courses[key]
