"""Joining routes, which lead a robot that stands beside its own fixed path back onto that path."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from ..geometry.arrays import Point
from ..geometry.course import Course
from ..geometry.path import Path
from ..geometry.wall_clearance import WallClearance, driving, standing, turning
from ..protocol.messages import State
from .routes import JUST_BESIDE

POSE_ROUNDING = 1e-4
"""A pose may exceed a tolerance by this much [m], so that a robot with no margin fits its path."""

_JOINING = "joining its path"
"""The name of a joining route's path. It travels with the route, so a later manager can tell too.

The name is part of the protocol. Only `is_joining` reads it.
"""

_APPROACH_LENGTHS = (1, 2, 4, 8)
"""Between walls, a long body meets its path this many times its circumradius further along."""

_STRAIGHTENING_LENGTHS = (2, 0.5)
"""It then drives on for this many times its circumradius. The longer drive is preferred."""


class JoiningPath(NamedTuple):
    """A path that ends on the robot's own path, at `joins_at` [m] along that."""

    path: Path
    joins_at: float


def is_joining(course: Course) -> bool:
    """Whether a course is that of a joining route."""
    return course.is_mission_route and course.path.name == _JOINING


def find_joining_path(
    course: Course, state: State, s: float, clearance: WallClearance | None
) -> JoiningPath | None:
    """The way onto a course for a robot beside `s` [m], or None if the walls leave none.

    It is the first way that keeps the margin, or else the way with the most room.
    """
    here = (state.x, state.y)
    square = _square_path(course, here, s)
    if not clearance:
        return square
    options = [square, *_shallow_paths(course, here, s)]
    shortfalls = [_shortfall(option, course, state, clearance) for option in options]
    if min(shortfalls) == math.inf:
        return None
    return options[shortfalls.index(min(shortfalls))]


def _square_path(course: Course, here: Point, s: float) -> JoiningPath:
    """The way straight to the course, with a turn to face along it."""
    model = course.model
    foot = course.path.point(s)
    if math.dist(here, foot) <= model.margin / 2 + JUST_BESIDE:
        return JoiningPath(path=Path([foot], heading=course.heading(s), name=_JOINING), joins_at=s)
    if not model.footprint.swing_radius:
        return JoiningPath(path=Path([here, foot], name=_JOINING), joins_at=s)
    # The turn is part of this route, or a follower would close up and leave no room for it.
    # The same goes for the turn at a corner that lies just ahead.
    corner = course.next_corner(s)
    if corner and corner.s <= s + model.margin + model.footprint.swing_radius:
        end = min(corner.s + model.margin, course.end)
        onward = [course.path.point(corner.s), course.path.point(end)]
    else:
        end = min(s + model.margin, course.end)
        onward = [course.path.point(end)]
    return JoiningPath(path=Path([here, foot, *onward], name=_JOINING), joins_at=end)


def _shallow_paths(course: Course, here: Point, s: float) -> Iterator[JoiningPath]:
    """The ways for a body that has no room to turn across its course: forwards, then in reverse."""
    model = course.model
    if not model.footprint.swing_radius:
        return
    gap = math.dist(here, course.path.point(s))
    for straightening, sign, approach in product(
        _STRAIGHTENING_LENGTHS, (1, -1), _APPROACH_LENGTHS
    ):
        meets = s + sign * approach * model.footprint.circumradius
        end = meets + sign * straightening * model.footprint.circumradius
        if not 0 <= end <= course.end:
            continue
        corner = course.next_corner(min(s, end))
        if corner and corner.s <= max(s, end):
            continue
        points = [here, course.path.point(meets), course.path.point(end)]
        path = Path(points, name=_JOINING, backwards=sign < 0)
        arrival = Course(path, model).pose(path.length)
        ends_on_course = course.deviation(end, *arrival) <= model.margin / 4 + POSE_ROUNDING
        halfway = path.point(path.distances[1] / 2)
        cuts_a_bend = math.dist(halfway, course.path.point((s + meets) / 2)) > gap
        if ends_on_course and not cuts_a_bend:
            yield JoiningPath(path=path, joins_at=end)


def _shortfall(
    joining: JoiningPath, course: Course, state: State, clearance: WallClearance
) -> float:
    """The share of the margin that is lacking in the turn onto a way, or on the way itself."""
    path = joining.path
    here = (state.x, state.y)
    motions = [turning(here, state.yaw, Course(path, course.model).heading(0.0))]
    if path.length:
        motions.append(driving(path.points_between(0.0, path.length), course.model, path.backwards))
    if any(map(clearance.touches_wall, motions)):
        return math.inf
    start = standing(here, state.yaw)
    on_course = (course.pose(joining.joins_at),)
    return max(clearance.shortfall(motion, start, on_course) for motion in motions)
