"""From a pose to the distance along the path, and how far the pose is from the one planned."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..geometry.course import Corner, Course
from ..geometry.path import Path, wrap_angle
from .pose import Pose

_NUDGE = 1e-6
"""Keeps rounding in later laps from putting an `s` at a corner on the wrong side of it [m]."""


class Foot(NamedTuple):
    """The point of a segment that is nearest to a pose: `gap` [m] from it, at `s` [m]."""

    gap: float
    s: float


def project(path: Path, pose: Pose, start: float, end: float) -> float:
    """The `s` in [`start`, `end`] that is nearest to `pose`."""
    return min(_feet(path, pose, start, end), default=Foot(0.0, start)).s


def locate(course: Course, pose: Pose, hint: float) -> tuple[float, float]:
    """Where on the whole course a robot stands, and its `deviation` there.

    Where the course passes more than once within the margin, the pass at `hint` counts. If there
    is none there, or two, as beside a U-turn, the heading tells.
    """
    path, model = course.path, course.model
    start = max(hint - path.length / 2, 0.0) if path.closed else 0.0
    # Just short of the start line of a loop is its start, not the end of its first lap.
    places = [start, *(foot.s for foot in _feet(path, pose, start, start + path.length))]
    nearby = math.tau * model.clearance + model.max_speed**2 / model.finite_braking

    def judge(s: float) -> tuple[float, float, float]:
        corner = course.next_corner(max(s - 2 * _NUDGE, 0.0))
        off = deviation(course, s, pose, corner, _NUDGE)
        facing_away = heading_error(course, s, pose.yaw, corner, _NUDGE) * model.clearance
        from_hint = min(abs(s - hint), nearby) + abs(s - hint) / 1000
        return off if off > model.margin else 0.0, from_hint + facing_away + 10 * off, off

    # A foot may fall just beside the corner at which the robot is turning.
    corners = (course.next_corner(max(s - model.margin, 0.0)) for s in places)
    best = min({*places, *(corner.s for corner in corners if corner)}, key=judge)
    return best, judge(best)[2]


def deviation(course: Course, s: float, pose: Pose, corner: Corner | None, near: float) -> float:
    """Bound [m] on how far any point of the body is from where the planner has it at `s`."""
    turned = heading_error(course, s, pose.yaw, corner, near)
    return math.dist(course.path.point(s), pose[:2]) + turned * course.model.footprint.swing


def heading_error(
    course: Course, s: float, yaw: float, corner: Corner | None, near: float
) -> float:
    """How far [rad] `yaw` is from the headings planned at `s`: a range, `near` [m] a corner."""
    if course.any_heading and not course.model.margin < s < course.end - course.model.margin:
        return 0.0
    if corner is not None and abs(corner.s - s) <= near:
        from_middle = wrap_angle(yaw - corner.heading - corner.angle / 2)
        return max(abs(from_middle) - abs(corner.angle) / 2, 0.0)
    return abs(wrap_angle(yaw - heading_on_leg(course, s, corner)))


def heading_on_leg(course: Course, s: float, corner: Corner | None) -> float:
    """The heading [rad] at `s`, without the turn at `corner`, the next one."""
    if corner is not None and s >= corner.s - 2 * _NUDGE:
        return corner.heading
    return course.heading(s + _NUDGE)


def _feet(path: Path, pose: Pose, start: float, end: float) -> Iterator[Foot]:
    """The foot of `pose` on each segment from `start` to `end`, counted on over the laps."""
    if path.length == 0:
        return
    lap = start - path.within_lap(start)
    k = int(path.distances.searchsorted(start - lap, side="right")) - 1
    while True:
        if k >= len(path.points) - 1:
            if not path.closed:
                return
            k, lap = 0, lap + path.length
        first, last = (path.distances[k : k + 2] + lap).tolist()
        if first > end:
            return
        (x0, y0), (x1, y1) = path.points[k : k + 2].tolist()
        dx, dy = (x1 - x0) / (last - first), (y1 - y0) / (last - first)
        s = first + (pose.x - x0) * dx + (pose.y - y0) * dy
        s = min(max(s, first, start), last, end)
        yield Foot(math.hypot(x0 + (s - first) * dx - pose.x, y0 + (s - first) * dy - pose.y), s)
        k += 1
