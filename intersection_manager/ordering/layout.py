"""The passages of all fixed courses, and the closed paths on which robots may stand anywhere."""

from collections.abc import Collection

from ..geometry.conflict_map import ConflictMap
from ..geometry.course import Course
from ..safety.view import RobotSlot
from .passages import Passages


class PassageLayout(dict[Course, Passages]):
    """A closed path whose lanes would not hold its robots is *crowded*.

    It is laid out as if no open path met it, and those have no lanes on it.
    """

    def __init__(self, conflict_map: ConflictMap, slots: Collection[RobotSlot]) -> None:
        """It keeps `slots`, to count them again later."""
        self._members = slots
        self.crowded: set[Course] = set()
        courses = conflict_map.courses
        conflicts = conflict_map.conflicts
        for course in (course for course in courses if course.path.closed):
            self[course] = Passages(course, conflicts(course))
            if self.overflows(course):
                self.crowded.add(course)
                loops = [conflict for conflict in conflicts(course) if conflict.other.path.closed]
                self[course] = Passages(course, loops)
        for course in (course for course in courses if not course.path.closed):
            self[course] = Passages(course, conflicts(course), self.crowded)

    def overflows(self, course: Course) -> bool:
        """Whether it is a closed path that has more robots than its lanes were to hold."""
        if not course.path.closed or course in self.crowded:
            return False
        robots = sum(slot.course.path is course.path for slot in self._members)
        return max(robots, 1) > self[course].room
