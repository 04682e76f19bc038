"""A course cut into pieces, along each of which one convex shape slides in a straight line.

Where a cut falls depends only on the path nearby, so courses that overlap get the same pieces.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from .arrays import Bools, Floats, Ints
from .course import Course
from .ragged import ranges
from .tolerances import NEGLIGIBLE, SHAPE_PADDING

_OFF_CHORD = 0.01
"""A piece of a bend strays from the path by at most this share of the circumradius."""

_BEND_PER_PIECE = math.tau / 104
"""The body turns this far [rad] within a piece of a bend. Halving it quadruples the cost."""

_ROUND_BEND_PER_PIECE = math.tau / 8
"""A round body turns this far [rad]. It needs cuts only to fall in step with other courses."""

_TURN_PER_PIECE = math.tau / 12
"""The body turns this far [rad] within a piece of a turn on the spot."""

_MAX_VERTICES = 12
"""An outline with more vertices is simplified."""

_STRAIGHT_POINTS = 2
_POLYGON_DIMENSIONS = 2

_SAME = 1e-6
"""Pieces that differ by less [m] count as one. `SHAPE_PADDING` covers the difference."""


@dataclass(frozen=True)
class Sweep:
    """Piece `k` holds body and margin while `0 <= s - start[k] <= length[k]`.

    Its shape is the convex polygon `outline[k]`, grown by `radius[k]`, placed at
    `origin[k] + (s - start[k]) * direction[k]`. A turn on the spot is pieces of no length.
    """

    clearance: float
    """The model's clearance [m], which sets the scale of what is negligible."""
    start: Floats
    length: Floats
    origin: Floats
    direction: Floats
    outline: Floats
    """The vertices run clockwise, with the last vertex repeated to fill the row."""
    radius: Floats

    @classmethod
    def of(cls, course: Course) -> "Sweep":
        """Cut a course into pieces, which come in the order in which they are driven."""
        outline, radius = _convex_body(course)
        start, end, low, high, strays = _piece_ranges(course)
        outlines, bulge = _turned_outlines(outline, low, high, on_the_spot=start == end)
        radii = radius + bulge + strays
        if course.any_heading and course.model.footprint.swing_radius:
            # A first piece of no length holds the whole turning circle.
            start, end, low, high = (np.append(0.0, column) for column in (start, end, low, high))
            outlines = np.concatenate([np.zeros_like(outlines[:1]), outlines])
            radii = np.append(course.model.clearance, radii)
        length = end - start
        origin = course.path.points_at(start)
        middle = (low + high) / 2
        chord = course.path.points_at(end) - origin
        moves = np.hypot(*chord.T) > NEGLIGIBLE
        direction = np.column_stack([np.cos(middle), np.sin(middle)])
        direction[moves] = chord[moves] / length[moves, None]
        radii[~moves] += length[~moves]
        return cls(
            clearance=course.model.clearance,
            start=start,
            length=length,
            origin=origin,
            direction=direction,
            outline=outlines,
            radius=radii,
        )

    def areas(self) -> Any:
        """Return the floor that each piece covers, as shapely polygons."""
        first = self.origin[:, None] + self.outline
        last = first + (self.direction * self.length[:, None])[:, None]
        quarter = max(math.ceil(12 * math.sqrt(min(self.radius.max() / self.clearance, 1))), 3)
        # Shapely draws an arc by chords inside it, of up to 1.5 times the nominal angle.
        outside = 1 / math.cos(1.5 * math.pi / (4 * quarter))
        hulls = shapely.convex_hull(shapely.linestrings(np.concatenate([first, last], axis=1)))
        return shapely.buffer(hulls, self.radius * outside + SHAPE_PADDING, quad_segs=quarter)

    @cached_property
    def tree(self) -> shapely.STRtree:
        """A spatial index of the `areas`."""
        return shapely.STRtree(self.areas())


def distinct_pieces(sweeps: Sequence[Sweep]) -> tuple[Sweep, Ints]:
    """Return each distinct piece once, and the number among those of every piece in turn."""
    width = max(sweep.outline.shape[1] for sweep in sweeps)
    length = np.concatenate([sweep.length for sweep in sweeps])
    origin = np.concatenate([sweep.origin for sweep in sweeps])
    direction = np.concatenate([sweep.direction for sweep in sweeps])
    outline = np.concatenate([sweep.outline.take(range(width), 1, mode="clip") for sweep in sweeps])
    radius = np.concatenate([sweep.radius for sweep in sweeps])
    chord = direction * length[:, None]
    vertices = outline.reshape(len(outline), -1)
    figures = np.column_stack([length, origin, chord, direction, vertices, radius])
    keys = (figures / _SAME).round().astype(np.int64)
    rows = keys.view(f"V{keys[0].nbytes}").ravel()  # Bytes sort far faster than rows.
    _, first, numbers = np.unique(rows, return_index=True, return_inverse=True)
    pieces = Sweep(
        clearance=min(sweep.clearance for sweep in sweeps),
        start=np.zeros(len(first)),
        length=length[first],
        origin=origin[first],
        direction=direction[first],
        outline=outline[first],
        radius=radius[first],
    )
    return pieces, numbers


def _convex_body(course: Course) -> tuple[Floats, float]:
    """Return a convex outline of few vertices and a radius that together hold body and margin."""
    footprint = course.model.footprint
    hull = shapely.multipoints(footprint.outline).convex_hull
    radius = footprint.radius + course.model.margin
    if shapely.get_num_coordinates(hull) > _MAX_VERTICES:
        simpler = hull.simplify(_OFF_CHORD * footprint.circumradius)
        radius += simpler.hausdorff_distance(hull)
        hull = simpler
    return np.unique(shapely.get_coordinates(hull), axis=0), radius


def _piece_ranges(course: Course) -> Floats:
    """Choose the pieces, cutting again wherever one strays too far from the path.

    Returns a column for each piece. The rows are its first and last `s`, its least and greatest
    heading, and how far [m] it strays.
    """
    path = course.path
    footprint = course.model.footprint
    if len(path.points) <= _STRAIGHT_POINTS and (course.headings == course.headings[0]).all():
        return np.array([[0.0, path.length, course.headings[0], course.headings[0], 0.0]]).T
    s, headings, is_cut = _samples(course)
    points = path.points_at(s)
    while True:
        cuts = np.flatnonzero(is_cut)
        piece = is_cut[:-1].cumsum() - 1
        first = cuts[:-1]
        last = cuts[1:]
        strays = _off_chord(s, points, first[piece], last[piece])
        furthest = np.maximum.reduceat(strays, first)
        too_far = (strays == furthest[piece]) & (strays > _OFF_CHORD * footprint.circumradius)
        if not too_far.any():
            break
        candidates = np.flatnonzero(too_far)
        is_cut[candidates[np.unique(piece[candidates], return_index=True)[1]]] = True
    low = np.minimum(np.minimum.reduceat(headings[:-1], first), headings[last])
    high = np.maximum(np.maximum.reduceat(headings[:-1], first), headings[last])
    needed = (s[last] - s[first] > NEGLIGIBLE) | (
        (high - low) * footprint.swing_radius > NEGLIGIBLE
    )
    return np.array([s[first], s[last], low, high, furthest])[:, needed]


def _samples(course: Course) -> tuple[Floats, Floats, Bools]:
    """Sample a course at its knots, at its vertices, and where its heading calls for a cut.

    Returns the `s` and the heading of each sample, and whether it is a cut.
    """
    knots = course.knots
    headings = course.headings
    footprint = course.model.footprint
    # Places are counted in knots, since a turn on the spot has no extent in `s`.
    places = np.arange(len(knots), dtype=float)
    spans = np.diff(knots)
    turns = np.diff(headings)
    pivots = (spans == 0) & np.isin(knots[1:], [corner.s for corner in course.corners])
    # A straight is a piece of its own, so that it is exact.
    apart = np.flatnonzero(pivots | ((turns == 0) & (spans > footprint.circumradius)))
    # Bends are cut at fixed points of the compass, none of which is along an axis.
    bend = _BEND_PER_PIECE if footprint.swing_radius else _ROUND_BEND_PER_PIECE
    sector = np.where(pivots, _TURN_PER_PIECE, bend)
    sectors = (np.array([headings[:-1], headings[1:]]) / sector).round().astype(np.intp)
    knot, left = ranges(sectors.min(axis=0), sectors.max(axis=0))
    bends = knot + (((left + 0.5) * sector[knot] - headings[knot]) / turns[knot]).clip(0, 1)
    cuts = np.concatenate([places[[0, -1]], apart, apart + 1, bends])
    at = np.unique(np.concatenate([places, cuts, np.interp(course.path.distances, knots, places)]))
    is_cut = np.zeros(len(at), np.bool_)
    is_cut[at.searchsorted(cuts)] = True
    return np.interp(at, places, knots), np.interp(at, places, headings), is_cut


def _off_chord(s: Floats, points: Floats, first: Ints, last: Ints) -> Floats:
    """Return how far each point but the last is from one that slides along its piece's chord."""
    share = (s[:-1] - s[first]) / np.maximum(s[last] - s[first], 1e-12)
    sliding = points[first] + share[:, None] * (points[last] - points[first])
    strays: Floats = np.hypot(*(points[:-1] - sliding).T)
    return strays


def _turned_outlines(
    outline: Floats, low: Floats, high: Floats, on_the_spot: Bools
) -> tuple[Floats, Floats]:
    """Return the hull over each range of headings, and how far [m] the body may exceed it."""
    if not outline.any():
        return np.zeros((len(low), 1, 2)), np.zeros(len(low))
    middle = np.where(on_the_spot, (low + high) / 2, low)
    turned = np.exp(1j * np.column_stack([low, middle, high]))[:, :, None] * (outline @ [1, 1j])
    points = np.stack([turned.real, turned.imag], axis=-1).reshape(len(low), -1, 2)
    hulls = shapely.normalize(shapely.convex_hull(shapely.linestrings(points)))
    counts = shapely.get_num_coordinates(hulls)
    first = counts.cumsum() - counts
    counts -= (
        shapely.get_dimensions(hulls) == _POLYGON_DIMENSIONS
    )  # A ring ends with its first point.
    vertices = first[:, None] + np.minimum(np.arange(counts.max()), counts[:, None] - 1)
    # Between two drawn headings each vertex moves on an arc that bulges beyond their hull.
    bulge = np.hypot(*outline.T).max() * (1 - np.cos((high - middle) / 2))
    return shapely.get_coordinates(hulls)[vertices], bulge
