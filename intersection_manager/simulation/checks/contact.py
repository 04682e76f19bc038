"""Decides whether two bodies overlap, at one moment or at any moment within a step.

Bodies that are apart can come to overlap only if a vertex of one meets the outline of the other.
So a step is halved until no vertex can have done so, or until an overlap is seen. Only an overlap
that is seen counts, so bodies may pass as close as they like.
"""

from cmath import rect
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ...geometry.model import Footprint
from .motion import Motion, MotionBound, Pose

_UNSEEN_SHARE = 1e-4
"""Between frames, an overlap shallower than this share of the smaller body may go unseen."""

_TOUCHING_DEPTH = 1e-7
"""Bodies that overlap by less than this [m] only touch."""

_INSTANT = 2.0**-40
"""What happens within this share of a step is a jump, which no halving would resolve."""

_SEGMENT_POINTS = 2


def overlap_during(a: Motion, b: Motion, first: float, last: float) -> bool:
    """Return whether two bodies overlap between the shares `first` and `last` of a step.

    The bodies must be apart at `first`.
    """
    if last - first < _INSTANT:
        return False
    if _stay_apart(a.footprint, a.bound(first, last), b.footprint, b.bound(first, last)):
        return False
    middle = (first + last) / 2
    return (
        overlap_now(a.footprint, a.pose(middle), b.footprint, b.pose(middle))
        or overlap_during(a, b, first, middle)
        or overlap_during(a, b, middle, last)
    )


def _stay_apart(a: Footprint, motion_a: MotionBound, b: Footprint, motion_b: MotionBound) -> bool:
    """Return True only if the two bodies cannot meet during these motions."""
    tolerance = _UNSEEN_SHARE * 2 * min(a.circumradius, b.circumradius)
    if _least_distance(motion_a, motion_b) > a.circumradius + b.circumradius - tolerance:
        return True
    if not (a.swing_radius or b.swing_radius):  # Both are discs, so the circles were exact.
        return False
    clearance = a.radius + b.radius - tolerance
    if b.swing_radius and not _vertices_miss(a, motion_a, b, motion_b, clearance):
        return False
    return not a.swing_radius or _vertices_miss(b, motion_b, a, motion_a, clearance)


def _least_distance(own: MotionBound, other: MotionBound) -> float:
    """Return a lower bound on the distance [m] between the two tracked points."""
    offset = own.start - other.start
    shift = own.end - other.end - offset
    nearest = offset
    if shift:
        nearest = offset + shift * min(max(-(offset / shift).real, 0.0), 1.0)
    if not nearest:
        return 0.0
    # A parabola keeps within the triangle of its chord and the point where its end tangents cross.
    apex = offset + shift / 2 + 2 * (own.bow - other.bow)
    return abs(nearest) * min((apex / nearest).real, 1.0) - own.deviation - other.deviation


def _vertices_miss(
    mover: Footprint, motion: MotionBound, other: Footprint, frame: MotionBound, clearance: float
) -> bool:
    """Return whether the mover's vertices keep `clearance` [m] from the other body's outline.

    The vertices are followed in the frame of the other body, whose motion is `frame`.
    """
    start = motion.start - frame.start
    end = motion.end - frame.end
    distance = max(abs(start), abs(end))
    second_derivative = (
        frame.turn**2 * distance
        + 2 * abs(frame.turn * (end - start))
        + (motion.turn - frame.turn) ** 2 * mover.swing_radius
    )
    # A curve leaves its chord by at most an eighth of its second derivative.
    deviation = (
        second_derivative / 8
        + abs(motion.bow - frame.bow)
        + motion.deviation
        + frame.deviation
        + (motion.yaw_deviation + frame.yaw_deviation) * mover.swing_radius
        + frame.yaw_deviation * distance
    )
    vertices = _shrunk_outline(mover).vertices
    before = (start + vertices * rect(1, motion.yaw)) * rect(1, -frame.yaw)
    after = (end + vertices * rect(1, motion.yaw + motion.turn)) * rect(1, -frame.yaw - frame.turn)
    chords = shapely.linestrings(np.column_stack([before, after]).view(float).reshape(-1, 2, 2))
    least_gap = shapely.distance(chords, _shrunk_outline(other).shape).min()
    return bool(least_gap > max(clearance + deviation, 0.0))


def overlap_now(a: Footprint, pose_a: Pose, b: Footprint, pose_b: Pose) -> bool:
    """Return whether two bodies overlap at these poses. Bodies that only touch do not."""
    x_a, y_a, yaw_a = pose_a
    x_b, y_b, yaw_b = pose_b
    offset = complex(x_a - x_b, y_a - y_b)
    if abs(offset) >= a.circumradius + b.circumradius - _TOUCHING_DEPTH:
        return False
    if not (a.swing_radius or b.swing_radius):
        return True
    seen_from_b = (offset + _shrunk_outline(a).vertices * rect(1, yaw_a)) * rect(1, -yaw_b)
    shape_a = _as_shape(seen_from_b.view(float).reshape(-1, 2))
    distance = shapely.distance(shape_a, _shrunk_outline(b).shape)
    return bool(distance <= max(a.radius + b.radius - _TOUCHING_DEPTH, 0.0))


class _ShrunkOutline(NamedTuple):
    """An outline that is shrunk a little, so that bodies which only touch do not meet."""

    shape: shapely.Geometry
    vertices: NDArray[np.complex128]


@lru_cache(maxsize=256)
def _shrunk_outline(footprint: Footprint) -> _ShrunkOutline:
    shape = _as_shape(np.array(footprint.outline, dtype=float))
    shrunk = shape.buffer(-_TOUCHING_DEPTH, join_style="mitre")
    if isinstance(shrunk, shapely.Polygon) and not shrunk.is_empty:
        shape = shrunk
    points = shapely.get_coordinates(shape)
    if len(points) > _SEGMENT_POINTS:  # A polygon repeats its first point.
        points = points[:-1]
    return _ShrunkOutline(shape=shape, vertices=points @ np.array([1, 1j]))


def _as_shape(points: NDArray[np.float64]) -> shapely.Geometry:
    if len(points) == 1:
        return shapely.points(points[0])
    if len(points) == _SEGMENT_POINTS:
        return shapely.linestrings(points)
    return shapely.polygons(points)
