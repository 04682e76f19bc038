"""How deeply two regions overlap. It errs toward silence, since robots queue a hair apart."""

import numpy as np
import shapely

from .piece import Piece
from .region import Region

_TOLERANCE = 3e-3
"""An overlap shallower than this share of the smaller footprint's reach is let pass."""

_DEEPER = 1.25
"""Once an overlap is found, only one this many times as deep is worth looking for."""

_SEARCH_STEPS = 8


def overlap(first: Region, second: Region) -> float:
    """Zero, or roughly the depth [m] of an overlap that is certain."""
    growth = first.growth + second.growth
    tolerance = _TOLERANCE * min(first.footprint.circumradius, second.footprint.circumradius)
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
    """The depth of the pieces' overlap if it is well above `known`, or else `known`.

    Pieces that turn are halved until their covers are apart, or too true to explain the overlap.
    """
    (points, pad) = a.cover()
    (other_points, other_pad) = b.cover()
    grown = growth + pad + other_pad
    least = max(tolerance, _DEEPER * known)
    gap = _gap(points, other_points, grown - least)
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


def _gap(points: list[complex], others: list[complex], enough: float) -> float:
    """The distance between two convex hulls, negative by the depth if they overlap.

    Above `enough` it may be understated. The search is Gilbert, Johnson and Keerthi's, for the
    difference of a point of each hull that is nearest to zero.
    """
    nearest = one = two = points[0] - others[0]
    for _ in range(_SEARCH_STEPS):
        distance = abs(nearest)
        if distance < 1e-9:
            break
        onto_axis = nearest.conjugate() / distance
        along = [(point * onto_axis).real for point in points]
        others_along = [(point * onto_axis).real for point in others]
        low = min(along)
        high = max(others_along)
        if low - high > enough or low - high > distance - 1e-9:
            return low - high
        new = points[along.index(low)] - others[others_along.index(high)]
        by_one = _nearest_to_zero(one, new)
        by_two = _nearest_to_zero(two, new)
        nearest, one = (by_one, one) if abs(by_one) < abs(by_two) else (by_two, two)
        two = new
    differences = np.subtract.outer(points, others).view(float).reshape(-1, 2)
    hull = shapely.convex_hull(shapely.linestrings(differences))
    zero = shapely.Point(0, 0)
    if outside := hull.distance(zero):
        return float(outside)
    return -float(hull.boundary.distance(zero)) if hull.area else 0.0


def _nearest_to_zero(start: complex, end: complex) -> complex:
    share = (start / (start - end)).real if start != end else 0.0
    return start if share <= 0 else end if share >= 1 else start + share * (end - start)
