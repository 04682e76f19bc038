"""A course cut into pieces, along each of which one convex shape slides in a straight line."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from .arrays import Floats
from .course import Course

_OFF_CHORD = 0.01
"""How far a piece of a bend strays from the path, as a share of the footprint's reach."""

_BEND_PER_PIECE = 0.06
"""How far [rad] the body turns within a piece of a bend. The cost grows with its inverse square."""

_TURN_PER_PIECE = math.radians(30)
_MOST_VERTICES = 12

_ROUNDING = 1e-4
"""Added to every shape [m], so that robots without a margin never depend on the last digits."""


@dataclass(frozen=True)
class Sweep:
    """Piece `k` holds body and margin while `0 <= s - start[k] <= length[k]`.

    Its shape is the convex hull of `outline[k]`, grown by `radius[k]`, placed at
    `origin[k] + (s - start[k]) * direction[k]`. A turn on the spot is pieces of no length.
    """

    reach: float
    """The size [m] of the robot."""
    start: Floats
    length: Floats
    origin: Floats
    direction: Floats
    outline: Floats
    radius: Floats

    @classmethod
    def of(cls, course: Course) -> "Sweep":
        outline, radius = _convex(course)
        pieces = [
            _piece(course, outline, radius, s, headings) for s, headings in _stretches(course)
        ]
        if course.any_heading and course.model.footprint.swing:
            centre, zeros = np.zeros((1, 2)), np.zeros(2)
            pieces.append(_piece(course, centre, course.model.clearance, zeros, zeros))
        start, length, origin, direction, outlines, radii = zip(*pieces, strict=True)
        most = max(len(points) for points in outlines)
        padded = [np.resize(points, (most, 2)) for points in outlines]
        columns = (np.array(column) for column in (start, length, origin, direction, padded, radii))
        return cls(course.model.clearance, *columns)

    def areas(self) -> Any:
        """The floor that each piece covers, as shapely polygons."""
        first = self.origin[:, None] + self.outline
        last = first + (self.direction * self.length[:, None])[:, None]
        return grown_hulls(np.concatenate([first, last], axis=1), self.radius, self.reach)


def grown_hulls(points: Floats, radii: Floats, size: float) -> Any:
    """Polygons that hold the hull of each row of `points` grown by its radius.

    They exceed it by about half a percent of `size` [m].
    """
    quarter = max(math.ceil(12 * math.sqrt(min(radii.max() / size, 1))), 3)
    # Shapely draws an arc by chords inside it, of up to 1.5 times the nominal angle.
    outside = 1 / math.cos(1.5 * math.pi / (4 * quarter))
    hulls = shapely.convex_hull(
        shapely.linestrings(np.concatenate([points, points[:, :1]], axis=1))
    )
    return shapely.buffer(hulls, radii * outside + _ROUNDING, quad_segs=quarter)


def _convex(course: Course) -> tuple[Floats, float]:
    """A convex outline of few vertices and a radius that together hold body and margin."""
    footprint = course.model.footprint
    hull = shapely.multipoints(footprint.outline).convex_hull
    radius = footprint.radius + course.model.margin
    if shapely.get_num_coordinates(hull) > _MOST_VERTICES:
        simpler = hull.simplify(_OFF_CHORD * footprint.reach)
        radius += simpler.hausdorff_distance(hull)
        hull = simpler
    return np.unique(shapely.get_coordinates(hull), axis=0), radius


def _stretches(course: Course) -> list[tuple[Floats, Floats]]:
    """Distances and headings at every knot and vertex of each piece."""
    path, footprint = course.path, course.model.footprint
    if path.length == 0:
        return [(np.zeros(2), np.full(2, course.heading(0.0)))]
    at_corner = np.isin(course.knots[1:], [corner.s for corner in course.corners])
    pivots = np.flatnonzero(at_corner & (np.diff(course.knots) == 0)).tolist()
    stretches = []
    for k in pivots if footprint.swing else []:
        count = math.ceil(abs(course.headings[k + 1] - course.headings[k]) / _TURN_PER_PIECE)
        for ends in pairwise(np.linspace(course.headings[k], course.headings[k + 1], count + 1)):
            stretches.append((np.full(3, course.knots[k]), np.linspace(*ends, 3)))
    for before, last in pairwise([-1, *pivots, len(course.knots) - 1]):
        knots, headings = (
            course.knots[before + 1 : last + 1],
            course.headings[before + 1 : last + 1],
        )
        turned = np.concatenate([[0], np.cumsum(np.abs(np.diff(headings)))])
        bends = np.arange(0, turned[-1] if footprint.swing else 0, _BEND_PER_PIECE)
        cuts = np.concatenate([np.interp(bends, turned, knots), knots[[0, -1]]])
        # A straight is a piece of its own, so that it is exact.
        straight = (np.diff(turned) == 0) & (np.diff(knots) > footprint.reach)
        cuts = np.unique(np.concatenate([cuts, knots[:-1][straight], knots[1:][straight]]))
        vertices = path.distances[(knots[0] <= path.distances) & (path.distances <= knots[-1])]
        s = np.unique(np.concatenate([knots, vertices, cuts]))
        points = path.points_at(s)
        spans = list(pairwise(np.searchsorted(s, cuts).tolist()))
        while spans:
            first, end = spans.pop()
            part = slice(first, end + 1)
            strays = _off_chord(s[part], points[part])
            if strays.max() <= _OFF_CHORD * footprint.reach or end - first == 1:
                stretches.append((s[part], np.interp(s[part], knots, headings)))
            else:
                furthest = first + 1 + int(strays[1:-1].argmax())
                spans += [(first, furthest), (furthest, end)]
    return stretches


def _off_chord(s: Floats, points: Floats) -> Floats:
    """How far each point is from one that slides evenly along the chord."""
    share = (s - s[0]) / max(s[-1] - s[0], 1e-12)
    strays: Floats = np.hypot(*(points - points[0] - share[:, None] * (points[-1] - points[0])).T)
    return strays


def _piece(
    course: Course, outline: Floats, radius: float, s: Floats, headings: Floats
) -> tuple[float, float, Floats, Floats, Floats, float]:
    points = course.path.points_at(s)
    length = float(s[-1] - s[0])
    low, high = float(headings.min()), float(headings.max())
    swing = float(np.hypot(*outline.T).max())
    turns = 0 if swing == 0 or high - low < 1e-9 else 1 if length else 2
    angles = np.linspace(low, high, turns + 1)
    turned = (np.exp(1j * angles)[:, None] * (outline @ [1, 1j])).ravel()
    # Between two drawn headings each vertex moves on an arc that bulges beyond their hull.
    bulge = swing * (1 - math.cos((high - low) / max(turns, 1) / 2))
    if length > 1e-9:
        direction = (points[-1] - points[0]) / length
    else:
        direction = np.array([math.cos((low + high) / 2), math.sin((low + high) / 2)])
    grown = radius + bulge + float(_off_chord(s, points).max())
    return s[0], length, points[0], direction, np.column_stack([turned.real, turned.imag]), grown
