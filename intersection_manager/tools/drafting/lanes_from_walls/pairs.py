"""Draws a pair of one-way lanes between two points, where there is room for that."""

import math
from itertools import pairwise

import numpy as np

from ....geometry.arrays import Point
from .floor import PASSING_DISTANCE, ReachableFloor
from .point_graph import Segment, as_point, two_way

SHORTEST_PAIR = 12
"""A stretch that is shorter than this, in clearances, gets one two-way lane."""
TAPER_ANGLE = math.radians(25)
"""The lanes of a pair part and join at this angle, which robots take at speed."""


def pair_or_single(start: Point, end: Point, floor: ReachableFloor) -> list[Segment]:
    """Return a lane each way, on which robots keep right, or else one two-way lane.

    The pair lies evenly about the straight line if it can, and otherwise to one side of it.
    """
    gap = PASSING_DISTANCE * floor.clearance
    if math.dist(start, end) > SHORTEST_PAIR * floor.clearance:
        for share in (0.5, 0.25, 0.75, 0.0, 1.0):
            lanes = _offset_right(start, end, share * gap)
            lanes += _offset_right(end, start, (1 - share) * gap)
            if all(floor.has_spare_room(*lane, parked=[]) for lane in lanes):
                return lanes
    return two_way([start, end])


def _offset_right(start: Point, end: Point, offset: float) -> list[Segment]:
    """Return a one-way lane that moves `offset` [m] to the right, and back before its end."""
    ahead = np.subtract(end, start) / math.dist(start, end)
    right = offset * np.array([ahead[1], -ahead[0]])
    taper = ahead * offset / math.tan(TAPER_ANGLE)
    points = [start, as_point(start + right + taper), as_point(end + right - taper), end]
    return list(pairwise(points))
