"""Whether two bodies overlap, at one moment or at any within a step.

Bodies that are apart can come to overlap only if a vertex of one meets the outline of the other.
So a step is halved until no vertex can have done so, or an overlap is seen. Only an overlap that
is seen counts, so bodies may pass as close as they like.
"""

from cmath import rect
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ...geometry.model import Footprint
from .motion import Leg, Motion, Pose

_TOLERANCE = 1e-4
"""Between frames, an overlap shallower than this share of the smaller body may go unseen."""

_TOUCH = 1e-7
"""Bodies that overlap by less [m] only touch."""

_INSTANT = 2.0**-40
"""What happens within this share of a step is a jump, which no halving would resolve."""


def meet(a: Motion, b: Motion, first: float, last: float) -> bool:
    """Whether two bodies that are apart at the share `first` overlap before `last`."""
    if last - first < _INSTANT or _stay_apart(
        a.footprint, a.leg(first, last), b.footprint, b.leg(first, last)
    ):
        return False
    middle = (first + last) / 2
    return (
        touch(a.footprint, a.pose(middle), b.footprint, b.pose(middle))
        or meet(a, b, first, middle)
        or meet(a, b, middle, last)
    )


def _stay_apart(first: Footprint, leg: Leg, second: Footprint, other_leg: Leg) -> bool:
    tolerance = _TOLERANCE * 2 * min(first.circumradius, second.circumradius)
    if _closest(leg, other_leg) > first.circumradius + second.circumradius - tolerance:
        return True
    if not (first.swing_radius or second.swing_radius):
        return False
    room = first.radius + second.radius - tolerance
    return (not second.swing_radius or _vertices_miss(first, leg, second, other_leg, room)) and (
        not first.swing_radius or _vertices_miss(second, other_leg, first, leg, room)
    )


def _closest(leg: Leg, other: Leg) -> float:
    """A bound on how near [m] the tracked points come."""
    offset = leg.start - other.start
    shift = leg.end - other.end - offset
    nearest = offset + shift * min(max(-(offset / shift).real, 0.0), 1.0) if shift else offset
    if not nearest:
        return 0.0
    # A parabola keeps within the triangle of its chord and the point where its end tangents cross.
    apex = offset + shift / 2 + 2 * (leg.bow - other.bow)
    return abs(nearest) * min((apex / nearest).real, 1.0) - leg.stray - other.stray


def _vertices_miss(mover: Footprint, leg: Leg, other: Footprint, frame: Leg, room: float) -> bool:
    """Whether the mover's vertices, as the other sees them, keep `room` [m] from its outline."""
    start = leg.start - frame.start
    end = leg.end - frame.end
    distance = max(abs(start), abs(end))
    # A curve leaves its chord by at most an eighth of its second derivative.
    bend = (
        frame.turn**2 * distance
        + 2 * abs(frame.turn * (end - start))
        + (leg.turn - frame.turn) ** 2 * mover.swing_radius
    )
    stray = (
        bend / 8
        + abs(leg.bow - frame.bow)
        + leg.stray
        + frame.stray
        + (leg.yaw_stray + frame.yaw_stray) * mover.swing_radius
        + frame.yaw_stray * distance
    )
    vertices = _core(mover).vertices
    before = (start + vertices * rect(1, leg.yaw)) * rect(1, -frame.yaw)
    after = (end + vertices * rect(1, leg.yaw + leg.turn)) * rect(1, -frame.yaw - frame.turn)
    chords = shapely.linestrings(np.column_stack([before, after]).view(float).reshape(-1, 2, 2))
    return bool(shapely.distance(chords, _core(other).shape).min() > max(room + stray, 0.0))


def touch(first: Footprint, at: Pose, second: Footprint, other_at: Pose) -> bool:
    offset = complex(at[0] - other_at[0], at[1] - other_at[1])
    if abs(offset) >= first.circumradius + second.circumradius - _TOUCH:
        return False
    if not (first.swing_radius or second.swing_radius):
        return True
    seen = (offset + _core(first).vertices * rect(1, at[2])) * rect(1, -other_at[2])
    distance = shapely.distance(_shape(seen.view(float).reshape(-1, 2)), _core(second).shape)
    return bool(distance <= max(first.radius + second.radius - _TOUCH, 0.0))


class _Core(NamedTuple):
    """An outline, shrunk a little so that those of bodies that only touch do not meet."""

    shape: shapely.Geometry
    vertices: NDArray[np.complex128]


@lru_cache(maxsize=256)
def _core(footprint: Footprint) -> _Core:
    shape = _shape(np.array(footprint.outline, dtype=float))
    shrunk = shape.buffer(-_TOUCH, join_style="mitre")
    if isinstance(shrunk, shapely.Polygon) and not shrunk.is_empty:
        shape = shrunk
    points = shapely.get_coordinates(shape)
    return _Core(shape, (points[:-1] if len(points) > 2 else points) @ np.array([1, 1j]))


def _shape(points: NDArray[np.float64]) -> shapely.Geometry:
    if len(points) > 2:
        return shapely.polygons(points)
    return shapely.linestrings(points) if len(points) == 2 else shapely.points(points[0])
