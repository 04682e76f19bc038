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
from .resources import PADDING

_EXITS_PER_METRE = 20
"""Exits are rounded up to this grid, so that a course has few of them."""


class Crossings:
    """Tells which fixed courses will still pass a robot that stands somewhere.

    An *exit* is the distance [m] along a fixed course at which it has passed such a robot.
    """

    def __init__(self) -> None:
        self._progress: Mapping[Course, float] = {}
        self._lines: dict[Course, Any] = {}
        self._exit = lru_cache(maxsize=1 << 16)(self._find_exit)
        self._known_exits: dict[Course, set[float]] = {}
        self._conflict_map = ConflictMap()

    @property
    def courses(self) -> Set[Course]:
        """The fixed courses that some robot has yet to finish."""
        return self._progress.keys()

    def update(self, progress: Mapping[Course, float]) -> bool:
        """Take in how far [m] the last robot on each course has come.

        Returns whether that changes any answer that `crossed_by` has given.
        """
        before = self._progress
        self._progress = progress
        if before.keys() != progress.keys():
            return True
        return any(
            (before[course] < exit_s) != (s < exit_s)
            for course, s in progress.items()
            if s != before[course]
            for exit_s in self._known_exits.get(course, ())
        )

    def crossed_by(self, part: Part) -> list[Course]:
        """The courses on which a robot has yet to pass the floor of a standing body."""
        return [
            course
            for course, s in self._progress.items()
            if s < self._exit(course, part.shape, part.x, part.y)
        ]

    def _find_exit(self, course: Course, shape: Shape, x: float, y: float) -> float:
        if course not in self._lines:
            self._lines[course] = line_or_point(course.path.points)
        far_enough = 1.1 * (shape.model.clearance + course.model.clearance)
        if not shapely.dwithin(self._lines[course], shapely.points(x, y), far_enough):
            return -math.inf
        standing = course_of(shape._replace(model=shape.model.grown(2 * PADDING)), x, y)
        exits = [
            math.ceil(_EXITS_PER_METRE * conflict.exit) / _EXITS_PER_METRE
            for conflict in self._conflict_map.between(course, standing)
        ]
        self._conflict_map.forget(standing)
        self._known_exits.setdefault(course, set()).update(exits)
        return max(exits, default=-math.inf)
