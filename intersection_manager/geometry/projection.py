"""From a pose to the distance along the path."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from .arrays import PoseTuple
from .course import Corner, Course
from .path import Path
from .tolerances import S_TOLERANCE


class Foot(NamedTuple):
    """The point of a segment that is nearest to a pose: `gap` [m] from it, at `s` [m]."""

    gap: float
    s: float


def project(path: Path, pose: PoseTuple, start: float, end: float) -> float:
    """The `s` in [`start`, `end`] that is nearest to `pose`."""
    return min(_feet(path, pose, start, end), default=Foot(0.0, start)).s


def locate(
    course: Course, pose: PoseTuple, low: float, high: float = math.inf
) -> tuple[float, float]:
    """Where on the whole course a robot stands, and its deviation there.

    It is expected from `low` to `high`, and noise does not put it outside that. Where the course
    passes more than once within the margin, the pass at `low` counts. If there is none there, or
    two, as beside a U-turn, the heading tells.
    """
    path = course.path
    model = course.model
    start = max(low - path.length / 2, 0.0) if path.closed else 0.0
    # Just short of the start line of a loop is its start, not the end of its first lap.
    places = [start, *(foot.s for foot in _feet(path, pose, start, start + path.length))]
    nearby = math.tau * model.clearance + model.max_speed**2 / model.finite_braking

    def judge(s: float) -> tuple[float, float]:
        off = course.deviation(s, *pose)
        facing_away = course.heading_error(s, pose[2]) * model.clearance
        from_low = min(abs(s - low), nearby) + abs(s - low) / 1000
        return off if off > model.margin + S_TOLERANCE else 0.0, from_low + facing_away + 10 * off

    # A foot may fall just beside the place at which the robot is turning.
    turns = (course.next_turn(max(s - model.margin, 0.0)) for s in places)
    best = min(sorted({*places, *(turn.s for turn in turns if turn)}), key=judge)
    expected = min(max(best, low), high)
    if abs(expected - best) <= 2 * model.margin + S_TOLERANCE and not judge(expected)[0]:
        best = expected
    return best, course.deviation(best, *pose)


def heading_on_leg(course: Course, s: float, corner: Corner | None) -> float:
    """The heading [rad] at `s`, without the turn at `corner`, the next one."""
    if corner is not None and s >= corner.s - 2 * S_TOLERANCE:
        return corner.heading
    return course.heading(s + S_TOLERANCE)


def _feet(path: Path, pose: PoseTuple, start: float, end: float) -> Iterator[Foot]:
    """The foot of `pose` on each segment from `start` to `end`, counted on over the laps."""
    if path.length == 0:
        return
    (x, y, _) = pose
    lap = start - path.within_lap(start)
    k = int(path.distances.searchsorted(start - lap, side="right")) - 1
    while True:
        if k >= len(path.points) - 1:
            if not path.closed:
                return
            k = 0
            lap = lap + path.length
        first, last = (path.distances[k : k + 2] + lap).tolist()
        if first > end:
            return
        (x0, y0), (x1, y1) = path.points[k : k + 2].tolist()
        dx, dy = (x1 - x0) / (last - first), (y1 - y0) / (last - first)
        s = first + (x - x0) * dx + (y - y0) * dy
        s = min(max(s, first, start), last, end)
        yield Foot(math.hypot(x0 + (s - first) * dx - x, y0 + (s - first) * dy - y), s)
        k += 1
