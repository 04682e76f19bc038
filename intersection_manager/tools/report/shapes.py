"""The shapes [m] that are drawn for one robot: its body, its braking distance and its arrow."""

import numpy as np
import shapely

from ...geometry.arrays import Floats, Point
from ...geometry.kinematics import stop_estimate
from ...geometry.model import Footprint, Model
from .pose_table import PoseTable

_BRAKING_POINTS = 16


def outline(footprint: Footprint) -> Floats:
    """Return the body's vertices about the tracked point, one in each row, with x ahead."""
    points: Floats = np.array(footprint.outline)
    if footprint.radius:
        core = shapely.points(points[0]) if len(points) == 1 else shapely.polygons(points)
        points = np.array(core.buffer(footprint.radius, quad_segs=10).exterior.coords[:-1])
    return points


def nose(footprint: Footprint) -> Floats:
    """Return a chevron on the tracked point that shows the heading."""
    size = float(np.ptp(outline(footprint), axis=0).min())
    chevron: Floats = size * np.array([(-0.1, 0.2), (0.14, 0.0), (-0.1, -0.2)])
    return chevron


def placed(points: Floats, x: float, y: float, yaw: float) -> Floats:
    """Return where the points of a body lie on the floor, when the body has this pose."""
    cos = np.cos(yaw)
    sin = np.sin(yaw)
    on_floor: Floats = points @ np.array([(cos, sin), (-sin, cos)]) + (x, y)
    return on_floor


def braking_line(path: PoseTable, model: Model, s: float, speed: float) -> Floats:
    """Return points along the path, from `s` [m] to where the robot would stop."""
    return path.points(np.linspace(s, s + stop_estimate(model, speed), _BRAKING_POINTS))


def arrow(start: Point, start_gap: float, end: Point, end_gap: float) -> Floats:
    """Return the ends of an arrow between two robots, clear of each by its gap if there is room."""
    ends = np.array([start, end])
    share = np.array([[start_gap], [end_gap]]) / max(
        float(np.hypot(*(ends[1] - ends[0]))), 1.5 * (start_gap + end_gap)
    )
    shortened: Floats = ends + share * (ends[::-1] - ends)
    return shortened
