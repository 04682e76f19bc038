"""Draws streets: long straight lanes along the building's two axes.

A street in a wide corridor becomes a pair of one-way lanes.
"""

import heapq
import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import ndimage

from ....geometry.arrays import Bools, Floats, Point
from .floor import PASSING_DISTANCE, ReachableFloor
from .pairs import SHORTEST_PAIR, TAPER_ANGLE
from .point_graph import Segment, as_point, two_way

_ALONG_ROWS = [[0, 0, 0], [1, 1, 1], [0, 0, 0]]
"""With this structure, `ndimage.label` joins cells only within a row."""
_SERVED_WIDTH = 0.65
"""A street makes others needless this far to either side, in spacings."""
_SHORTEST_STREET = 0.8
"""The least length of floor that a street must serve, in spacings."""
_CORRIDOR_ASPECT = 2.5
"""A corridor is at least this many times as long as it is wide."""
_DOOR_WEIGHT = 5.0
"""A street counts this much more in a door, since no other could take its place there."""
_LEAST_ALIGNMENT = -0.25
"""A short street is left out if the walls' mean alignment with it is below this."""


def streets(floor: ReachableFloor) -> list[Segment]:
    """Return the lanes of all streets, which have no nodes yet where they cross."""
    along_x = _StreetFinder(floor, transposed=False).lanes()
    along_y = _StreetFinder(floor, transposed=True).lanes()
    return [*along_x, *along_y]


class _StreetFinder:
    """Finds the streets along the rows of the floor's grid, or if `transposed` along its columns.

    All lengths here are in cells. A street lies in a `row`, from column `start` up to `stop`.
    """

    def __init__(self, floor: ReachableFloor, transposed: bool) -> None:
        self._floor = floor
        self._transposed = transposed
        self._drivable = floor.drivable.T if transposed else floor.drivable
        self._clearance = floor.clearance / floor.cell_size
        self._spacing = floor.spacing / floor.cell_size
        wall_distance = floor.wall_distance.T if transposed else floor.wall_distance
        slopes = np.gradient(ndimage.uniform_filter(wall_distance, 5))
        self._alignment = np.cos(4 * np.arctan2(*slopes)) * np.hypot(*slopes) / floor.cell_size
        """1 where the nearest wall is parallel or square to the rows, and -1 where it is at 45°."""
        self._room_below = _rows_since_blocked(self._drivable)
        self._room_above = _rows_since_blocked(self._drivable[::-1])[::-1]
        self._width = self._room_below + self._room_above
        self._demand = self._initial_demand()
        """The worth of a street through each cell. It is zero once another street serves it."""

    def lanes(self) -> Iterator[Segment]:
        """Yield the lanes of the best street first. Each street lowers the score of its rivals."""
        runs = ndimage.find_objects(ndimage.label(self._drivable, _ALONG_ROWS)[0])
        least_served = _SHORTEST_STREET * self._spacing
        shortest = min(1.5 * self._spacing, max(least_served, 6 * self._clearance))
        # The queue holds each score as it was last measured, negated.
        queue = [
            (-math.inf, rows.start, columns.start, columns.stop)
            for rows, columns in runs
            if columns.stop - columns.start > shortest
        ]
        heapq.heapify(queue)
        while queue:
            _, row, start, stop = heapq.heappop(queue)
            unserved = start + np.flatnonzero(self._demand[row, start:stop])
            if len(unserved) < max(least_served, 0.15 * (stop - start)):
                continue
            if self._is_askew(row, start, stop):
                continue
            score = self._score(row, start, stop)
            if queue and score < -queue[0][0]:
                heapq.heappush(queue, (-score, row, start, stop))
                continue
            # The street runs a little further than it is needed, to meet a cross street.
            start = max(start, int(unserved[0] - self._spacing))
            stop = min(stop, int(unserved[-1] + self._spacing))
            self._mark_served(row, start, stop)
            yield from self._street_lanes(row, start, stop)

    def _initial_demand(self) -> Floats:
        """Return 1 where streets would divide the floor's width evenly, and less in between."""
        street_count = np.maximum(np.rint(self._width / self._spacing), 1)
        phase = self._room_below * street_count / np.maximum(self._width, 1) % 1
        weight = np.where(self._width < 1.5 * self._clearance, _DOOR_WEIGHT, 1.0)
        return np.asarray(self._drivable * weight * (1 - 1.6 * np.abs(phase - 0.5)))

    def _score(self, row: int, start: int, stop: int) -> float:
        """Return the demand along a street, and up to twice that if it keeps off the walls."""
        end_length = int(min(self._clearance, (stop - start) / 3))
        middle = row, slice(start + end_length, stop - end_length)
        possible_room = np.minimum(self._width[middle] / 2, self._clearance / 2)
        room = np.minimum(self._room_below[middle], self._room_above[middle])
        bonus = min((room / possible_room).min(), 1)
        return float(self._demand[row, start:stop].sum() * (1 + bonus))

    def _is_askew(self, row: int, start: int, stop: int) -> bool:
        is_short = stop - start < 3 * self._spacing
        return bool(is_short and self._alignment[row, start:stop].mean() < _LEAST_ALIGNMENT)

    def _mark_served(self, row: int, start: int, stop: int) -> None:
        """Clear the demand beside a street, as far as no wall is in between."""
        served_rows = int(_SERVED_WIDTH * self._spacing)
        first = max(row - served_rows, 0)
        last = min(row + served_rows + 1, len(self._drivable))
        offsets = np.arange(first, last)[:, None] - row
        below = self._room_below[row, start:stop]
        above = self._room_above[row, start:stop]
        self._demand[first:last, start:stop][(-offsets < below) & (offsets < above)] = 0

    def _street_lanes(self, row: int, start: int, stop: int) -> Iterator[Segment]:
        """Yield a pair of one-way lanes on each wide stretch, and a two-way lane elsewhere."""
        half_gap = PASSING_DISTANCE * self._clearance / 2
        taper = half_gap / math.tan(TAPER_ANGLE)
        single_from = float(start)
        for first, last in self._wide_stretches(row, start, stop, half_gap):
            # A pair that reaches an end of the street stays apart there.
            tapers_in = first > start + 2 * taper
            tapers_out = last < stop - 2 * taper
            if tapers_in:
                yield from two_way([self._point(row, single_from), self._point(row, first)])
            for side in (-1, 1):
                lane_row = row + side * half_gap
                if tapers_in:
                    points = [self._point(row, first), self._point(lane_row, first + taper)]
                else:
                    points = [self._point(lane_row, first)]
                if tapers_out:
                    points += [self._point(lane_row, last - taper), self._point(row, last)]
                else:
                    points += [self._point(lane_row, last)]
                is_on_the_right = (side < 0) != self._transposed
                yield from pairwise(points if is_on_the_right else points[::-1])
            single_from = last if tapers_out else stop
        if single_from < stop:
            yield from two_way([self._point(row, single_from), self._point(row, stop - 1)])

    def _wide_stretches(
        self, row: int, start: int, stop: int, half_gap: float
    ) -> Iterator[tuple[int, int]]:
        """Yield the first and last column of each stretch that needs two lanes and has room.

        Two lanes are needed where no other street runs alongside to take the oncoming robots.
        """
        is_wide = np.minimum(self._room_below[row], self._room_above[row]) > half_gap + 1
        is_wide[:start] = False
        is_wide[stop:] = False
        for (stretch,) in ndimage.find_objects(ndimage.label(is_wide)[0]):
            width = np.median(self._width[row, stretch])
            shortest = max(
                SHORTEST_PAIR * self._clearance, _CORRIDOR_ASPECT * (width + 2 * self._clearance)
            )
            if width < 1.5 * self._spacing and stretch.stop - stretch.start > shortest:
                yield stretch.start, stretch.stop - 1

    def _point(self, row: float, column: float) -> Point:
        return as_point(self._floor.points((column, row) if self._transposed else (row, column)))


def _rows_since_blocked(drivable: Bools) -> Floats:
    """Return, for each cell, how many rows back the last blocked cell of its column lies."""
    rows = np.arange(len(drivable), dtype=float)[:, None]
    return np.asarray(rows - np.maximum.accumulate(np.where(drivable, -1, rows)))
