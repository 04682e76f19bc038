"""Measures how deeply two regions overlap. In doubt it finds none: robots queue a hair apart."""

import numpy as np
import shapely

from .piece import Piece
from .region import Region

_IGNORED_SHARE = 3e-3
"""An overlap shallower than this share of the smaller footprint's circumradius is ignored."""

_WORTHWHILE_FACTOR = 1.25
"""Once an overlap is found, only one this many times as deep is worth looking for."""

_GJK_ITERATIONS = 8
_ROUNDING = 1e-9


def overlap_depth(first: Region, second: Region) -> float:
    """Return roughly the depth [m] of an overlap that is certain, or else zero."""
    growth = first.growth + second.growth
    tolerance = _IGNORED_SHARE * min(first.footprint.circumradius, second.footprint.circumradius)
    deepest = 0.0
    for a in first.pieces():
        centre = a.centre
        radius = a.radius + growth
        if abs(centre - second.centre) < a.radius + first.growth + second.radius:
            for b in second.pieces():
                if abs(centre - b.centre) < radius + b.radius:
                    deepest = _deepest(a, b, growth, tolerance, deepest)
    return deepest


def _deepest(a: Piece, b: Piece, growth: float, tolerance: float, known: float) -> float:
    """Return the depth [m] of the pieces' overlap if that is well above `known`, or else `known`.

    A piece that turns has a cover that is too large. Such pieces are halved until their covers are
    apart, or fit too closely to explain the overlap.
    """
    points, pad = a.cover()
    other_points, other_pad = b.cover()
    grown = growth + pad + other_pad
    least = max(tolerance, _WORTHWHILE_FACTOR * known)
    gap = _signed_distance(points, other_points, grown - least)
    if grown - gap <= least:
        return known
    excess = a.excess()
    other_excess = b.excess()
    if excess + other_excess <= least / 2:
        return grown - gap
    if excess < other_excess:
        a, b = b, a
    for half in sorted(a.halves(), key=lambda half: abs(half.centre - b.centre)):
        known = _deepest(half, b, growth, tolerance, known)
    return known


def _signed_distance(points: list[complex], others: list[complex], enough: float) -> float:
    """Return the distance [m] between two convex hulls, or minus the depth if they overlap.

    A distance above `enough` may be understated. The search is that of Gilbert, Johnson and Keerthi
    (GJK). Among the differences of a point of each hull, it looks for the one nearest to zero.
    """
    nearest = points[0] - others[0]
    older_vertex = newer_vertex = nearest
    for _ in range(_GJK_ITERATIONS):
        distance = abs(nearest)
        if distance < _ROUNDING:
            break
        onto_axis = nearest.conjugate() / distance
        along = [(point * onto_axis).real for point in points]
        others_along = [(point * onto_axis).real for point in others]
        low = min(along)
        high = max(others_along)
        if low - high > enough or low - high > distance - _ROUNDING:
            return low - high
        vertex = points[along.index(low)] - others[others_along.index(high)]
        via_older = _nearest_to_zero(older_vertex, vertex)
        via_newer = _nearest_to_zero(newer_vertex, vertex)
        if abs(via_older) < abs(via_newer):
            nearest = via_older
        else:
            nearest = via_newer
            older_vertex = newer_vertex
        newer_vertex = vertex
    # The search has not settled it, so measure on the hull of all differences.
    differences = np.subtract.outer(points, others).view(float).reshape(-1, 2)
    hull = shapely.convex_hull(shapely.linestrings(differences))
    zero = shapely.Point(0, 0)
    if outside := hull.distance(zero):
        return float(outside)
    return -float(hull.boundary.distance(zero)) if hull.area else 0.0


def _nearest_to_zero(start: complex, end: complex) -> complex:
    """Return the point of a segment that is nearest to zero."""
    share = (start / (start - end)).real if start != end else 0.0
    if share <= 0:
        return start
    if share >= 1:
        return end
    return start + share * (end - start)
