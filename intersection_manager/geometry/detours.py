"""Short ways over free floor for a disc. They are straight where they can be."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .arrays import Bools, Floats, Point
from .walls import Walls

MAX_DETOUR_RANGE = 15.0
"""No way round walls is looked for further than this [m] from its start, along either axis."""

_MAX_GRID_SIDE = 300
"""The grid that is searched has at most this many cells a side, so that a search fits a step."""

_MAX_ENDS_TRIED = 4

_LEAVING_IN_CLEARANCES = 1.5
"""Within this distance of its start, a way needs no more room than the start has."""


class Detour(NamedTuple):
    """A way to one of several ends."""

    end_index: int
    points: list[Point]


class Detours:
    """Finds ways from `start` that keep `clearance` [m] to the walls.

    A start that has less may be left by a way that keeps as much, and at least `least` [m].
    """

    def __init__(
        self, walls: Walls, start: Point, clearance: float, least: float = math.inf
    ) -> None:
        self._walls = walls
        self._start = start
        self._clearance = clearance
        at_start = float(walls.room_at(start)[0]) - walls.resolution
        self._leaving_clearance = min(clearance, max(at_start, least + walls.resolution / 4))

    def is_clear(self, a: Point, b: Point) -> bool:
        """Return whether the straight line between two points keeps the clearance."""
        count = 2 + int(2 * math.dist(a, b) / self._walls.resolution)
        return bool(self._has_room(np.linspace(a, b, count)).all())

    def to_nearest(self, ends: Sequence[Point]) -> Detour | None:
        """Return the way to whichever of the `ends` is nearest round the walls."""
        for radius in MAX_DETOUR_RANGE / 4, MAX_DETOUR_RANGE / 2, MAX_DETOUR_RANGE:
            if detour := self._search(np.reshape(ends, (-1, 2)), radius):
                return detour
        return None

    def _has_room(self, points: Floats, spare: float = 0.0) -> Bools:
        from_start = np.hypot(*(points - self._start).T)
        is_leaving = from_start < _LEAVING_IN_CLEARANCES * self._clearance
        needed = np.where(is_leaving, self._leaving_clearance, self._clearance + spare)
        return np.asarray(self._walls.room_at(points) >= needed)

    def _search(self, ends: Floats, radius: float) -> Detour | None:
        """Search a square grid that reaches `radius` [m] from the start."""
        from skimage.graph import MCP_Geometric  # It is slow to import, and seldom needed.

        pitch = max(self._walls.resolution, 2 * radius / _MAX_GRID_SIDE)
        half = int(radius / pitch)
        side = 2 * half + 1
        end_cells = np.round((ends - self._start) / pitch).astype(int) + half
        inside = np.flatnonzero(((end_cells >= 0) & (end_cells < side)).all(axis=1))
        if not len(inside):
            return None
        grid = np.moveaxis(np.indices((side, side)) - half, 0, -1) * pitch + self._start
        points = grid.reshape(-1, 2)
        # The middle of a corridor costs less, which leaves room to straighten the way.
        costs = np.where(self._has_room(points, spare=pitch), 1, 3)
        costs = np.where(self._has_room(points), costs, np.inf)
        search = MCP_Geometric(costs.reshape(side, side))
        cost_to_cell, _ = search.find_costs([(half, half)])
        totals = cost_to_cell[tuple(end_cells[inside].T)]
        tried = min(np.isfinite(totals).sum(), _MAX_ENDS_TRIED)
        for index in inside[np.argsort(totals)[:tried]].tolist():
            trail = [grid[cell].tolist() for cell in search.traceback(end_cells[index])[1:-1]]
            way = self._straightened([self._start, *map(tuple, trail), tuple(ends[index].tolist())])
            if all(self.is_clear(a, b) for a, b in pairwise(way)):
                return Detour(end_index=index, points=way)
        return None

    def _straightened(self, trail: list[Point]) -> list[Point]:
        """Go from each corner to a far point of the trail that is in sight, found by bisection."""
        corners = [trail[0]]
        corner = 0
        while corner < len(trail) - 1:
            low = corner + 1
            high = len(trail) - 1
            while low < high:
                middle = (low + high + 1) // 2
                if self.is_clear(trail[corner], trail[middle]):
                    low = middle
                else:
                    high = middle - 1
            corner = low
            corners.append(trail[corner])
        return corners
