"""The floor, with the map's lanes and the scenario's paths painted on it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from ...geometry.arrays import Point
from ...geometry.path import Path
from ...site.scenario import Scenario
from ..report.patches import known_extent
from .robot import GRIP
from .sdf import GROUND, Numbers, collision, pose, tag, visual

_FLOOR = (0.85, 0.85, 0.83)
_LANE = (0.62, 0.62, 0.62)
_UNUSED = (0.4, 0.4, 0.4)
_THICKNESS = 1.0
"""Of the slab [m]. Gazebo's plane is not endless, and a site may lie anywhere."""


def floor_model(scenario: Scenario, colours: Mapping[Path, Numbers]) -> Element:
    """`colours` has the paths that robots drive. Paint is only seen, never felt."""
    reaches = [robot.course.model.footprint.circumradius for robot in scenario.robots]
    lanes = scenario.lane_paths
    paths = list(dict.fromkeys([*scenario.paths.values(), *colours]))
    points = np.vstack([path.points for path in (*lanes, *paths)])
    if scenario.walls is not None:
        points = np.vstack([points, known_extent(scenario.walls)])
    low = points.min(axis=0)
    high = points.max(axis=0)
    centre = (low + high) / 2
    size = high - low + 10 * max(reaches)

    width = min(reaches)
    coats: list[tuple[list[Path], Numbers, float]] = [(lanes, _LANE, width)]
    coats += [([path], colours.get(path, _UNUSED), width / 3) for path in paths]
    stripes: list[Element] = []
    for layer, (painted, colour, broad) in enumerate(coats):
        # Each coat lies a little higher than the last, or they would flicker where they cross.
        height = width * 0.02 * (1 + layer / len(coats))
        for start, end in _segments(painted, width / 20):
            x, y = np.add(start, end) / 2 - centre
            yaw = math.atan2(end[1] - start[1], end[0] - start[0])
            stripe = tag("box", size=(math.dist(start, end), broad, height))
            stripes.append(visual(f"paint-{len(stripes)}", stripe, pose(x, y, 0, yaw), colour))

    at = pose(z=-_THICKNESS / 2)
    link = tag(
        "link",
        collision("slab", tag("box", size=(*size, _THICKNESS)), at, GROUND, GRIP),
        visual("surface", tag("box", size=(*size, _THICKNESS)), at, _FLOOR),
        *stripes,
        name="floor",
    )
    return tag("model", link, name="floor", static="true", pose=pose(*centre))


def _segments(paths: Iterable[Path], detail: float) -> Iterator[tuple[Point, Point]]:
    """The straight pieces, to within `detail` [m]. A two-way lane gives each of its own once."""
    seen = set()
    for path in (path for path in paths if path.length):
        line = shapely.LineString(path.points).simplify(detail)
        for start, end in pairwise(line.coords):
            if start != end and (ends := frozenset((start, end))) not in seen:
                seen.add(ends)
                yield start, end
