"""Spots: the pieces of floor that plans hold. Two that touch are not held at once."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from ...geometry.part import Part, Shape, course_of
from ...geometry.sweep import Sweep

if TYPE_CHECKING:
    from ..reservation_table import Visit

SLACK = 0.025
"""A spot exceeds its body by this share of the clearance, so that a robot that stops a little
short of where it should is still clear of all that the plan lets by."""


class Spot:
    """`ends` are held whenever it is; it is `near` only to what they do not exclude already."""

    __slots__ = ("_area", "ends", "group", "near", "part", "passes", "slack", "stays")

    def __init__(self, part: Part, slack: float, group: str) -> None:
        self.part = part
        self.slack = slack
        self.group = group
        """The mutex group that it lies in, or nothing."""
        self.ends: tuple[Spot, ...] = (self,)
        self.near: list[Spot] = []
        self.stays: list[Visit] = []
        self.passes: list[Visit] = []
        """The visits that stand on it, and those that cross it on their way."""
        self._area: Any = None

    def link(self, other: "Spot") -> None:
        self.near.append(other)
        other.near.append(self)

    @property
    def area(self) -> Any:
        if self._area is None:
            part = self.part
            self._area = shapely.transform(
                _area(part.shape, self.slack), lambda points: np.add(points, (part.x, part.y))
            )
        return self._area


class Ground:
    """Spots come into being when a search first gets to them. `cell` [m] suits their size."""

    def __init__(self, cell: float) -> None:
        self.work = 0
        """Rises with the work done, by about one for each state that a search could expand."""
        self._cell = cell
        self._cells: defaultdict[tuple[int, int], dict[Spot, None]] = defaultdict(dict)
        self._groups: defaultdict[str, dict[Spot, None]] = defaultdict(dict)

    def __len__(self) -> int:
        return len({spot for spots in self._cells.values() for spot in spots})

    def add(
        self,
        part: Part,
        ends: tuple[Spot, ...] | None = None,
        slack: float = SLACK,
        group: str = "",
    ) -> Spot:
        """With no `ends`, it is a place to stand or turn."""
        spot = Spot(part, slack, group)
        if ends is not None:
            spot.ends = ends
        if ends is None or group:
            spot.near.append(spot)
        cells = [self._cells[cell] for cell in self._covered(part)]
        mutex = self._groups[group] if group else {}
        others = {other: None for cell in cells for other in cell if part.is_near(other.part.box)}
        for other in sorted(others | mutex, key=_is_a_way):
            covered = any(end in own.near for own in spot.ends for end in other.ends)
            if other in mutex or (not covered and self._touch(spot, other)):
                spot.link(other)
        for spots in (*cells, mutex):
            spots[spot] = None
        self.work += 15
        return spot

    def discard(self, spots: Iterable[Spot]) -> None:
        for spot in spots:
            for cell in self._covered(spot.part):
                del self._cells[cell][spot]
            self._groups[spot.group].pop(spot, None)
            for other in spot.near:
                if other is not spot:
                    other.near.remove(spot)

    def _touch(self, spot: Spot, other: Spot) -> bool:
        self.work += 3
        return bool(shapely.intersects(spot.area, other.area))

    def _covered(self, part: Part) -> Iterator[tuple[int, int]]:
        left, bottom, right, top = (math.floor(edge / self._cell) for edge in part.box)
        return product(range(left, right + 1), range(bottom, top + 1))


def _is_a_way(spot: Spot) -> bool:
    return spot not in spot.ends


@lru_cache(maxsize=4096)
def _area(shape: Shape, slack: float) -> Any:
    swept = shapely.union_all(Sweep.of(course_of(shape)).areas())
    return shapely.buffer(swept, slack * shape.model.clearance, quad_segs=2)
