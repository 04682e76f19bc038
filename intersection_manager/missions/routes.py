"""Routes made of moves, and routes cut from others."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence

from ..geometry.arrays import Point
from ..geometry.course import Course
from ..geometry.path import Path, SpeedLimit
from ..geometry.tolerances import SHORT_OF_A_TURN
from ..planning.roadmap.moves import Move, StopPose
from ..planning.roadmap.network import STRAIGHT
from ..protocol.routes import Route, continues, mission_course

_CLEAR_OF_A_TURN = 1e-3
"""A robot that is found turning drives on this far [m], after which its heading is known."""


def setting_out(old: Route, stop_pose: StopPose, moves: Sequence[Move]) -> Route:
    """A route that begins where the old one ends."""
    course = old.course
    first = moves[0]
    here = course.path.point(course.end)
    if not first.runs:
        path = Path([here], heading=first.head.heading)
    else:
        aligned = course.model.needs_heading and not stop_pose.free and first.turn < STRAIGHT
        path = _path([here], [], 0.0, moves, course, first.runs[0].backwards, aligned)
    return Route(mission_course(path, course.model), old.start + course.end)


def going_on(old: Route, since: float, end: float, moves: Sequence[Move] = ()) -> Route:
    """The old route from before `since` up to `end`, and then the moves."""
    course = old.course
    path = old.course.path
    distances = path.distances.tolist()
    # A bend reaches into the stretch before it, so that has to be kept too.
    start = distances[max(bisect_right(distances, since) - 2, 0)]
    limits = [
        SpeedLimit(max(a, start) - start, min(b, end) - start, speed)
        for a, b, speed in path.speed_limits
        if a < end and b > start
    ]
    points = path.points_between(start, end)
    aligned = path.aligned or start > 0
    longer = _path(points, limits, end - start, moves, course, path.backwards, aligned)
    return Route(mission_course(longer, course.model), old.start + start)


def first_stop(
    route: Route, s: float, max_stop_s: float, is_clear: Callable[[float], bool] = math.isfinite
) -> float:
    """The first distance from `max_stop_s` on at which the route could end, and that `is_clear`."""
    course = route.course
    if course.any_heading and not max_stop_s and is_clear(0.0):
        return 0.0
    turn = course.next_turn(max_stop_s) if course.model.needs_heading else None
    least = max(
        max_stop_s + _CLEAR_OF_A_TURN * bool(turn and turn.s < max_stop_s + 1e-4), _CLEAR_OF_A_TURN
    )
    if vertex_at(course, least) < least:  # It would be taken for that vertex, which it has passed.
        least += SHORT_OF_A_TURN
    distances = course.path.distances.tolist()
    for end in [least, *distances[bisect_right(distances, least) :]]:
        if (
            end < course.end - 1e-5
            and is_clear(end)
            and continues(route, going_on(route, s, end), s, end)
        ):
            return end
    return course.end


def vertex_at(course: Course, s: float) -> float:
    """`s` without its rounding error, if it is at a point of the path."""
    distances = course.path.distances
    k = min(bisect_left(distances, s - 1e-5), len(distances) - 1)
    return float(distances[k]) if abs(distances[k] - s) <= 1e-5 else s


def claim_end_at(course: Course, s: float) -> float:
    """Where a claim up to a stand ends. A turn there belongs to the next move."""
    s = vertex_at(course, s)
    return s - SHORT_OF_A_TURN if course.model.footprint.swing_radius and s < course.end else s


def _path(
    points: list[Point],
    limits: list[SpeedLimit],
    s: float,
    moves: Sequence[Move],
    course: Course,
    backwards: bool,
    aligned: bool,
) -> Path:
    for run in (run for move in moves for run in move.runs):
        points += run.points[1:]
        for length, speed in run.speeds:
            if speed < course.model.max_speed:
                limits.append(SpeedLimit(s, s + length, speed))
            s += length
    return Path(points, speed_limits=limits, backwards=backwards, aligned=aligned)
