"""Routes that end sooner than planned: for a cancelled mission, and for a stranded robot."""

from collections.abc import Iterable, Iterator

import numpy as np
import shapely
from shapely.ops import substring

from ..geometry.course import Course
from ..geometry.path import Path
from ..safety.routes import Route, mission_course
from ..safety.view import Tracked
from ..site.routing import Router, is_in_the_way, line
from .mission import Move

_NOTICE = 1.0
"""How long [s] the robot drives on while its shorter course is prepared."""

_CUTS = 8
"""How many ends are tried on a path that passes no places."""


def shortened(move: Move, reach: float, router: Router, robots: Iterable[Tracked]) -> Move | None:
    """The move up to the first place that is in nobody's way; None if that is its end."""
    agent, path, model = move.agent, move.course.path, move.course.model
    nearest = reach + agent.clearance + _NOTICE * model.max_speed
    stops = [s for s, _ in router.places_along(path, model.margin / 4)] if move.places else []
    others = [
        (_way_to_come(tracked), tracked.course.model.clearance + agent.clearance)
        for tracked in robots
        if tracked is not agent.tracked and tracked.member
    ]
    for k, s in enumerate(stops or np.arange(nearest, path.length, agent.clearance).tolist()):
        end = path.point(s)
        if nearest <= s < path.length - 1e-6 and not any(is_in_the_way(end, *o) for o in others):
            return Move(agent, _up_to(move.course, s), move.places[: k + 1])
    return None


def ways_out(tracked: Tracked, router: Router) -> Iterator[Route]:
    """For a robot whose route can no longer be granted: less and less of it, then the way back."""
    course, start, s = tracked.course, tracked.route.start, tracked.s
    path, stops = course.path, router.places_along(course.path, course.model.margin / 4)
    ends = [end for end, _ in stops] or np.linspace(s, path.length, _CUTS, endpoint=False).tolist()
    for end in reversed(ends):
        if s <= end < path.length - 1e-6:
            yield Route.of(_up_to(course, end), start)
    for k in reversed(range(len(stops) - 1)):
        end, place = stops[k]
        if end < s:
            if not router.lanes.has_edge(stops[k + 1][1], place):
                return
            passed = path.points[(end <= path.distances) & (path.distances < s)]
            back = Path(np.vstack([path.point(s), passed[::-1]]))
            yield Route.of(mission_course(back, course.model), start + s)


def _up_to(course: Course, s: float) -> Course:
    path = course.path
    points = np.vstack([path.points[path.distances < s], path.point(s)])
    return mission_course(Path(points, speed_limits=path.speed_limits), course.model)


def _way_to_come(tracked: Tracked) -> shapely.Geometry:
    way = line(tracked.course.path.points)
    return substring(way, tracked.s, way.length) if way.length and tracked.course.stays else way
