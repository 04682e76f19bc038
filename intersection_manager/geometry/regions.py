"""For two pieces, the convex set of distances along them at which their shapes overlap.

They overlap when the offset between them lies in the shapes' Minkowski difference. That offset is
linear in the two distances, so the set is a linear image of the difference, cut to their lengths.
Points of the floor are complex numbers here.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arrays import Bools, Floats, Ints
from .sweep import Sweep
from .tolerances import PIECE_OVERLAP, SHAPE_PADDING

_Points = NDArray[np.complex128]

_PARALLEL = 1e-7
"""Pieces count as parallel if the sine of the angle between them is less than this."""

_ALMOST_ZERO = 1e-30
"""This replaces a zero that would be divided by."""

_BATCH_SIZE = 512
"""This many pairs are compared at once, which keeps the arrays in the processor's cache."""


class Regions(NamedTuple):
    """Each row is the region of two pieces. Distances [m] count from the start of each piece."""

    spans: Floats
    """The box (first from, second from, first to, second to), or NaN if they do not touch."""
    cosine: Floats
    """The cosine of the angle between the pieces."""
    edges: Floats
    """Region `k` is the hull of the rows (x, y, x, y) from `first_edge[k]` to the next one's."""
    first_edge: Ints

    @classmethod
    def of(cls, first: Sweep, a: Ints, second: Sweep, b: Ints) -> "Regions":
        """Compare each piece in `a` of the first sweep with that in `b` of the second."""
        batches = [slice(start, start + _BATCH_SIZE) for start in range(0, len(a), _BATCH_SIZE)]
        outlines = (_outlines(first, a[batch], second, b[batch]) for batch in batches)
        edges, counts = map(np.concatenate, zip(*outlines, strict=True))
        edges = np.ascontiguousarray(edges)  # Or else each `take` would copy them all.
        first_edge = np.append(0, counts.cumsum())
        found = counts > 0
        spans = np.full((len(a), 4), np.nan)
        ends = edges.reshape(-1, 2)
        firsts = 2 * first_edge[:-1][found]
        spans[found, :2] = np.minimum.reduceat(ends, firsts)
        spans[found, 2:] = np.maximum.reduceat(ends, firsts)
        cosine = (first.direction[a] * second.direction[b]).sum(axis=1)
        return cls(spans=spans, cosine=cosine, edges=edges, first_edge=first_edge)

    def with_mirror_images(self) -> "Regions":
        """Return these rows, and then each again with its pieces swapped."""
        spans, cosine, edges, first_edge = self
        return Regions(
            spans=np.concatenate([spans, spans[:, [1, 0, 3, 2]]]),
            cosine=np.tile(cosine, 2),
            edges=np.concatenate([edges, edges[:, [1, 0, 3, 2]]]),
            first_edge=np.append(first_edge[:-1], first_edge + len(edges)),
        )


def _outlines(first: Sweep, a: Ints, second: Sweep, b: Ints) -> tuple[Floats, Ints]:
    """Return the edges of all the regions in turn, and how many each region has.

    At the distances x and y, the offset between the pieces has grown by x u - y w.
    """
    u = _complex(first.direction[a, None])
    w = _complex(second.direction[b, None])
    lengths = np.array([first.length[a], second.length[b]])[:, :, None]
    # Parallel pieces would map to an endless strip: tilt one by a hair, and grow it to match.
    tilt = 2 * _PARALLEL * (np.abs(_cross(u, w)) < _PARALLEL * np.abs(u * w))
    w = w * (1 + 1j * tilt)
    radii = first.radius[a, None] + second.radius[b, None] + tilt * lengths[1]
    vertices, sides = _minkowski_sum(
        -_complex(first.outline[a]),
        _complex(second.outline[b] + (second.origin[b] - first.origin[a])[:, None]),
        _discs(radii, first.clearance + second.clearance),
    )
    # A region's vertices are where the image's edges end or leave the box, and the box's corners.
    axes = np.asarray([w, u] / _cross(u, w), complex)
    cut, in_box = _clip(_cross(vertices, axes), _cross(sides, axes), lengths + PIECE_OVERLAP)
    x, y = np.where([[[0, 1, 1, 0]], [[0, 0, 1, 1]]], lengths + PIECE_OVERLAP, -PIECE_OVERLAP)
    in_image = _inside(x * u - y * w, vertices, sides)
    kept = np.concatenate([in_box, in_image], axis=1)
    return np.concatenate([cut, [x, y, x, y]], axis=2)[:, kept].T, kept.sum(axis=1)


def _discs(radii: Floats, size: float) -> _Points:
    """Return clockwise polygons that exceed circles by at most 0.25 % of `size` [m]."""
    count = 4 * max(math.ceil(12 * math.sqrt(min(radii.max() / size, 1))), 3)
    around = np.exp(-1j * math.tau / count * (np.arange(count) + 0.5))
    return np.asarray(around * (radii + SHAPE_PADDING) / math.cos(math.pi / count), complex)


def _minkowski_sum(*polygons: _Points) -> tuple[_Points, _Points]:
    """Add clockwise polygons. Returns the vertices of the sums, and the side that leaves each."""
    sides = np.concatenate(
        [np.diff(polygon, append=polygon[:, :1]) for polygon in polygons], axis=1
    )
    sides = sides[np.arange(len(sides))[:, None], np.argsort(-np.angle(sides), axis=1)]
    vertices = sides.cumsum(axis=1) - sides
    return vertices + (sum(map(_lower_left, polygons)) - _lower_left(vertices)), sides


def _lower_left(polygons: _Points) -> _Points:
    corner: _Points = polygons.real.min(axis=1) + 1j * polygons.imag.min(axis=1)
    return corner[:, None]


def _clip(starts: Floats, steps: Floats, tops: Floats) -> tuple[Floats, Bools]:
    """Clip segments to the box up to `tops`. Returns their ends, and whether any part is left."""
    steps = np.where(steps == 0, _ALMOST_ZERO, steps)
    at_bottom = (-PIECE_OVERLAP - starts) / steps
    at_top = (tops - starts) / steps
    enters = np.minimum(at_bottom, at_top).max(axis=0, initial=0)
    leaves = np.maximum(at_bottom, at_top).min(axis=0, initial=1)
    ends = (starts + np.array([enters, leaves])[:, None] * steps).clip(-PIECE_OVERLAP, tops)
    return ends.reshape(4, *enters.shape), enters <= leaves


def _inside(points: _Points, vertices: _Points, sides: _Points) -> Bools:
    """Return whether points lie in their polygons.

    The test is generous, so that rounding cannot lose both a corner and the edge that cuts it off.
    """
    furthest = _cross(sides, vertices) + SHAPE_PADDING / 10 * np.abs(sides)
    return np.asarray((_cross(sides, points.T[:, :, None]) <= furthest).all(axis=2)).T


def _complex(points: Floats) -> _Points:
    return points[..., 0] + 1j * points[..., 1]


def _cross(u: _Points, w: _Points) -> Floats:
    return u.real * w.imag - u.imag * w.real
