"""The poses that a body is about to take along its course, its turns on the spot included."""

import math
from typing import NamedTuple

import numpy as np

from ...geometry.arrays import Floats
from ...geometry.course import Corner, Course
from ...geometry.tolerances import S_TOLERANCE
from ..route_progress import angle_left
from .points import ComplexPoints

SPACING = 1 / 4
"""No point of the body moves much more than this share of its margin from one pose to the next."""


class PosesAhead(NamedTuple):
    """Poses in the order in which they are taken. The first has the robot's present heading."""

    s: Floats
    centres: ComplexPoints
    yaws: Floats
    corners: list[float]
    """The `s` of each turn on the spot."""


def centres_at(course: Course, s: Floats) -> ComplexPoints:
    """Return the points of the course at the distances `s` [m], which may count on over laps."""
    points = course.path.points_at(_within_lap(course, s))
    return np.asarray(points[:, 0] + 1j * points[:, 1])


def poses_ahead(
    course: Course, start: float, end: float, yaw: float, corner: Corner | None
) -> PosesAhead:
    """Sample the course from `start` to `end` [m].

    The robot now faces `yaw` [rad], and its next turn on the spot is `corner`.
    """
    spacing = SPACING * course.model.margin
    distances = [np.array([start])]
    yaws = [np.array([yaw])]
    corners: list[float] = []
    leg_start = start
    while True:
        turn = corner if corner and corner.s <= end else None
        leg_end = turn.s if turn else end
        if leg_end > leg_start:
            leg = _sample_leg(leg_start, leg_end, spacing)
            distances.append(leg)
            yaws.append(_headings_on_arrival(course, leg_start, leg))
        if turn is None:
            break
        may_have_begun = not corners and turn.s - start <= spacing
        turning = _sample_turn(course, turn, yaw if may_have_begun else turn.heading, spacing)
        distances.append(np.full(len(turning), turn.s))
        yaws.append(turning)
        corners.append(turn.s)
        leg_start = turn.s
        corner = course.next_corner(turn.s)
    s = np.concatenate(distances)
    return PosesAhead(
        s=s, centres=centres_at(course, s), yaws=np.concatenate(yaws), corners=corners
    )


def _sample_leg(start: float, end: float, spacing: float) -> Floats:
    """The samples lie on a fixed grid, so that the place to stop does not jitter between scans."""
    grid = np.arange(math.floor(start / spacing) + 1, math.ceil(end / spacing)) * spacing
    return np.append(grid, end)


def _headings_on_arrival(course: Course, leg_start: float, s: Floats) -> Floats:
    """Return the headings just short of each `s`, where a robot at a corner has not yet turned."""
    just_before = np.maximum(s - S_TOLERANCE, (leg_start + s) / 2)
    return np.interp(_within_lap(course, just_before), course.knots, course.headings)


def _sample_turn(course: Course, corner: Corner, yaw: float, spacing: float) -> Floats:
    """Return the headings through which a robot turns from `yaw`. A disc needs none."""
    angle = angle_left(corner, yaw)
    count = math.ceil(abs(angle) * course.model.footprint.swing_radius / spacing)
    return yaw + angle * np.arange(1, count + 1) / max(count, 1)


def _within_lap(course: Course, s: Floats) -> Floats:
    return s % course.path.length if course.path.closed else s
