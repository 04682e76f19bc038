"""Parts of routes. The zones of two parts are found on demand, and serve wherever they recur."""

import math
from bisect import bisect_left, bisect_right
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .arrays import Point
from .conflict_map import Conflict, ConflictMap
from .course import Corner, Course, Headings, Knot
from .model import Model
from .path import Path
from .tolerances import S_TOLERANCE, SHORTEST_PART

Box = tuple[float, float, float, float]
"""The left, bottom, right and top [m] of a rectangle on the site."""

_DIGITS = 6
"""Parts that agree to a micrometre count as one. Every shape is grown by far more."""

_SNAP_DISTANCE = 1e-5
"""A knot this near [m] to a vertex was at that vertex before both were rounded."""

_CACHE_SIZE = 4096


class Shape(NamedTuple):
    """What a part is, wherever it lies."""

    model: Model
    points: tuple[Point, ...]
    """The points, relative to the first."""
    knots: tuple[Knot, ...]
    """The headings along it. A round body needs none."""
    any_heading: bool


class Part(NamedTuple):
    """All that a robot sweeps from `start` to `end` [m] of its route. It begins at `x`, `y`."""

    shape: Shape
    x: float
    y: float
    start: float
    end: float
    box: Box

    def is_near(self, box: Box) -> bool:
        """Return whether the part's box overlaps another."""
        left, bottom, right, top = self.box
        other_left, other_bottom, other_right, other_top = box
        return (
            left <= other_right
            and other_left <= right
            and bottom <= other_top
            and other_bottom <= top
        )


def cut(course: Course, start: float, end: float) -> Part:
    """Return the part of a course from `start` to `end` [m]."""
    start = min(max(start, 0.0), course.end)
    end = min(max(start, end), course.end)
    if end - start < SHORTEST_PART:
        start = max(start - SHORTEST_PART / 2, 0.0)
        end = min(end + SHORTEST_PART / 2, course.end)
    points = course.path.points_between(start, end)
    heading_matters = course.model.footprint.swing_radius > 0
    shape = Shape(
        model=course.model,
        points=_offsets(points),
        knots=_knots(course, start, end) if heading_matters else (),
        any_heading=heading_matters and course.any_heading and start <= S_TOLERANCE,
    )
    return _part(shape, points, start, end)


def straight(model: Model, points: list[Point], heading: float | None) -> Part:
    """Return a body at one point, or between two. With no `heading`, it may face any way."""
    offsets = _offsets(points)
    length = math.hypot(*offsets[-1])
    heading_matters = model.footprint.swing_radius > 0
    facing = round((heading or 0.0) % math.tau, _DIGITS)
    ends = Knot(0.0, facing), Knot(length, facing)
    shape = Shape(
        model=model,
        points=offsets,
        knots=ends[: len(points)] if heading_matters else (),
        any_heading=heading_matters and heading is None,
    )
    return _part(shape, points, 0.0, length)


def box_around(points: list[Point], radius: float) -> Box:
    """Return the box that holds everything within `radius` [m] of the points."""
    xs, ys = zip(*points, strict=True)
    return min(xs) - radius, min(ys) - radius, max(xs) + radius, max(ys) + radius


def conflicts_between(part: Part, other: Part) -> list[Conflict]:
    """Return the conflicts of two parts, in distances from the start of each."""
    offset = round(other.x - part.x, _DIGITS), round(other.y - part.y, _DIGITS)
    return _conflicts(part.shape, other.shape, offset)


def course_of(shape: Shape, x: float = 0.0, y: float = 0.0) -> Course:
    """Return the shape as a course of its own, which begins at that point."""
    facing = shape.knots[0].heading if shape.knots else None
    path = Path(np.add(shape.points, (x, y)), heading=facing)
    if not shape.knots:
        return Course(path, shape.model)
    vertices = path.distances.tolist()

    def snapped(s: float) -> float:
        vertex = min(vertices, key=lambda vertex: abs(vertex - s))
        return vertex if abs(vertex - s) < _SNAP_DISTANCE else min(s, path.length)

    knots = [Knot(snapped(knot.s), knot.heading) for knot in shape.knots]
    corners = [
        Corner(s=before.s, heading=before.heading, angle=after.heading - before.heading)
        for before, after in pairwise(knots)
        if before.s == after.s and before.heading != after.heading
    ]
    headings = Headings(knots=knots, corners=corners)
    return Course(path, shape.model, any_heading=shape.any_heading, headings=headings)


def _offsets(points: list[Point]) -> tuple[Point, ...]:
    (x0, y0), *rest = points
    return (0.0, 0.0), *((round(x - x0, _DIGITS), round(y - y0, _DIGITS)) for x, y in rest)


def _part(shape: Shape, points: list[Point], start: float, end: float) -> Part:
    x, y = points[0]
    # The box is a little larger than the body, since the sweep's pieces are too.
    box = box_around(points, 1.05 * shape.model.clearance + 1e-3)
    return Part(shape=shape, x=x, y=y, start=start, end=end, box=box)


@lru_cache(maxsize=_CACHE_SIZE)
def _conflicts(shape: Shape, other: Shape, offset: Point) -> list[Conflict]:
    return ConflictMap().between(course_of(shape), course_of(other, *offset))


def _knots(course: Course, start: float, end: float) -> tuple[Knot, ...]:
    """Return the knots of a part, rounded and less any whole turns.

    A corner at either end is included with both of its headings.
    """
    distances = course.knots.tolist()
    headings = course.headings.tolist()
    first = bisect_left(distances, start - S_TOLERANCE)
    last = bisect_right(distances, end + S_TOLERANCE)
    knots = list(map(Knot, distances[first:last], headings[first:last]))
    if not knots or knots[0].s > start + S_TOLERANCE:
        knots.insert(0, Knot(start, float(np.interp(start, distances, headings))))
    if knots[-1].s < end - S_TOLERANCE:
        knots.append(Knot(end, float(np.interp(end, distances, headings))))
    whole_turns = math.tau * math.floor(knots[0].heading / math.tau + 1e-3)
    return tuple(
        Knot(round(s - start, _DIGITS), round(heading - whole_turns, _DIGITS + 2))
        for s, heading in knots
    )
