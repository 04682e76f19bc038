"""The occupied cells of a scenario's map, as one static model of few boxes."""

import math
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from ...geometry.arrays import Floats
from ...geometry.cells import corners, outlines, rectangles
from ...geometry.walls import Walls
from ...site.lane_graph import line_or_point
from ...site.scenario import Scenario
from .sdf import BODIES, collision, pose, tag, visual

MOST_BOXES = 1_000

_TOLERANCES = (1.0, 1.5, 2.0)
"""[cells] Of outlines. A noisy map needs the larger."""
_COLOUR = (0.35, 0.38, 0.43)
_FRICTION = 0.3


def walls_model(scenario: Scenario, walls: Walls) -> Element:
    """As high as the largest robot is across, which tops any body and hides little."""
    height = 2 * max(robot.course.model.footprint.circumradius for robot in scenario.robots)
    parts = []
    for k, (first, second, third, _) in enumerate(_nearest(_boxes(walls), scenario)):
        size = math.dist(first, second), math.dist(second, third), height
        dx, dy = second - first
        x, y = (first + third) / 2 - walls.origin[:2]
        at = pose(x, y, height / 2, math.atan2(dy, dx))
        parts.append(collision(f"wall-{k}", tag("box", size=size), at, BODIES, _FRICTION))
        parts.append(visual(f"face-{k}", tag("box", size=size), at, _COLOUR))
    link = tag("link", *parts, name="walls")
    return tag("model", link, name="walls", static="true", pose=pose(*walls.origin[:2]))


def _boxes(walls: Walls) -> Floats:
    """The corners of each: of exactly the cells if that takes few, or else along their outlines."""
    exact = rectangles(walls.occupied)
    if len(exact) <= MOST_BOXES:
        return corners(walls, exact)
    for tolerance in _TOLERANCES:
        boxes = np.vstack([_along(ring, walls.resolution) for ring in outlines(walls, tolerance)])
        if len(boxes) <= MOST_BOXES:
            break
    return boxes


def _along(ring: Floats, thickness: float) -> Floats:
    """Boxes on the inside of an outline; or one, if that is a thin rectangle itself."""
    points = ring @ (1, 1j)
    sides = np.diff(points)
    is_rectangle = len(sides) == 4 and np.allclose((sides[1:] * sides[:-1].conj()).real, 0)
    if is_rectangle and np.abs(sides).min() < 4 * thickness:
        return ring[None, :4]
    start = points[:-1][sides != 0]
    end = points[1:][sides != 0]
    sides = sides[sides != 0]
    inward = 1j * sides / np.abs(sides) * thickness
    boxes: Floats = np.column_stack([start, end, end + inward, start + inward]).view(float)
    return boxes.reshape(-1, 4, 2)


def _nearest(boxes: Floats, scenario: Scenario) -> Floats:
    """If there are too many, those that the robots are likeliest to hit."""
    if len(boxes) <= MOST_BOXES:
        return boxes
    paths = [*scenario.paths.values(), *(robot.course.path for robot in scenario.robots)]
    tree = shapely.STRtree([line_or_point(path.points) for path in (*paths, *scenario.lane_paths)])
    _, gaps = tree.query_nearest(shapely.polygons(boxes), return_distance=True, all_matches=False)
    return np.asarray(boxes[np.argsort(gaps, kind="stable")[:MOST_BOXES]])
