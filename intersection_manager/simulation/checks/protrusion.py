"""Measures how far a body sticks out of a kept space, which is drawn a little large if anything."""

import math
from collections.abc import Iterable

import numpy as np
import shapely

from ...geometry.model import Footprint
from .kept_space import KeptSpace
from .motion import Pose
from .piece import Piece
from .region import Region

_IGNORED_SHARE = 1e-3
"""A body may stick out by this share of its circumradius."""

_TURN_STEP = 0.005
"""The hull of two poses this far apart [rad] is too large by at most 0.25 % of the circumradius."""

_QUARTER_SEGMENTS = 64
_OUTSIDE_ARCS = 1.0002
"""An arc that is drawn with that many segments, and this much wider, lies outside the true arc."""

_FEWEST_POLYGON_POINTS = 3


def protrusion(footprint: Footprint, pose: Pose, space: KeptSpace, low: float) -> float:
    """Return how far [m] the body sticks out of the space, or zero if the space holds it.

    The space is its stretch of path from `low` [m] on, together with its obstacles.
    """
    path = space.path
    tolerance = _IGNORED_SHARE * footprint.circumradius
    if (
        path
        and (path.footprint is footprint or path.footprint == footprint)
        and _passes_within(path.pieces(low, space.reach), pose, path.margin + tolerance)
    ):
        return 0.0
    regions = [Region.around(obstacle) for obstacle in space.obstacles]
    for obstacle, region in zip(space.obstacles, regions, strict=True):
        allowed = obstacle.margin + tolerance
        if obstacle.footprint == footprint and _passes_within(region.pieces(), pose, allowed):
            return 0.0
    if path:
        regions.append(Region.along(path, low, space.reach))
    return _measure_with_polygons(footprint, pose, regions, tolerance)


def _passes_within(pieces: Iterable[Piece], pose: Pose, distance: float) -> bool:
    x, y, yaw = pose
    position = complex(x, y)
    return any(piece.passes_within(distance, position, yaw) for piece in pieces)


def _measure_with_polygons(
    footprint: Footprint, pose: Pose, regions: list[Region], tolerance: float
) -> float:
    """Measure slowly and in general: several poses or obstacles may hold the body between them."""
    position = complex(pose[0], pose[1])
    parts = [(piece, region.growth) for region in regions for piece in region.pieces()]
    # For each point of the body, the nearest piece lies within this horizon.
    horizon = 2 * footprint.circumradius + min(
        abs(piece.centre - position) + piece.hull.footprint.swing_radius for piece, _ in parts
    )
    space = shapely.union_all(
        [
            _swept_shape(piece).buffer((growth + tolerance) * _OUTSIDE_ARCS, _QUARTER_SEGMENTS)
            for piece, growth in parts
            if abs(piece.centre - position) - piece.radius - growth <= horizon
        ]
    )
    body = _body_shape(footprint, pose)
    if space.covers(body):
        return 0.0
    outside = body.difference(space)
    rim = shapely.points(shapely.get_coordinates(outside.segmentize(footprint.circumradius / 20)))
    depths = shapely.distance([*rim, outside.point_on_surface()], space)
    return float(depths.max()) + tolerance if len(rim) else 0.0


def _swept_shape(piece: Piece) -> shapely.Geometry:
    steps = math.ceil(abs(piece.turn) / _TURN_STEP) if piece.hull.footprint.swing_radius else 1
    shares = np.linspace(0.0, 1.0, max(steps, 1) + 1)[:, None]
    facing = np.exp(1j * (piece.heading + shares * piece.turn))
    corners = piece.start + shares * (piece.end - piece.start) + facing * piece.hull.corners
    pairs = np.hstack([corners[:-1], corners[1:]])
    lines = shapely.linestrings(np.stack([pairs.real, pairs.imag], axis=-1))
    hulls = shapely.convex_hull(lines)
    return shapely.union_all(hulls) if len(hulls) > 1 else hulls[0]


def _body_shape(footprint: Footprint, pose: Pose) -> shapely.Geometry:
    x, y, yaw = pose
    cos = math.cos(yaw)
    sin = math.sin(yaw)
    points = [(x + u * cos - v * sin, y + u * sin + v * cos) for u, v in footprint.outline]
    if len(points) >= _FEWEST_POLYGON_POINTS:
        core = shapely.Polygon(points)
    else:
        core = shapely.MultiPoint(points).convex_hull
    return core.buffer(footprint.radius, _QUARTER_SEGMENTS) if footprint.radius else core
