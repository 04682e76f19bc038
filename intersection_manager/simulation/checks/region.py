"""A part of the floor that the bound check compares: a stretch of a way, or an obstacle."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

import numpy as np

from ...geometry.model import Footprint
from .kept_space import Outline, Way
from .piece import Piece, hull_of

_FEW_PAIRS = 200

_Key = TypeVar("_Key")


class Region:
    """All points within `growth` [m] of its pieces, which a circle holds.

    Most regions are near no other, so the pieces are made only when asked for.
    """

    __slots__ = ("_pieces", "_walk", "centre", "footprint", "growth", "radius")

    def __init__(
        self,
        footprint: Footprint,
        margin: float,
        circle: tuple[complex, float],
        walk: Callable[[], Iterable[Piece]],
    ) -> None:
        self.footprint = footprint
        self.growth = footprint.radius + margin
        self.centre, self.radius = circle[0], circle[1] + self.growth
        self._walk = walk
        self._pieces: list[Piece] = []

    @classmethod
    def along(cls, way: Way, low: float, high: float, leeway: float = 0.0) -> "Region":
        circle = way.circle(low, high)
        return cls(way.footprint, way.margin - leeway, circle, lambda: way.pieces(low, high))

    @classmethod
    def around(cls, obstacle: Outline) -> "Region":
        footprint, (x, y, yaw), margin = obstacle
        at = complex(x, y)
        return cls(
            footprint,
            margin,
            (at, footprint.swing_radius),
            lambda: [Piece(hull=hull_of(footprint), start=at, end=at, heading=yaw, turn=0.0)],
        )

    def pieces(self) -> list[Piece]:
        self._pieces = self._pieces or list(self._walk())
        return self._pieces


def near_pairs(some: Mapping[str, Region], others: Mapping[_Key, Region]) -> list[tuple[str, _Key]]:
    """The pairs, one from each, whose circles meet."""
    if len(some) * len(others) <= _FEW_PAIRS:
        return [
            (name, key)
            for name, a in some.items()
            for key, b in others.items()
            if abs(a.centre - b.centre) < a.radius + b.radius
        ]
    first, second = (
        np.array([(region.centre, region.radius) for region in regions]).T
        for regions in (some.values(), others.values())
    )
    near = np.abs(first[0, :, None] - second[0]) < first[1, :, None].real + second[1].real
    names = list(some)
    keys = list(others)
    return [(names[i], keys[j]) for i, j in np.argwhere(near).tolist()]
