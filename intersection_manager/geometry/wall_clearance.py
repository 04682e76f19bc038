"""The one test of a sweep against the walls, for every move that the manager makes up."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from .arrays import Point, PoseTuple
from .course import Course
from .model import Model
from .path import Path, wrap_angle
from .wall_contacts import WallContact, wall_index_of
from .walls import Walls

Motion = tuple[PoseTuple, ...]
"""Poses between which a body moves and turns evenly. The yaw is not wrapped."""

WallGaps = tuple[float, ...]
"""How far [m] a body stays from each of the `KINDS` of floor, walls first. Zero is contact."""

LEAST_SHARE = 1 / 2
"""Of the margin, which even a last resort keeps: a robot that stands may be that far off."""

LEAST_SHARE_AS_DRAWN = 1 / 8
"""The same for a turn from one of the user's lanes onto the next, on which `check` reports.

It is how near its corner a controller stops.
"""

_EITHER_WAY = math.pi - 0.25
"""A turn of more than this [rad] may go either way round, since the heading has an error."""

_ROUNDING = 1e-4
_SWEEPS_KEPT = 1 << 16

_LONGEST_KEPT = 16
"""A sweep of more poses is a whole path, which is large and seldom comes again."""

_HALVINGS = 24


class WallClearance:
    """`stated_margin` [m] is the scenario's own, which real controllers may have raised since."""

    def __init__(self, walls: Walls, model: Model, stated_margin: float = math.inf) -> None:
        self.model = model
        self.wall_index = wall_index_of(walls)
        self._stated_margin = min(stated_margin, model.margin)
        self._measured = lru_cache(maxsize=_SWEEPS_KEPT)(self._measure)

    def gaps(self, sweep: Motion) -> WallGaps:
        """A gap that is clearly wider than the margin counts as infinite."""
        return self._measured(sweep) if len(sweep) <= _LONGEST_KEPT else self._measure(sweep)

    def keeps_margin(self, sweep: Motion) -> bool:
        gap = min(self.gaps(sweep))
        return gap > 0 and gap >= self.model.margin - _ROUNDING

    def touches(self, sweep: Motion) -> bool:
        return min(self.gaps(sweep)) == 0

    def touches_wall(self, sweep: Motion) -> bool:
        return self.gaps(sweep)[0] == 0

    def shortfall(self, sweep: Motion, *given: Motion, least: float = LEAST_SHARE) -> float:
        """The share of its margin that a sweep lacks; infinite if the sweep is not to be driven.

        `given` is what cannot be helped: where the robot stands, or a lane that the user drew.
        Where that has less than the margin, no more is asked of the sweep. The sweep has to keep
        the share `least` of what is asked.
        """
        worst = 0.0
        for kind, gap in enumerate(self.gaps(sweep)):
            if gap == math.inf:
                continue
            has = min((self.gaps(own)[kind] for own in given), default=math.inf)
            if gap < least * min(self._stated_margin, has) or gap == 0 < has:
                return math.inf
            wanted = min(self.model.margin, has)
            if gap < wanted - _ROUNDING:
                worst = max(worst, 1 - gap / wanted)
        return worst

    def nearest(self, sweep: Motion) -> WallContact | None:
        """What a sweep first touches; failing that, what it comes nearest to within its margin."""
        for _ in range(_HALVINGS if self.touches(sweep) else 0):
            first, second = _halves(sweep)
            sweep = first if self.touches(first) else second
        return self.wall_index.moving(np.array(sweep), self.model.grown(_ROUNDING))

    def _measure(self, sweep: Motion) -> WallGaps:
        return self.wall_index.gaps(np.array(sweep), self.model)


def standing(point: Point, heading: float) -> Motion:
    return ((*point, heading),)


def turning_circle(point: Point) -> Motion:
    return (*point, 0.0), (*point, math.tau)


def turning(point: Point, heading: float, new_heading: float) -> Motion:
    """A turn on the spot, the short way round."""
    angle = wrap_angle(new_heading - heading)
    if abs(angle) > _EITHER_WAY:
        return turning_circle(point)
    # A turn and its reverse are written alike, so that they are measured only once.
    first = round(min(heading, heading + angle) % math.tau, 6)
    return (*point, first), (*point, round(first + abs(angle), 6))


def driving(points: Sequence[Point], model: Model, backwards: bool = False) -> Motion:
    """Along a polyline, with its bends and its turns on the spot."""
    if len(points) == 2:
        (x, y), (u, v) = points
        heading = math.atan2(v - y, u - x) + math.pi * backwards
        return (x, y, heading), (u, v, heading)
    poses = Course(Path(points, backwards=backwards), model).key_poses()[1]
    return tuple((x, y, yaw) for x, y, yaw in poses.tolist())


def _halves(sweep: Motion) -> tuple[Motion, Motion]:
    if len(sweep) <= 2:
        x, y, yaw = np.mean(sweep, axis=0).tolist()
        sweep = sweep[0], (x, y, yaw), sweep[-1]
    middle = len(sweep) // 2
    return sweep[: middle + 1], sweep[middle:]
