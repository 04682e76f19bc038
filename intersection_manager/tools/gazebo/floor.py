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
from .robot import WHEEL_FRICTION
from .sdf import GROUND, Numbers, collision, pose, tag, visual

_FLOOR_COLOUR = (0.85, 0.85, 0.83)
_LANE_COLOUR = (0.62, 0.62, 0.62)
_UNUSED_PATH_COLOUR = (0.4, 0.4, 0.4)
_THICKNESS = 1.0
"""The floor is a slab this thick [m], since Gazebo's plane is finite and a site may be anywhere."""


def floor_model(scenario: Scenario, colours: Mapping[Path, Numbers]) -> Element:
    """Return the floor. `colours` has the paths that robots drive. Paint has no collision shape."""
    radii = [robot.course.model.footprint.circumradius for robot in scenario.robots]
    lanes = scenario.lane_paths
    paths = list(dict.fromkeys([*scenario.paths.values(), *colours]))
    points = np.vstack([path.points for path in (*lanes, *paths)])
    if scenario.walls is not None:
        points = np.vstack([points, known_extent(scenario.walls)])
    low = points.min(axis=0)
    high = points.max(axis=0)
    centre = (low + high) / 2
    size = high - low + 10 * max(radii)

    width = min(radii)
    coats: list[tuple[list[Path], Numbers, float]] = [(lanes, _LANE_COLOUR, width)]
    coats += [([path], colours.get(path, _UNUSED_PATH_COLOUR), width / 3) for path in paths]
    stripes: list[Element] = []
    for layer, (painted, colour, stripe_width) in enumerate(coats):
        # Each coat lies a little higher than the last, or they would flicker where they cross.
        height = width * 0.02 * (1 + layer / len(coats))
        for start, end in _segments(painted, width / 20):
            x, y = np.add(start, end) / 2 - centre
            yaw = math.atan2(end[1] - start[1], end[0] - start[0])
            stripe = tag("box", size=(math.dist(start, end), stripe_width, height))
            stripes.append(visual(f"paint-{len(stripes)}", stripe, pose(x, y, 0, yaw), colour))

    slab_pose = pose(z=-_THICKNESS / 2)
    link = tag(
        "link",
        collision("slab", tag("box", size=(*size, _THICKNESS)), slab_pose, GROUND, WHEEL_FRICTION),
        visual("surface", tag("box", size=(*size, _THICKNESS)), slab_pose, _FLOOR_COLOUR),
        *stripes,
        name="floor",
    )
    return tag("model", link, name="floor", static="true", pose=pose(*centre))


def _segments(paths: Iterable[Path], detail: float) -> Iterator[tuple[Point, Point]]:
    """Yield the straight segments, to within `detail` [m]. A two-way lane gives each one once."""
    seen = set()
    for path in paths:
        if not path.length:
            continue
        line = shapely.LineString(path.points).simplify(detail)
        for start, end in pairwise(line.coords):
            ends = frozenset((start, end))
            if start != end and ends not in seen:
                seen.add(ends)
                yield start, end
