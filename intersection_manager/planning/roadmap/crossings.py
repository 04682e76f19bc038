"""Where robots on fixed paths have yet to pass. No robot on a mission waits there."""

import math
from collections.abc import Mapping, Set
from functools import lru_cache
from typing import Any

import shapely

from ...geometry.conflict_map import ConflictMap
from ...geometry.course import Course
from ...geometry.part import Part, Shape, course_of
from ...site.lane_graph import line_or_point
from .resources import SLACK


class Crossings:
    def __init__(self) -> None:
        self._progress: Mapping[Course, float] = {}
        self._lines: dict[Course, Any] = {}
        self._exit = lru_cache(maxsize=1 << 16)(self._find_exit)
        self._exits: dict[Course, set[float]] = {}
        self._conflict_map = ConflictMap()

    @property
    def courses(self) -> Set[Course]:
        return self._progress.keys()

    def follow(self, progress: Mapping[Course, float]) -> bool:
        """Take in how far the last robot on each course is; returns whether that changes much."""
        before = self._progress
        self._progress = progress
        if before.keys() != progress.keys():
            return True
        return any(
            (before[course] < exit_) != (s < exit_)
            for course, s in progress.items()
            if s != before[course]
            for exit_ in self._exits.get(course, ())
        )

    def crossed_by(self, part: Part) -> list[Course]:
        where = part.shape, part.x, part.y
        return [course for course, s in self._progress.items() if s < self._exit(course, *where)]

    def _find_exit(self, course: Course, shape: Shape, x: float, y: float) -> float:
        if course not in self._lines:
            self._lines[course] = line_or_point(course.path.points)
        model = shape.model
        reach = 1.1 * (shape.model.clearance + course.model.clearance)
        if not shapely.dwithin(self._lines[course], shapely.points(x, y), reach):
            return -math.inf
        standing = course_of(shape._replace(model=model.grown(2 * SLACK)), x, y)
        conflicts = self._conflict_map.between(course, standing)
        exits = [math.ceil(20 * conflict.exit) / 20 for conflict in conflicts]  # So they are few.
        self._conflict_map.forget(standing)
        self._exits.setdefault(course, set()).update(exits)
        return max(exits, default=-math.inf)
