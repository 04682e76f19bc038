"""The poses that a body is about to take along its course, its turns on the spot included."""

import math
from typing import NamedTuple

import numpy as np

from ...geometry.arrays import Floats
from ...geometry.course import Corner, Course
from ...geometry.path import wrap_angle
from .points import ComplexPoints

SPACING = 1 / 4
"""No point of the body moves much more than this share of its margin from one pose to the next."""


class PosesAhead(NamedTuple):
    """Poses in order. The first is the robot's own heading, at its `s`."""

    s: Floats
    centres: ComplexPoints
    yaws: Floats
    corners: list[float]
    """The `s` of each turn on the spot."""


def centres_at(course: Course, s: Floats) -> ComplexPoints:
    path = course.path
    points = path.points_at(s % path.length if path.closed else s)
    return np.asarray(points[:, 0] + 1j * points[:, 1])


def stretch_ahead(
    course: Course, start: float, end: float, yaw: float, corner: Corner | None
) -> PosesAhead:
    """From `start` to `end`, for a robot that faces `yaw` and whose next turn is `corner`."""
    model = course.model
    path = course.path
    spacing = SPACING * model.margin
    swing = model.footprint.swing_radius
    legs = [np.array([start])]
    yaws = [np.array([yaw])]
    low = start
    corners: list[float] = []
    while True:
        turn = corner if corner and corner.s <= end else None
        high = turn.s if turn else end
        if high > low:
            # On a fixed grid, so that the place to stop at does not jitter from scan to scan.
            grid = np.arange(math.floor(low / spacing) + 1, math.ceil(high / spacing)) * spacing
            legs.append(np.append(grid, high))
            before = np.maximum(legs[-1] - 1e-6, (low + legs[-1]) / 2)  # Not yet turned.
            laps = before % path.length if path.closed else before
            yaws.append(np.interp(laps, course.knots, course.headings))
        if turn is None:
            s = np.concatenate(legs)
            return PosesAhead(
                s=s, centres=centres_at(course, s), yaws=np.concatenate(yaws), corners=corners
            )
        begun = turn.s - start <= spacing and not corners
        facing = yaw if begun else turn.heading
        # As the pilot turns: measured from the middle, so that a half turn keeps its sense.
        angle = turn.angle / 2 - wrap_angle(facing - turn.heading - turn.angle / 2)
        count = math.ceil(abs(angle) * swing / spacing)
        legs.append(np.full(count, turn.s))
        yaws.append(facing + angle * np.arange(1, count + 1) / max(count, 1))
        corners.append(turn.s)
        low = turn.s
        corner = course.next_corner(turn.s)
