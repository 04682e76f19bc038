"""A piece is the unit of a kept space: what a convex body sweeps as it moves and turns evenly."""

import math
from cmath import rect
from functools import lru_cache
from typing import NamedTuple

import shapely

from ...geometry.model import Footprint

_WIDE_TURN = 1.6
"""Beyond this turn [rad], the circle that a body turns in bounds it better than its end poses."""


class ConvexFootprint(NamedTuple):
    """A footprint and the corners of its convex hull. Points are complex numbers, x + iy [m]."""

    footprint: Footprint
    corners: tuple[complex, ...]


@lru_cache(maxsize=256)
def hull_of(footprint: Footprint) -> ConvexFootprint:
    points = shapely.get_coordinates(shapely.MultiPoint(footprint.outline).convex_hull).tolist()
    corners = tuple(dict.fromkeys(complex(x, y) for x, y in points))
    return ConvexFootprint(footprint=footprint, corners=corners)


class Piece:
    """What `hull` sweeps from `start` to `end`, while it turns from `heading` by `turn` [rad].

    The footprint's radius is left out here. `Region` adds it together with the margin.
    """

    __slots__ = ("_cover", "_halves", "centre", "end", "heading", "hull", "radius", "start", "turn")

    def __init__(
        self, hull: ConvexFootprint, start: complex, end: complex, heading: float, turn: float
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
        """Return the part between two shares, from 0 to 1, of this piece."""
        shift = self.end - self.start
        return Piece(
            hull=self.hull,
            start=self.start + first * shift,
            end=self.start + last * shift,
            heading=self.heading + first * self.turn,
            turn=(last - first) * self.turn,
        )

    def halves(self) -> "tuple[Piece, Piece]":
        if self._halves is None:
            self._halves = self.part(0.0, 0.5), self.part(0.5, 1.0)
        return self._halves

    def cover(self) -> tuple[list[complex], float]:
        """Return points, and a distance [m] from their convex hull within which the piece lies."""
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
        """Return how far [m] the cover may stick out of the piece. That is zero unless it turns."""
        turn = abs(self.turn)
        share = turn / 2 + turn**2 / 4 if turn <= _WIDE_TURN else 2
        return self.hull.footprint.swing_radius * share

    def passes_within(self, distance: float, position: complex, yaw: float) -> bool:
        """Return whether the body passes the given pose with every corner within `distance` [m].

        Only the pose of the piece that is nearest to the given one is tried.
        """
        shift = self.end - self.start
        if shift:
            share = ((position - self.start) / shift).real
        elif self.turn:
            share = 0.5 + math.remainder(yaw - self.heading - self.turn / 2, math.tau) / self.turn
        else:
            share = 0.0
        share = min(max(share, 0.0), 1.0)
        offset = position - self.start - share * shift
        twist = rect(1, yaw) - rect(1, self.heading + share * self.turn)
        largest_twist = abs(twist) * self.hull.footprint.swing_radius
        if abs(offset) + largest_twist <= distance:
            return True
        return abs(offset) - largest_twist <= distance and all(
            abs(offset + twist * corner) <= distance for corner in self.hull.corners
        )
