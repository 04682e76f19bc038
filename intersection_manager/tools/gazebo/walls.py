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

_OUTLINE_TOLERANCES = (1.0, 1.5, 2.0)
"""Outlines are simplified by each of these [cells] in turn. A noisy map needs the larger ones."""

_RECTANGLE_SIDES = 4
_COLOUR = (0.35, 0.38, 0.43)
_FRICTION = 0.3


def walls_model(scenario: Scenario, walls: Walls) -> Element:
    """Return the walls. Their height is the largest robot's width, which tops any body."""
    height = 2 * max(robot.course.model.footprint.circumradius for robot in scenario.robots)
    parts = []
    for index, (first, second, third, _) in enumerate(
        _likeliest_to_be_hit(_boxes(walls), scenario)
    ):
        size = math.dist(first, second), math.dist(second, third), height
        dx, dy = second - first
        x, y = (first + third) / 2 - walls.origin[:2]
        at = pose(x, y, height / 2, math.atan2(dy, dx))
        parts.append(collision(f"wall-{index}", tag("box", size=size), at, BODIES, _FRICTION))
        parts.append(visual(f"face-{index}", tag("box", size=size), at, _COLOUR))
    link = tag("link", *parts, name="walls")
    return tag("model", link, name="walls", static="true", pose=pose(*walls.origin[:2]))


def _boxes(walls: Walls) -> Floats:
    """Return the corners of boxes that cover the cells exactly or, if too many, their outlines."""
    exact = rectangles(walls.occupied)
    if len(exact) <= MOST_BOXES:
        return corners(walls, exact)
    for tolerance in _OUTLINE_TOLERANCES:
        boxes = np.vstack(
            [_boxes_along(ring, walls.resolution) for ring in outlines(walls, tolerance)]
        )
        if len(boxes) <= MOST_BOXES:
            break
    return boxes


def _boxes_along(ring: Floats, thickness: float) -> Floats:
    """Return boxes along the inside of an outline, or one box for a thin rectangle."""
    points = ring @ (1, 1j)
    sides = np.diff(points)
    has_right_angles = np.allclose((sides[1:] * sides[:-1].conj()).real, 0)
    is_rectangle = len(sides) == _RECTANGLE_SIDES and has_right_angles
    if is_rectangle and np.abs(sides).min() < 4 * thickness:
        return ring[None, :4]
    start = points[:-1][sides != 0]
    end = points[1:][sides != 0]
    sides = sides[sides != 0]
    inward = 1j * sides / np.abs(sides) * thickness
    boxes: Floats = np.column_stack([start, end, end + inward, start + inward]).view(float)
    return boxes.reshape(-1, 4, 2)


def _likeliest_to_be_hit(boxes: Floats, scenario: Scenario) -> Floats:
    """Return at most `MOST_BOXES` of the boxes: those nearest to the paths and lanes."""
    if len(boxes) <= MOST_BOXES:
        return boxes
    paths = [*scenario.paths.values(), *(robot.course.path for robot in scenario.robots)]
    tree = shapely.STRtree([line_or_point(path.points) for path in (*paths, *scenario.lane_paths)])
    _, gaps = tree.query_nearest(shapely.polygons(boxes), return_distance=True, all_matches=False)
    return np.asarray(boxes[np.argsort(gaps, kind="stable")[:MOST_BOXES]])
