"""Parts of routes. Zones are found for two parts, on demand, and serve wherever they recur."""

import math
from bisect import bisect_left, bisect_right
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .arrays import Point
from .conflict_map import Conflict, ConflictMap
from .course import Corner, Course
from .model import Model
from .path import Path
from .tolerances import S_TOLERANCE

_DIGITS = 6
"""Parts that agree to a micrometre count as one; every shape is grown by far more."""

_SHORTEST = 4e-5
"""No part of a way is shorter [m], so that it has a direction, and room for a turn."""

_KEPT = 4096


class Shape(NamedTuple):
    """A part wherever it lies: its points from the first, and its knots if its heading matters."""

    model: Model
    points: tuple[Point, ...]
    knots: tuple[Point, ...]
    any_heading: bool


class Part(NamedTuple):
    """All that a route's robot sweeps from `start` to `end`. It begins at `x`, `y`."""

    shape: Shape
    x: float
    y: float
    start: float
    end: float
    box: tuple[float, float, float, float]

    def is_near(self, box: tuple[float, float, float, float]) -> bool:
        own = self.box
        return own[0] <= box[2] and box[0] <= own[2] and own[1] <= box[3] and box[1] <= own[3]


def cut(course: Course, start: float, end: float) -> Part:
    path = course.path
    model = course.model
    start = min(max(start, 0.0), course.end)
    end = min(max(start, end), course.end)
    if end - start < _SHORTEST:
        start = max(start - _SHORTEST / 2, 0.0)
        end = min(end + _SHORTEST / 2, course.end)
    points = path.points_between(start, end)
    turns = model.footprint.swing_radius > 0
    knots = _knots(course, start, end) if turns else ()
    shape = Shape(
        model=model,
        points=_offsets(points),
        knots=knots,
        any_heading=turns and course.any_heading and start <= S_TOLERANCE,
    )
    return _part(shape, points, start, end)


def straight(model: Model, points: list[Point], heading: float | None) -> Part:
    """A body at one point, or between two. With no `heading`, it may face any way."""
    offsets = _offsets(points)
    length = math.hypot(*offsets[-1])
    turns = model.footprint.swing_radius > 0
    facing = round((heading or 0.0) % math.tau, _DIGITS)
    knots = ((0.0, facing), (length, facing))[: len(points) * turns]
    shape = Shape(model=model, points=offsets, knots=knots, any_heading=turns and heading is None)
    return _part(shape, points, 0.0, length)


def box_around(points: list[Point], radius: float) -> tuple[float, float, float, float]:
    xs, ys = zip(*points, strict=True)
    return min(xs) - radius, min(ys) - radius, max(xs) + radius, max(ys) + radius


def conflicts_between(part: Part, other: Part) -> list[Conflict]:
    """In distances from the start of each."""
    offset = round(other.x - part.x, _DIGITS), round(other.y - part.y, _DIGITS)
    return _conflicts(part.shape, other.shape, offset)


def course_of(shape: Shape, x: float = 0.0, y: float = 0.0) -> Course:
    """The shape as a course of its own, which begins at that point."""
    facing = shape.knots[0][1] if shape.knots else None
    path = Path(np.add(shape.points, (x, y)), heading=facing)
    if not shape.knots:
        return Course(path, shape.model)
    vertices = path.distances.tolist()

    def snapped(s: float) -> float:
        vertex = min(vertices, key=lambda vertex: abs(vertex - s))
        return vertex if abs(vertex - s) < 1e-5 else min(s, path.length)

    knots = [(snapped(s), heading) for s, heading in shape.knots]
    corners = [Corner(s, a, b - a) for (s, a), (t, b) in pairwise(knots) if s == t and a != b]
    return Course(path, shape.model, any_heading=shape.any_heading, turns=(knots, corners))


def _offsets(points: list[Point]) -> tuple[Point, ...]:
    (x, y), *rest = points
    return (0.0, 0.0), *((round(u - x, _DIGITS), round(v - y, _DIGITS)) for u, v in rest)


def _part(shape: Shape, points: list[Point], start: float, end: float) -> Part:
    box = box_around(points, 1.05 * shape.model.clearance + 1e-3)
    return Part(shape, *points[0], start, end, box)


@lru_cache(maxsize=_KEPT)
def _conflicts(shape: Shape, other: Shape, offset: Point) -> list[Conflict]:
    return ConflictMap().between(course_of(shape), course_of(other, *offset))


def _knots(course: Course, start: float, end: float) -> tuple[Point, ...]:
    """With both headings of a corner at either end, and no whole turns."""
    distances = course.knots.tolist()
    headings = course.headings.tolist()
    first = bisect_left(distances, start - S_TOLERANCE)
    last = bisect_right(distances, end + S_TOLERANCE)
    knots = list(zip(distances[first:last], headings[first:last], strict=True))
    if not knots or knots[0][0] > start + S_TOLERANCE:
        knots.insert(0, (start, float(np.interp(start, distances, headings))))
    if knots[-1][0] < end - S_TOLERANCE:
        knots.append((end, float(np.interp(end, distances, headings))))
    turns = math.tau * math.floor(knots[0][1] / math.tau + 1e-3)
    return tuple((round(s - start, _DIGITS), round(h - turns, _DIGITS + 2)) for s, h in knots)
