"""What is drawn for one robot: its body, its braking distance and its arrow. Metres throughout."""

import numpy as np
import shapely

from ...geometry.arrays import Floats, Point
from ...geometry.kinematics import stop_estimate
from ...geometry.model import Footprint, Model
from .way import Way

_BRAKING_POINTS = 16


def outline(footprint: Footprint) -> Floats:
    """The body's vertices about the tracked point, one a row, x ahead."""
    points: Floats = np.array(footprint.outline)
    if footprint.radius:
        core = shapely.points(points[0]) if len(points) == 1 else shapely.polygons(points)
        points = np.array(core.buffer(footprint.radius, quad_segs=10).exterior.coords[:-1])
    return points


def nose(footprint: Footprint) -> Floats:
    """A chevron on the tracked point that shows the heading."""
    size = float(np.ptp(outline(footprint), axis=0).min())
    chevron: Floats = size * np.array([(-0.1, 0.2), (0.14, 0.0), (-0.1, -0.2)])
    return chevron


def placed(points: Floats, x: float, y: float, yaw: float) -> Floats:
    """Points of a body, on the floor."""
    cos = np.cos(yaw)
    sin = np.sin(yaw)
    on_floor: Floats = points @ np.array([(cos, sin), (-sin, cos)]) + (x, y)
    return on_floor


def braking_line(way: Way, model: Model, s: float, speed: float) -> Floats:
    """Points along the way from `s` [m] to where the robot would stop."""
    return way.points(np.linspace(s, s + stop_estimate(model, speed), _BRAKING_POINTS))


def arrow(start: Point, start_gap: float, end: Point, end_gap: float) -> Floats:
    """Tail and tip of an arrow between two robots, clear of each by its gap if there is room."""
    ends = np.array([start, end])
    share = np.array([[start_gap], [end_gap]]) / max(
        float(np.hypot(*(ends[1] - ends[0]))), 1.5 * (start_gap + end_gap)
    )
    shortened: Floats = ends + share * (ends[::-1] - ends)
    return shortened
