"""The one test of a motion against the walls, for every move that the manager makes up."""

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
"""A body moves and turns evenly from each of these poses to the next. The yaw is not wrapped."""

WallGaps = tuple[float, ...]
"""The gap [m] to each kind of `FORBIDDEN_FLOOR`, walls first. Zero is contact."""

LEAST_SHARE = 1 / 2
"""Even a last resort keeps this share of the margin, since a standing robot may be so far off."""

LEAST_SHARE_AS_DRAWN = 1 / 8
"""A turn from one of the user's lanes onto the next keeps this share, and `check` reports on it.

A controller stops within that distance of its corner.
"""

_EITHER_WAY = math.pi - 0.25
"""A turn of more than this [rad] may go either way round, since the heading has an error."""

_ROUNDING = 1e-4
"""A gap that falls short by less than this [m] is wide enough."""

_CACHE_SIZE = 1 << 16

_LONGEST_CACHED = 16
"""A motion of more poses is a whole path, which is large and seldom comes again."""

_HALVINGS = 24
"""A motion is halved this many times to find where it first touches."""

_SEGMENT_ENDS = 2


class WallClearance:
    """Measures the motions of one model against the walls, and remembers the results.

    `stated_margin` [m] is the scenario's own, which real controllers may have raised since.
    """

    def __init__(self, walls: Walls, model: Model, stated_margin: float = math.inf) -> None:
        self.model = model
        self.wall_index = wall_index_of(walls)
        self._stated_margin = min(stated_margin, model.margin)
        self._measured = lru_cache(maxsize=_CACHE_SIZE)(self._measure)

    def gaps(self, motion: Motion) -> WallGaps:
        """Return the gaps [m]. One that is clearly wider than the margin counts as infinite."""
        if len(motion) <= _LONGEST_CACHED:
            return self._measured(motion)
        return self._measure(motion)

    def keeps_margin(self, motion: Motion) -> bool:
        gap = min(self.gaps(motion))
        return gap > 0 and gap >= self.model.margin - _ROUNDING

    def touches(self, motion: Motion) -> bool:
        """Return whether the body touches any forbidden floor."""
        return min(self.gaps(motion)) == 0

    def touches_wall(self, motion: Motion) -> bool:
        return self.gaps(motion)[0] == 0

    def shortfall(self, motion: Motion, *given: Motion, least: float = LEAST_SHARE) -> float:
        """Return the share of its margin that a motion lacks, or infinity if it is not allowed.

        `given` is what cannot be helped, such as where the robot stands or a lane that the user
        drew. Where that has less than the margin, no more is asked of the motion. To be allowed,
        the motion has to keep the share `least` of what is asked.
        """
        worst = 0.0
        for kind, gap in enumerate(self.gaps(motion)):
            if gap == math.inf:
                continue
            given_gap = min((self.gaps(other)[kind] for other in given), default=math.inf)
            touches_anew = gap == 0 and given_gap > 0
            if touches_anew or gap < least * min(self._stated_margin, given_gap):
                return math.inf
            wanted = min(self.model.margin, given_gap)
            if gap < wanted - _ROUNDING:
                worst = max(worst, 1 - gap / wanted)
        return worst

    def nearest(self, motion: Motion) -> WallContact | None:
        """Return what a motion first touches, or else what is nearest within its margin."""
        if self.touches(motion):
            for _ in range(_HALVINGS):
                first, second = _halves(motion)
                motion = first if self.touches(first) else second
        return self.wall_index.moving(np.array(motion), self.model.grown(_ROUNDING))

    def _measure(self, motion: Motion) -> WallGaps:
        return self.wall_index.gaps(np.array(motion), self.model)


def standing(point: Point, heading: float) -> Motion:
    return ((*point, heading),)


def turning_circle(point: Point) -> Motion:
    return (*point, 0.0), (*point, math.tau)


def turning(point: Point, heading: float, new_heading: float) -> Motion:
    """Return a turn on the spot, the short way round."""
    angle = wrap_angle(new_heading - heading)
    if abs(angle) > _EITHER_WAY:
        return turning_circle(point)
    # A turn and its reverse are written alike, so that they are measured only once.
    first = round(min(heading, heading + angle) % math.tau, 6)
    return (*point, first), (*point, round(first + abs(angle), 6))


def driving(points: Sequence[Point], model: Model, backwards: bool = False) -> Motion:
    """Return the motion along a polyline, with its bends and its turns on the spot."""
    if len(points) == _SEGMENT_ENDS:
        (x0, y0), (x1, y1) = points
        heading = math.atan2(y1 - y0, x1 - x0) + (math.pi if backwards else 0.0)
        return (x0, y0, heading), (x1, y1, heading)
    _, poses = Course(Path(points, backwards=backwards), model).key_poses()
    return tuple((x, y, yaw) for x, y, yaw in poses.tolist())


def _halves(motion: Motion) -> tuple[Motion, Motion]:
    if len(motion) <= _SEGMENT_ENDS:
        x, y, yaw = np.mean(motion, axis=0).tolist()
        motion = motion[0], (x, y, yaw), motion[-1]
    middle = len(motion) // 2
    return motion[: middle + 1], motion[middle:]
