"""Short ways over free floor, for a disc: straight where they can be, else round the walls."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from .arrays import Bools, Floats, Point
from .walls import Walls

MAX_DETOUR_RANGE = 15.0
"""No way round walls is looked for further than this [m] from its start, in either direction."""

_MOST_CELLS = 300
"""The side of the grid that is searched, so that a search fits into a step."""


class Detours:
    """From `start`, with `clearance` [m] to the walls.

    A start that has less may be left by a way that keeps as much, and at least `least` [m].
    """

    def __init__(
        self, walls: Walls, start: Point, clearance: float, least: float = math.inf
    ) -> None:
        self._walls = walls
        self._start = start
        self._clearance = clearance
        has = float(walls.room_at(start)[0]) - walls.resolution
        self._least = min(clearance, max(has, least + walls.resolution / 4))

    def is_clear(self, a: Point, b: Point) -> bool:
        count = 2 + int(2 * math.dist(a, b) / self._walls.resolution)
        return bool(self._has_room(np.linspace(a, b, count)).all())

    def to_nearest(self, ends: Sequence[Point]) -> tuple[int, list[Point]] | None:
        """Which of the `ends` is nearest round the walls, and the corners of the way there."""
        for reach in MAX_DETOUR_RANGE / 4, MAX_DETOUR_RANGE / 2, MAX_DETOUR_RANGE:
            if found := self._search(np.reshape(ends, (-1, 2)), reach):
                return found
        return None

    def _has_room(self, points: Floats, spare: float = 0.0) -> Bools:
        leaving = np.hypot(*(points - self._start).T) < 1.5 * self._clearance
        needed = np.where(leaving, self._least, self._clearance + spare)
        return np.asarray(self._walls.room_at(points) >= needed)

    def _search(self, ends: Floats, reach: float) -> tuple[int, list[Point]] | None:
        from skimage.graph import MCP_Geometric  # Slow to import, and seldom needed.

        pitch = max(self._walls.resolution, 2 * reach / _MOST_CELLS)
        half = int(reach / pitch)
        cells = np.round((ends - self._start) / pitch).astype(int) + half
        inside = np.flatnonzero(((cells >= 0) & (cells <= 2 * half)).all(axis=1))
        if not len(inside):
            return None
        points = np.moveaxis(np.indices((2 * half + 1,) * 2) - half, 0, -1) * pitch + self._start
        flat = points.reshape(-1, 2)
        # The middle of a passage is preferred, which leaves room to straighten the way.
        costs = np.where(self._has_room(flat), 3 - 2 * self._has_room(flat, pitch), np.inf)
        search = MCP_Geometric(costs.reshape(points.shape[:2]))
        totals = search.find_costs([(half, half)])[0][tuple(cells[inside].T)]
        for k in inside[np.argsort(totals)[: min(np.isfinite(totals).sum(), 4)]].tolist():
            trail = [points[cell].tolist() for cell in search.traceback(cells[k])[1:-1]]
            way = self._straightened([self._start, *map(tuple, trail), tuple(ends[k].tolist())])
            if all(self.is_clear(a, b) for a, b in pairwise(way)):
                return k, way
        return None

    def _straightened(self, trail: list[Point]) -> list[Point]:
        corners = [trail[0]]
        at = 0
        while at < len(trail) - 1:
            low = at + 1
            high = len(trail) - 1
            while low < high:
                middle = (low + high + 1) // 2
                clear = self.is_clear(trail[at], trail[middle])
                low, high = (middle, high) if clear else (low, middle - 1)
            corners.append(trail[at := low])
        return corners
