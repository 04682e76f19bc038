"""Builds routes from moves, and cuts routes short. Distances [m] are along the old route."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence

from ..geometry.arrays import Point
from ..geometry.course import Course
from ..geometry.model import Model
from ..geometry.path import Path, SpeedLimit
from ..geometry.tolerances import SHORT_OF_A_TURN
from ..planning.roadmap.moves import Move, StopPose
from ..planning.roadmap.network import SAME_HEADING
from ..protocol.routes import Route, continues, mission_course

JUST_BESIDE = 1e-5
"""A distance is at a vertex of its path if it is this near [m], and beside it if it is not."""

_CLEAR_OF_A_TURN = 1e-3
"""A robot that is found turning drives on this far [m], after which its heading is known."""


def route_from_rest(old: Route, stop_pose: StopPose, moves: Sequence[Move]) -> Route:
    """A route along the moves, for a robot that stands at a stop pose at the old route's end."""
    model = old.course.model
    first = moves[0]
    here = old.course.path.point(old.course.end)
    if first.traversals:
        path = Path(
            [here, *_points_after_start(moves)],
            speed_limits=_speed_limits(moves, 0.0, model),
            backwards=first.traversals[0].backwards,
            aligned=model.needs_heading and not stop_pose.any_heading and first.turn < SAME_HEADING,
        )
    else:
        path = Path([here], heading=first.head.heading)
    return Route(course=mission_course(path, model), start=old.start + old.course.end)


def continued_route(old: Route, since: float, end: float, moves: Sequence[Move] = ()) -> Route:
    """A route that follows the old one from before `since` to `end`, and then the moves."""
    model = old.course.model
    old_path = old.course.path
    distances = old_path.distances.tolist()
    # A bend reaches into the stretch before it, so that stretch has to be kept too.
    start = distances[max(bisect_right(distances, since) - 2, 0)]
    kept_limits = [
        SpeedLimit(max(limit_start, start) - start, min(limit_end, end) - start, speed)
        for limit_start, limit_end, speed in old_path.speed_limits
        if limit_start < end and limit_end > start
    ]
    path = Path(
        [*old_path.points_between(start, end), *_points_after_start(moves)],
        speed_limits=kept_limits + _speed_limits(moves, end - start, model),
        backwards=old_path.backwards,
        aligned=old_path.aligned or start > 0,
    )
    return Route(course=mission_course(path, model), start=old.start + start)


def first_stop(
    route: Route, s: float, max_stop_s: float, is_clear: Callable[[float], bool] = lambda _: True
) -> float:
    """The first distance from `max_stop_s` on that `is_clear`, and at which the route could end.

    The robot is at `s`, and may get as far as `max_stop_s` on the permits that it has had.
    """
    course = route.course
    if course.any_heading and not max_stop_s and is_clear(0.0):
        return 0.0
    turn = course.next_turn(max_stop_s) if course.model.needs_heading else None
    may_be_turning = turn and turn.s < max_stop_s + SHORT_OF_A_TURN
    least = max(max_stop_s + _CLEAR_OF_A_TURN if may_be_turning else max_stop_s, _CLEAR_OF_A_TURN)
    if snap_to_vertex(course, least) < least:
        least += SHORT_OF_A_TURN  # Otherwise it would be taken for a vertex that it has passed.
    distances = course.path.distances.tolist()
    for end in [least, *distances[bisect_right(distances, least) :]]:
        is_short_of_the_end = end < course.end - JUST_BESIDE
        if is_short_of_the_end and is_clear(end) and _can_end_at(route, s, end):
            return end
    return course.end


def snap_to_vertex(course: Course, s: float) -> float:
    """`s` without its rounding error, if it is at a vertex of the path."""
    distances = course.path.distances
    vertex = distances[min(bisect_left(distances, s - JUST_BESIDE), len(distances) - 1)]
    return float(vertex) if abs(vertex - s) <= JUST_BESIDE else s


def claim_end_at(course: Course, s: float) -> float:
    """Where a claim up to a stop pose at `s` ends. A turn there belongs to the next move."""
    s = snap_to_vertex(course, s)
    return s - SHORT_OF_A_TURN if course.model.footprint.swing_radius and s < course.end else s


def _can_end_at(route: Route, s: float, end: float) -> bool:
    return continues(route, continued_route(route, s, end), s, end)


def _points_after_start(moves: Sequence[Move]) -> list[Point]:
    traversals = (traversal for move in moves for traversal in move.traversals)
    return [point for traversal in traversals for point in traversal.points[1:]]


def _speed_limits(moves: Sequence[Move], s: float, model: Model) -> list[SpeedLimit]:
    """The limits along moves that begin at `s` [m] on a new route."""
    limits = []
    for traversal in (traversal for move in moves for traversal in move.traversals):
        for length, speed in traversal.speeds:
            if speed < model.max_speed:
                limits.append(SpeedLimit(s, s + length, speed))
            s += length
    return limits
