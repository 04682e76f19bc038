"""Which of a scenario's ways each robot of a trace drives."""

from functools import cached_property

import numpy as np
import shapely

from ...geometry.arrays import Floats
from ...geometry.model import Model
from ...site.scenario import Scenario
from ...site.spelling import hint, quoted
from .floor import fixed_courses
from .way import Way

_SAMPLES = 64


class Mismatch(Exception):
    """What a robot does wrong in its `row`, as the end of a sentence that begins with its name."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


class Matcher:
    """A robot fits a way if it is on it for at least half the distance: a stray is worth seeing."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._robots = {robot.name: robot for robot in scenario.robots}
        self._ways = {course: Way.of(course) for course in fixed_courses(scenario)}

    def match(self, name: str, model: Model, driven: Way) -> Way | None:
        """The robot's path, or None if it drives over the map. Raises `Mismatch`."""
        file = self._scenario.file
        robot = self._robots.get(name)
        if robot is None:
            courses = [f.course for f in self._scenario.flows if f.course.model.name == model.name]
            if not courses:
                raise Mismatch(0, f"is not a robot of {file} {hint(name, self._robots)}")
            # Flows that start alike fit alike at first; then the name tells.
            courses.sort(key=lambda course: course.path.name != name.rpartition("-")[0])
        elif robot.course.model.name != model.name:
            expected = quoted(robot.course.model.name)
            raise Mismatch(0, f"is a {quoted(model.name)} here, but a {expected} in {file}")
        else:
            courses = [] if robot.home else [robot.course]

        furthest = np.maximum.accumulate(driven.s)
        marks = np.linspace(furthest[0], furthest[-1], _SAMPLES)
        rows = np.unique(np.searchsorted(furthest, marks))
        points = np.column_stack([driven.x[rows], driven.y[rows]])
        gaps: dict[Way | None, Floats] = {
            way: np.hypot(*(way.points(driven.s[rows]) - points).T)
            for way in map(self._ways.__getitem__, courses)
        }
        if not courses:
            gaps[None] = shapely.distance(self._lanes, shapely.points(points))
        best = min(gaps, key=lambda way: (np.median(gaps[way]) > model.clearance, gaps[way].mean()))
        if np.median(gaps[best]) <= model.clearance:
            return best
        k = int(np.argmax(gaps[best] > model.clearance))
        place = "the lanes" if best is None else "its path" if robot else "the nearest flow's path"
        raise Mismatch(
            int(rows[k]),
            f"is {gaps[best][k]:.2f} m from {place} in {file}; is this that scenario's trace?",
        )

    @cached_property
    def _lanes(self) -> shapely.Geometry:
        graph = self._scenario.lanes
        paths = [path for path in self._scenario.lane_paths if path.length]
        places = shapely.points([(place["x"], place["y"]) for place in graph.nodes.values()])
        lines = [shapely.linestrings(path.points) for path in paths]
        return shapely.geometrycollections([*lines, *places])
