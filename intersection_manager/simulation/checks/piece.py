"""The unit of which kept spaces are made: a convex body that moves and turns evenly."""

import math
from cmath import rect
from functools import lru_cache
from typing import NamedTuple

import shapely

from ...geometry.model import Footprint

_WIDE_TURN = 1.6
"""Beyond this [rad], the circle that a body turns in bounds it better than its two ends do."""


class Hull(NamedTuple):
    """A footprint and the corners of its convex hull. Points are complex: x + iy."""

    footprint: Footprint
    corners: tuple[complex, ...]


@lru_cache(maxsize=256)
def hull_of(footprint: Footprint) -> Hull:
    points = shapely.get_coordinates(shapely.MultiPoint(footprint.outline).convex_hull).tolist()
    return Hull(footprint, tuple(dict.fromkeys(complex(x, y) for x, y in points)))


class Piece:
    """What `hull` sweeps from `start` to `end` as it turns from `heading` by `turn` [rad].

    The footprint's radius is left out, to be added with the margin.
    """

    __slots__ = ("_cover", "_halves", "centre", "end", "heading", "hull", "radius", "start", "turn")

    def __init__(
        self, hull: Hull, start: complex, end: complex, heading: float, turn: float
    ) -> None:
        self.hull = hull
        self.start = start
        self.end = end
        self.heading = heading
        self.turn = turn
        self.centre = (start + end) / 2
        self.radius = abs(end - start) / 2 + hull.footprint.swing_radius
        self._cover: tuple[list[complex], float] | None = None
        self._halves: tuple[Piece, Piece] | None = None

    def part(self, first: float, last: float) -> "Piece":
        """The piece between two shares of this one."""
        start = self.start
        shift = self.end - self.start
        turn = self.turn
        return Piece(
            hull=self.hull,
            start=start + first * shift,
            end=start + last * shift,
            heading=self.heading + first * turn,
            turn=(last - first) * turn,
        )

    def halves(self) -> "tuple[Piece, Piece]":
        self._halves = self._halves or (self.part(0.0, 0.5), self.part(0.5, 1.0))
        return self._halves

    def cover(self) -> tuple[list[complex], float]:
        """Points and a distance [m]: the piece lies within that distance of their convex hull."""
        if self._cover is None:
            swing = self.hull.footprint.swing_radius
            corners = self.hull.corners
            if abs(self.turn) > _WIDE_TURN or not swing:
                self._cover = [self.start, self.end], swing
            else:
                before = rect(1, self.heading)
                after = rect(1, self.heading + self.turn)
                points = [self.start + before * corner for corner in corners]
                points += [self.end + after * corner for corner in corners]
                self._cover = points, swing * self.turn**2 / 8
        return self._cover

    def excess(self) -> float:
        """How far [m] the cover may stick out of the piece: nothing, unless it turns."""
        turn = abs(self.turn)
        return self.hull.footprint.swing_radius * (
            turn / 2 + turn**2 / 4 if turn <= _WIDE_TURN else 2
        )

    def passes_within(self, distance: float, position: complex, yaw: float) -> bool:
        """Whether its pose nearest to the given one has every corner within `distance` of it."""
        shift = self.end - self.start
        turn = self.turn
        if shift:
            share = ((position - self.start) / shift).real
        elif turn:
            share = 0.5 + math.remainder(yaw - self.heading - turn / 2, math.tau) / turn
        else:
            share = 0.0
        share = 0.0 if share < 0 else 1.0 if share > 1 else share
        off = position - self.start - share * shift
        twist = rect(1, yaw) - rect(1, self.heading + share * turn)
        most = abs(twist) * self.hull.footprint.swing_radius
        if abs(off) + most <= distance:
            return True
        return abs(off) - most <= distance and all(
            abs(off + twist * corner) <= distance for corner in self.hull.corners
        )
