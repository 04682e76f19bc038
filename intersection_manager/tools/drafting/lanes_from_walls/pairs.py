"""A lane each way between two points, where there is room for that."""

import math
from itertools import pairwise

import numpy as np

from ....geometry.arrays import Point
from .floor import APART, ReachableFloor
from .sketch import Lane, point, two_way

SHORTEST_PAIR = 12
"""In clearances."""
TAPER = math.radians(25)
"""Lanes part and join at an angle that robots take at speed."""


def pair_or_single(start: Point, end: Point, floor: ReachableFloor) -> list[Lane]:
    """Robots keep right. The pair lies evenly about the straight line, or to one side of it."""
    length = math.dist(start, end)
    gap = APART * floor.clearance
    if length > SHORTEST_PAIR * floor.clearance:
        for share in (0.5, 0.25, 0.75, 0.0, 1.0):
            lanes = _aside(start, end, share * gap) + _aside(end, start, (1 - share) * gap)
            if all(floor.has_room(*lane, []) for lane in lanes):
                return lanes
    return two_way([start, end])


def _aside(start: Point, end: Point, offset: float) -> list[Lane]:
    ahead = np.subtract(end, start) / math.dist(start, end)
    right = offset * np.array([ahead[1], -ahead[0]])
    taper = ahead * offset / math.tan(TAPER)
    return list(pairwise([start, point(start + right + taper), point(end + right - taper), end]))
