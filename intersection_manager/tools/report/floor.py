"""The lanes, places, conflict zones and walls that a picture of a site shows, in metres."""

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

_SIMPLIFICATION_SHARE = 0.01
"""Zones are simplified by this share of the smallest robot's circumradius."""


@dataclass(frozen=True)
class DrawnLane:
    """A path, or a lane of the map, as wide as the widest robot on it."""

    points: Floats
    width: float
    one_way: bool


@dataclass(frozen=True)
class FloorPlan:
    """Everything in a picture of a site that does not move."""

    lanes: list[DrawnLane]
    places: dict[str, Point]
    """The robots' homes and goals, by their names."""
    junctions: list[Point]
    """The position of every place of the map."""
    zones: list[Any]
    """Shapely polygons of the floor that two paths share, or that one path covers twice."""
    walls: Walls | None = None

    @classmethod
    def of(cls, scenario: Scenario) -> "FloorPlan":
        courses: dict[Path, list[Course]] = {}
        for course in fixed_courses(scenario):
            courses.setdefault(course.path, []).append(course)
        lanes = [
            DrawnLane(path.points, max(_width(course.model) for course in on_path), one_way=True)
            for path, on_path in courses.items()
        ]
        unused = [path for path in scenario.paths.values() if path not in courses]
        lanes += [DrawnLane(path.points, 0.0, one_way=True) for path in unused]
        swept_areas = [_SweptArea(on_path) for on_path in courses.values()]
        shared = _overlaps([swept.band for swept in swept_areas])
        shared += [area for swept in swept_areas for area in swept.covered_twice()]

        points: dict[str, Point] = {}
        if (graph := scenario.lanes) is not None:
            points = {name: (place["x"], place["y"]) for name, place in graph.nodes.items()}
            mission_models = [robot.course.model for robot in scenario.robots if robot.home]
            width = max(map(_width, mission_models), default=0.0)
            lanes += [DrawnLane(path.points, width, one_way) for path, one_way in _map_lanes(graph)]
            if mission_models:
                radius = width / 2 + max(model.margin for model in mission_models)
                shared += _map_zones(graph, radius, [swept.band for swept in swept_areas])
        visited = (place for robot in scenario.robots for place in robot.itinerary)
        parts = shapely.get_parts(shapely.union_all(shared))
        zones = shapely.simplify(
            parts[shapely.area(parts) > 0], _SIMPLIFICATION_SHARE * least_reach(scenario)
        ).tolist()
        places = {name: points[name] for name in visited}
        return cls(
            lanes=lanes,
            places=places,
            junctions=list(points.values()),
            zones=zones,
            walls=scenario.walls,
        )

    @cached_property
    def bounds(self) -> Floats:
        """The lower left and the upper right corner, as the two rows of an array."""
        points = np.vstack([*(lane.points for lane in self.lanes), *self.junctions])
        border = max([*(lane.width for lane in self.lanes), 0.02 * np.ptp(points, axis=0).max()])
        border = border or 1.0
        points = np.array([points.min(axis=0) - border, points.max(axis=0) + border])
        if self.walls is not None:
            points = np.vstack([points, known_extent(self.walls)])
        return np.array([points.min(axis=0), points.max(axis=0)])


def fixed_courses(scenario: Scenario) -> list[Course]:
    """Return the courses of the flows and of the robots that have a fixed path, each once."""
    listed = [robot.course for robot in scenario.robots if not robot.home]
    return list(dict.fromkeys([*listed, *(flow.course for flow in scenario.flows)]))


def least_reach(scenario: Scenario) -> float:
    """Return the smallest circumradius [m] of any model, to which fine detail is scaled."""
    return min((model.footprint.circumradius for model in scenario.models.values()), default=1.0)


def rings(zone: Any) -> list[Floats]:
    """Return a zone's outline, anticlockwise, and then its holes, clockwise."""
    return [np.array(ring.coords)[::-1] for ring in shapely.get_rings(shapely.normalize(zone))]


def _width(model: Model) -> float:
    return 2 * float(np.abs(outline(model.footprint)[:, 1]).max())


class _SweptArea:
    """The floor that bodies and margins cover along one path, as the planner sweeps it."""

    def __init__(self, courses: list[Course]) -> None:
        sweeps = [Sweep.of(course) for course in courses]
        self._areas = np.concatenate([sweep.areas() for sweep in sweeps])
        self._start = np.concatenate([sweep.start for sweep in sweeps])
        self._end = np.concatenate([sweep.start + sweep.length for sweep in sweeps])
        self._reach = max(sweep.clearance for sweep in sweeps)
        self._lap_length = courses[0].path.length if courses[0].path.closed else math.inf
        self.band = shapely.union_all(self._areas)

    def covered_twice(self) -> list[Any]:
        """Return the areas in which the path comes back to itself.

        Pieces that merely follow each other are left out, or every lane would be a zone.
        """
        a, b = shapely.STRtree(self._areas).query(self._areas, predicate="intersects")
        apart = np.minimum(
            self._start[b] - self._end[a], self._lap_length + self._start[a] - self._end[b]
        )
        far = apart > math.pi * self._reach
        return list(shapely.intersection(self._areas[a[far]], self._areas[b[far]]))


def _overlaps(bands: list[Any]) -> list[Any]:
    areas = np.array(bands, dtype=object)
    a, b = shapely.STRtree(areas).query(areas, predicate="intersects")
    return list(shapely.intersection(areas[a[a < b]], areas[b[a < b]]))


def _map_lanes(graph: Any) -> list[tuple[Path, bool]]:
    """Return each lane, and whether it is one-way. Lanes that lie on one another count once."""
    lanes = {path.points.tobytes(): path for *_, path in graph.edges(data="path") if path.length}
    reverse_keys = {key: path.points[::-1].tobytes() for key, path in lanes.items()}
    return [
        (path, reverse_keys[key] not in lanes)
        for key, path in lanes.items()
        if reverse_keys[key] not in lanes or key <= reverse_keys[key]
    ]


def _map_zones(graph: Any, radius: float, bands: list[Any]) -> list[Any]:
    """Return where lanes meet, cross or come too close, since a mission may take any lane."""
    lines = [shapely.linestrings(path.points) for path, _ in _map_lanes(graph)]
    # Lanes that only continue each other are merged.
    stretches = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
    return _overlaps([*shapely.buffer(stretches, radius), *bands])
