"""Finds which of a scenario's paths each robot of a trace drives."""

from functools import cached_property

import numpy as np
import shapely

from ...geometry.arrays import Floats
from ...geometry.model import Model
from ...site.scenario import Scenario
from ...site.spelling import hint, quoted
from .floor import fixed_courses
from .pose_table import PoseTable

_SAMPLE_COUNT = 64


class TraceMismatch(Exception):
    """A robot's `row` does not fit. The message ends a sentence that begins with its name."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


class PathMatcher:
    """Matches robots to paths.

    A robot fits a path if it is on that path for at least half of its distance. A robot that
    strays for the rest is accepted, because that is worth seeing in the replay.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._robots = {robot.name: robot for robot in scenario.robots}
        self._pose_tables = {course: PoseTable.of(course) for course in fixed_courses(scenario)}

    def match(self, name: str, model: Model, driven: PoseTable) -> PoseTable | None:
        """Return the robot's path, or None if it drives over the map. Raises `TraceMismatch`."""
        file = self._scenario.file
        robot = self._robots.get(name)
        if robot is None:
            courses = [
                flow.course for flow in self._scenario.flows if flow.course.model.name == model.name
            ]
            if not courses:
                raise TraceMismatch(0, f"is not a robot of {file} {hint(name, self._robots)}")
            # Flows that start alike fit equally well at first, so the robot's name breaks the tie.
            courses.sort(key=lambda course: course.path.name != name.rpartition("-")[0])
        elif robot.course.model.name != model.name:
            expected = quoted(robot.course.model.name)
            raise TraceMismatch(0, f"is a {quoted(model.name)} here, but a {expected} in {file}")
        else:
            courses = [] if robot.home else [robot.course]

        furthest = np.maximum.accumulate(driven.s)
        marks = np.linspace(furthest[0], furthest[-1], _SAMPLE_COUNT)
        rows = np.unique(np.searchsorted(furthest, marks))
        points = np.column_stack([driven.x[rows], driven.y[rows]])
        gaps: dict[PoseTable | None, Floats] = {}
        for course in courses:
            table = self._pose_tables[course]
            gaps[table] = np.hypot(*(table.points(driven.s[rows]) - points).T)
        if not courses:
            gaps[None] = shapely.distance(self._lanes, shapely.points(points))
        fitting = [table for table in gaps if np.median(gaps[table]) <= model.clearance]
        best = min(fitting or gaps, key=lambda table: gaps[table].mean())
        if fitting:
            return best

        if best is None:
            place = "the lanes"
        elif robot:
            place = "its path"
        else:
            place = "the nearest flow's path"
        first_miss = int(np.argmax(gaps[best] > model.clearance))
        gap = gaps[best][first_miss]
        raise TraceMismatch(
            int(rows[first_miss]),
            f"is {gap:.2f} m from {place} in {file}; is this that scenario's trace?",
        )

    @cached_property
    def _lanes(self) -> shapely.Geometry:
        graph = self._scenario.lanes
        paths = [path for path in self._scenario.lane_paths if path.length]
        places = shapely.points([(place["x"], place["y"]) for place in graph.nodes.values()])
        lines = [shapely.linestrings(path.points) for path in paths]
        return shapely.geometrycollections([*lines, *places])
