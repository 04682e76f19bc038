"""The passages of all fixed courses."""

from collections.abc import Collection

from ..geometry.conflict_map import ConflictMap
from ..geometry.course import Course
from ..safety.view import RobotSlot
from .passages import Passages


class PassageLayout(dict[Course, Passages]):
    """Maps each fixed course to its passages.

    A closed path is *crowded* if its approaches would not hold its robots. It is then laid out as
    if no open path met it, and the open paths have no approach on it. See `crowded_loops`.
    """

    def __init__(self, conflict_map: ConflictMap, slots: Collection[RobotSlot]) -> None:
        """`slots` should be a live view of the robots, since `overflows` counts them again."""
        self._slots = slots
        self.crowded: set[Course] = set()
        for course in conflict_map.courses:
            if course.path.closed:
                conflicts = conflict_map.conflicts(course)
                self[course] = Passages(course, conflicts)
                if self.overflows(course):
                    self.crowded.add(course)
                    with_loops = [conflict for conflict in conflicts if conflict.other.path.closed]
                    self[course] = Passages(course, with_loops)
        for course in conflict_map.courses:
            if not course.path.closed:
                self[course] = Passages(course, conflict_map.conflicts(course), self.crowded)

    def overflows(self, course: Course) -> bool:
        """Return whether a closed path has more robots than this layout has places for."""
        if not course.path.closed or course in self.crowded:
            return False
        robots = [slot for slot in self._slots if slot.course.path is course.path]
        return max(len(robots), 1) > self[course].capacity
