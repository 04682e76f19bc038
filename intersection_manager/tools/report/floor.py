"""What lies on the floor of a site: lanes, places, conflict zones and walls. Metres throughout."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ...geometry.arrays import Floats, Point
from ...geometry.course import Course
from ...geometry.model import Model
from ...geometry.path import Path
from ...geometry.sweep import Sweep
from ...geometry.walls import Walls
from ...site.scenario import Scenario
from .patches import known_extent
from .shapes import outline

_DETAIL = 0.01
"""Zones are simplified by this share of the smallest robot's reach."""


@dataclass(frozen=True)
class Lane:
    """A path, or a lane of the map, as wide as the widest robot on it."""

    points: Floats
    width: float
    one_way: bool


@dataclass(frozen=True)
class FloorPlan:
    lanes: list[Lane]
    places: dict[str, Point]
    """The homes and goals."""
    junctions: list[Point]
    """Every place of the map."""
    zones: list[Any]
    """Shapely polygons: the floor that two ways share, or that one way covers twice."""
    walls: Walls | None = None

    @classmethod
    def of(cls, scenario: Scenario) -> "FloorPlan":
        courses: dict[Path, list[Course]] = {}
        for course in fixed_courses(scenario):
            courses.setdefault(course.path, []).append(course)
        lanes = [
            Lane(path.points, max(_width(course.model) for course in own), one_way=True)
            for path, own in courses.items()
        ]
        unused = [path for path in scenario.paths.values() if path not in courses]
        lanes += [Lane(path.points, 0.0, one_way=True) for path in unused]
        pieces = [_Pieces(own) for own in courses.values()]
        shared = _overlaps([piece.band for piece in pieces])
        shared += [area for piece in pieces for area in piece.covered_twice()]

        points: dict[str, Point] = {}
        if (graph := scenario.lanes) is not None:
            points = {name: (place["x"], place["y"]) for name, place in graph.nodes.items()}
            roaming = [robot.course.model for robot in scenario.robots if robot.home]
            width = max(map(_width, roaming), default=0.0)
            lanes += [Lane(path.points, width, one_way) for path, one_way in _map_lanes(graph)]
            if roaming:
                radius = width / 2 + max(model.margin for model in roaming)
                shared += _map_zones(graph, radius, [piece.band for piece in pieces])
        visited = (place for robot in scenario.robots for place in robot.itinerary)
        parts = shapely.get_parts(shapely.union_all(shared))
        zones = shapely.simplify(
            parts[shapely.area(parts) > 0], _DETAIL * least_reach(scenario)
        ).tolist()
        places = {name: points[name] for name in visited}
        return cls(lanes, places, list(points.values()), zones, scenario.walls)

    @cached_property
    def bounds(self) -> Floats:
        """The lower left and the upper right corner, one a row."""
        points = np.vstack([*(lane.points for lane in self.lanes), *self.junctions])
        border = max([*(lane.width for lane in self.lanes), 0.02 * np.ptp(points, axis=0).max()])
        border = border or 1.0
        points = np.array([points.min(axis=0) - border, points.max(axis=0) + border])
        if self.walls is not None:
            points = np.vstack([points, known_extent(self.walls)])
        return np.array([points.min(axis=0), points.max(axis=0)])


def fixed_courses(scenario: Scenario) -> list[Course]:
    """The courses of the flows and of the robots with a path, each once."""
    listed = [robot.course for robot in scenario.robots if not robot.home]
    return list(dict.fromkeys([*listed, *(flow.course for flow in scenario.flows)]))


def least_reach(scenario: Scenario) -> float:
    """The size [m] that fine detail is scaled to."""
    return min((model.footprint.circumradius for model in scenario.models.values()), default=1.0)


def rings(zone: Any) -> list[Floats]:
    """A zone's outline, anticlockwise, and then its holes, clockwise."""
    return [np.array(ring.coords)[::-1] for ring in shapely.get_rings(shapely.normalize(zone))]


def _width(model: Model) -> float:
    return 2 * float(np.abs(outline(model.footprint)[:, 1]).max())


class _Pieces:
    """The floor that bodies and margins cover along one path, as the planner sweeps it."""

    def __init__(self, courses: list[Course]) -> None:
        sweeps = [Sweep.of(course) for course in courses]
        self._areas = np.concatenate([sweep.areas() for sweep in sweeps])
        self._start = np.concatenate([sweep.start for sweep in sweeps])
        self._end = np.concatenate([sweep.start + sweep.length for sweep in sweeps])
        self._reach = max(sweep.reach for sweep in sweeps)
        self._lap = courses[0].path.length if courses[0].path.closed else math.inf
        self.band = shapely.union_all(self._areas)

    def covered_twice(self) -> list[Any]:
        """Pieces that merely follow each other are left out, or every lane would be a zone."""
        a, b = shapely.STRtree(self._areas).query(self._areas, predicate="intersects")
        apart = np.minimum(self._start[b] - self._end[a], self._lap + self._start[a] - self._end[b])
        far = apart > math.pi * self._reach
        return list(shapely.intersection(self._areas[a[far]], self._areas[b[far]]))


def _overlaps(bands: list[Any]) -> list[Any]:
    areas = np.array(bands, dtype=object)
    a, b = shapely.STRtree(areas).query(areas, predicate="intersects")
    return list(shapely.intersection(areas[a[a < b]], areas[b[a < b]]))


def _map_lanes(graph: Any) -> list[tuple[Path, bool]]:
    """Each lane and whether it is one-way. Lanes that lie on one another count once."""
    lanes = {path.points.tobytes(): path for *_, path in graph.edges(data="path") if path.length}
    backs = {key: path.points[::-1].tobytes() for key, path in lanes.items()}
    return [
        (path, backs[key] not in lanes)
        for key, path in lanes.items()
        if backs[key] not in lanes or key <= backs[key]
    ]


def _map_zones(graph: Any, radius: float, bands: list[Any]) -> list[Any]:
    """Missions may take any lane, so zones are where lanes meet, cross or come too close."""
    lines = [shapely.linestrings(path.points) for path, _ in _map_lanes(graph)]
    # Lanes that only continue each other are one.
    stretches = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
    return _overlaps([*shapely.buffer(stretches, radius), *bands])
