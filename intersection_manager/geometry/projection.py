"""From a pose to the distance along a path."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from .arrays import PoseTuple
from .course import Corner, Course
from .path import Path
from .tolerances import S_TOLERANCE


class CourseLocation(NamedTuple):
    """A robot is at `s` [m], and its body is within `deviation` [m] of where that puts it."""

    s: float
    deviation: float


class _Foot(NamedTuple):
    """The point of a segment that is nearest to a pose lies `gap` [m] from it, at `s` [m]."""

    gap: float
    s: float


class _Misfit(NamedTuple):
    """How badly a place fits a pose. Lower is better, and the first field decides."""

    beyond_margin: float
    """The deviation [m] if it exceeds the margin, and otherwise zero."""
    cost: float


def project(path: Path, pose: PoseTuple, start: float, end: float) -> float:
    """Return the `s` from `start` to `end` that is nearest to `pose`."""
    nearest = min(_feet(path, pose, start, end), default=None)
    return nearest.s if nearest else start


def locate(course: Course, pose: PoseTuple, low: float, high: float = math.inf) -> CourseLocation:
    """Find where on the whole course a robot stands.

    It is expected from `low` to `high` [m], and noise does not put it outside that. Where the
    course passes more than once within the margin, the pass at `low` counts. If there is none
    there, or if there are two as beside a U-turn, the heading decides.
    """
    path = course.path
    model = course.model
    start = max(low - path.length / 2, 0.0) if path.closed else 0.0
    # Just short of the start line of a loop is its start, not the end of its first lap.
    places = [start, *(foot.s for foot in _feet(path, pose, start, start + path.length))]
    nearby = math.tau * model.clearance + model.max_speed**2 / model.finite_braking

    def misfit(s: float) -> _Misfit:
        deviation = course.deviation(s, *pose)
        facing_away = course.heading_error(s, pose[2]) * model.clearance
        from_low = min(abs(s - low), nearby) + abs(s - low) / 1000
        return _Misfit(
            beyond_margin=deviation if deviation > model.margin + S_TOLERANCE else 0.0,
            cost=from_low + facing_away + 10 * deviation,
        )

    # A foot may fall just beside the place at which the robot is turning.
    turns = (course.next_turn(max(s - model.margin, 0.0)) for s in places)
    best = min(sorted({*places, *(turn.s for turn in turns if turn)}), key=misfit)
    expected = min(max(best, low), high)
    may_be_noise = abs(expected - best) <= 2 * model.margin + S_TOLERANCE
    if may_be_noise and not misfit(expected).beyond_margin:
        best = expected
    return CourseLocation(s=best, deviation=course.deviation(best, *pose))


def heading_on_leg(course: Course, s: float, corner: Corner | None) -> float:
    """Return the heading [rad] at `s`, leaving out the turn at `corner`, which is the next one."""
    if corner is not None and s >= corner.s - 2 * S_TOLERANCE:
        return corner.heading
    return course.heading(s + S_TOLERANCE)


def _feet(path: Path, pose: PoseTuple, start: float, end: float) -> Iterator[_Foot]:
    """Yield the foot of `pose` on each segment from `start` to `end`, counted on over the laps."""
    if path.length == 0:
        return
    x, y, _ = pose
    lap = start - path.within_lap(start)
    segment = int(path.distances.searchsorted(start - lap, side="right")) - 1
    while True:
        if segment >= len(path.points) - 1:
            if not path.closed:
                return
            segment = 0
            lap += path.length
        s0, s1 = (path.distances[segment : segment + 2] + lap).tolist()
        if s0 > end:
            return
        (x0, y0), (x1, y1) = path.points[segment : segment + 2].tolist()
        dx = (x1 - x0) / (s1 - s0)
        dy = (y1 - y0) / (s1 - s0)
        s = s0 + (x - x0) * dx + (y - y0) * dy
        s = min(max(s, s0, start), s1, end)
        yield _Foot(gap=math.hypot(x0 + (s - s0) * dx - x, y0 + (s - s0) * dy - y), s=s)
        segment += 1
