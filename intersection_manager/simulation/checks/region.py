"""A part of the floor that the bound check compares: a stretch of a path, or an obstacle."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

import numpy as np

from ...geometry.model import Footprint
from .kept_space import FixedObstacle, SweptPath
from .piece import Piece, hull_of

_MOST_PAIRS_WITHOUT_NUMPY = 200

_Key = TypeVar("_Key")


class Region:
    """All points within `growth` [m] of some pieces. The circle `centre`, `radius` holds them.

    Most regions are near no other, so the pieces are made only when they are asked for.
    """

    __slots__ = ("_make_pieces", "_pieces", "centre", "footprint", "growth", "radius")

    def __init__(
        self,
        footprint: Footprint,
        margin: float,
        circle: tuple[complex, float],
        make_pieces: Callable[[], Iterable[Piece]],
    ) -> None:
        self.footprint = footprint
        self.growth = footprint.radius + margin
        self.centre, radius = circle
        self.radius = radius + self.growth
        self._make_pieces = make_pieces
        self._pieces: list[Piece] = []

    @classmethod
    def along(cls, path: SweptPath, low: float, high: float, leeway: float = 0.0) -> "Region":
        """Return the stretch from `low` to `high` [m], with a margin that is `leeway` [m] less."""
        return cls(
            footprint=path.footprint,
            margin=path.margin - leeway,
            circle=path.circle(low, high),
            make_pieces=lambda: path.pieces(low, high),
        )

    @classmethod
    def around(cls, obstacle: FixedObstacle) -> "Region":
        footprint, (x, y, yaw), margin = obstacle
        position = complex(x, y)
        return cls(
            footprint=footprint,
            margin=margin,
            circle=(position, footprint.swing_radius),
            make_pieces=lambda: [
                Piece(hull=hull_of(footprint), start=position, end=position, heading=yaw, turn=0.0)
            ],
        )

    def pieces(self) -> list[Piece]:
        if not self._pieces:
            self._pieces = list(self._make_pieces())
        return self._pieces


def near_pairs(some: Mapping[str, Region], others: Mapping[_Key, Region]) -> list[tuple[str, _Key]]:
    """Return the keys of each pair of regions, one from each mapping, whose circles meet."""
    if len(some) * len(others) <= _MOST_PAIRS_WITHOUT_NUMPY:
        return [
            (name, key)
            for name, a in some.items()
            for key, b in others.items()
            if abs(a.centre - b.centre) < a.radius + b.radius
        ]
    centres = np.array([region.centre for region in some.values()])
    radii = np.array([region.radius for region in some.values()])
    other_centres = np.array([region.centre for region in others.values()])
    other_radii = np.array([region.radius for region in others.values()])
    near = np.abs(centres[:, None] - other_centres) < radii[:, None] + other_radii
    names = list(some)
    keys = list(others)
    return [(names[i], keys[j]) for i, j in np.argwhere(near).tolist()]
