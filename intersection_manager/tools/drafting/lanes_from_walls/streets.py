"""Long straight lanes along the building's two axes, and a lane each way in wide corridors."""

import heapq
import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import ndimage

from ....geometry.arrays import Bools, Floats, Point
from .floor import APART, ReachableFloor
from .pairs import SHORTEST_PAIR, TAPER
from .sketch import Lane, point, two_way

_ALONG_ROWS = [[0, 0, 0], [1, 1, 1], [0, 0, 0]]
_SERVES = 0.65
"""How far to either side a street makes another needless, in spacings."""
_SHORTEST = 0.8
"""The least length that a street must serve, in spacings."""
_SLENDER = 2.5
"""A corridor is this many times as long as it is wide."""
_DOOR = 5.0
"""A street through a door counts this much more there, since no other could take its place."""
_ASKEW = -0.25
"""Walls count from 1 if they are square to a street down to -1; below this it does not belong."""


def streets(floor: ReachableFloor) -> list[Lane]:
    return [lane for turned in (False, True) for lane in _Axis(floor, turned).lanes()]


class _Axis:
    """The streets along the rows of the raster, or if `turned` along its columns."""

    def __init__(self, floor: ReachableFloor, turned: bool) -> None:
        self._floor = floor
        self._turned = turned
        self._open = floor.drivable.T if turned else floor.drivable
        self._clearance = floor.clearance / floor.cell
        slopes = np.gradient(ndimage.uniform_filter(floor.room.T if turned else floor.room, 5))
        self._squareness = np.cos(4 * np.arctan2(*slopes)) * np.hypot(*slopes) / floor.cell
        self._spacing = floor.spacing / floor.cell
        self._below, self._above = _depth(self._open), _depth(self._open[::-1])[::-1]
        self._width = self._below + self._above
        self._wanted = self._evenness()

    def lanes(self) -> Iterator[Lane]:
        """The best street first; each makes those beside it worth less."""
        runs = ndimage.find_objects(ndimage.label(self._open, _ALONG_ROWS)[0])
        shortest = min(1.5 * self._spacing, max(_SHORTEST * self._spacing, 6 * self._clearance))
        queue = [
            (-math.inf, r.start, c.start, c.stop) for r, c in runs if c.stop - c.start > shortest
        ]
        heapq.heapify(queue)
        while queue:
            _, row, start, stop = heapq.heappop(queue)
            needed = start + np.flatnonzero(self._wanted[row, start:stop])
            if len(needed) < max(_SHORTEST * self._spacing, 0.15 * (stop - start)):
                continue
            if self._is_askew(row, start, stop):
                continue
            worth = self._worth(row, start, stop)
            if queue and worth < -queue[0][0]:
                heapq.heappush(queue, (-worth, row, start, stop))
                continue
            # A little further than it is needed, to meet a cross street.
            start = max(start, int(needed[0] - self._spacing))
            stop = min(stop, int(needed[-1] + self._spacing))
            self._serve(row, start, stop)
            yield from self._street(row, start, stop)

    def _evenness(self) -> Floats:
        """By cell: 1 where streets would divide the floor's width evenly, and little between."""
        count = np.maximum(np.rint(self._width / self._spacing), 1)
        phase = self._below * count / np.maximum(self._width, 1) % 1
        weight = np.where(self._width < 1.5 * self._clearance, _DOOR, 1.0)
        return np.asarray(self._open * weight * (1 - 1.6 * np.abs(phase - 0.5)))

    def _worth(self, row: int, start: int, stop: int) -> float:
        """Less if it grazes a wall where it need not."""
        end = int(min(self._clearance, (stop - start) / 3))
        inner = row, slice(start + end, stop - end)
        possible = np.minimum(self._width[inner] / 2, self._clearance / 2)
        slack = (np.minimum(self._below[inner], self._above[inner]) / possible).min()
        return float(self._wanted[row, start:stop].sum() * (1 + min(slack, 1)))

    def _is_askew(self, row: int, start: int, stop: int) -> bool:
        is_short = stop - start < 3 * self._spacing
        return bool(is_short and self._squareness[row, start:stop].mean() < _ASKEW)

    def _serve(self, row: int, start: int, stop: int) -> None:
        reach = int(_SERVES * self._spacing)
        first = max(row - reach, 0)
        last = min(row + reach + 1, len(self._open))
        aside = np.arange(first, last)[:, None] - row
        in_sight = (-aside < self._below[row, start:stop]) & (aside < self._above[row, start:stop])
        self._wanted[first:last, start:stop][in_sight] = 0

    def _street(self, row: int, start: int, stop: int) -> Iterator[Lane]:
        half = APART * self._clearance / 2
        taper = half / math.tan(TAPER)
        single_from = float(start)
        for first, last in self._wide_stretches(row, start, stop, half):
            parts = first > start + 2 * taper
            joins = last < stop - 2 * taper
            if parts:
                yield from two_way([self._at(row, single_from), self._at(row, first)])
            for side in (-1, 1):
                points = [self._at(row, first)] * parts
                points += [self._at(row + side * half, first + taper * parts)]
                points += [self._at(row + side * half, last - taper * joins)]
                points += [self._at(row, last)] * joins
                keeps_right = (side < 0) != self._turned
                yield from pairwise(points if keeps_right else points[::-1])
            single_from = last if joins else stop
        if single_from < stop:
            yield from two_way([self._at(row, single_from), self._at(row, stop - 1)])

    def _wide_stretches(
        self, row: int, start: int, stop: int, half: float
    ) -> Iterator[tuple[int, int]]:
        """Where two lanes fit, and no other street runs alongside to take oncoming robots."""
        wide = np.minimum(self._below[row], self._above[row]) > half + 1
        wide[:start] = wide[stop:] = False
        for (stretch,) in ndimage.find_objects(ndimage.label(wide)[0]):
            width = np.median(self._width[row, stretch])
            shortest = max(
                SHORTEST_PAIR * self._clearance, _SLENDER * (width + 2 * self._clearance)
            )
            if width < 1.5 * self._spacing and stretch.stop - stretch.start > shortest:
                yield stretch.start, stretch.stop - 1

    def _at(self, row: float, column: float) -> Point:
        return point(self._floor.points((column, row) if self._turned else (row, column)))


def _depth(is_open: Bools) -> Floats:
    """By cell: how many rows back the last closed cell of its column lies."""
    rows = np.arange(len(is_open), dtype=float)[:, None]
    return np.asarray(rows - np.maximum.accumulate(np.where(is_open, -1, rows)))
