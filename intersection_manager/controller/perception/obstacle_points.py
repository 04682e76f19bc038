"""What lies near a robot: the last scan's hits without speckles, and what is now out of sight."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ...geometry.arrays import Bools, Floats, Ints
from .points import ComplexPoints

DROPOUT_TIME = 0.3
"""A thing outlasts beams with no echo for this long [s], because dark things come and go."""

FLICKER_TIME = 0.7
"""A thing thinner than the gap between two beams is kept for this long [s] after a hit."""


class _ScanHits(NamedTuple):
    stamp: float
    points: ComplexPoints


class ObstaclePoints:
    """The `points` are in odometry's frame, which no fix shifts.

    Points within `resolution` [m] of each other are kept as one.
    """

    def __init__(self, resolution: float) -> None:
        self.points: ComplexPoints = np.empty(0, complex)
        self._resolution = resolution
        self._stamps: Floats = np.empty(0)
        self._is_thin: Bools = np.empty(0, bool)
        self._recent_scans: deque[_ScanHits] = deque()

    def expire(self, now: float, *, out_of_range: Bools, measured: Bools, hidden: Bools) -> None:
        """Drop the points that a new scan has replaced, or that have become too old.

        Each mask has an entry for each point. A point is `measured` if its beam has a new echo.
        It is `hidden` if the laser cannot see it, and is then kept until it is `out_of_range`.
        """
        age = now - self._stamps
        is_fresh = np.where(self._is_thin, age <= FLICKER_TIME, ~measured & (age <= DROPOUT_TIME))
        self._keep(np.flatnonzero((hidden | is_fresh) & ~out_of_range))

    def add(
        self, now: float, hits: ComplexPoints, beams: Ints, neighbour_distances: Floats
    ) -> None:
        """Add the hits that have a neighbour, either on the next beam or in a recent scan.

        A speckle has neither, whereas a chair's leg is still there in the next scan.
        """
        joins_next = (np.diff(beams) == 1) & (np.abs(np.diff(hits)) <= neighbour_distances[1:])
        is_thin = np.ones(len(hits), bool)
        is_thin[1:] &= ~joins_next
        is_thin[:-1] &= ~joins_next
        is_real = ~is_thin
        recent = self._recent_scans
        while recent and not 0 <= now - recent[0].stamp <= FLICKER_TIME:
            recent.popleft()
        if recent and is_thin.any():
            earlier = np.concatenate([scan.points for scan in recent])
            distances = np.abs(hits[is_thin, None] - earlier)
            is_real[is_thin] = (distances <= neighbour_distances[is_thin, None]).any(axis=1)
        recent.append(_ScanHits(stamp=now, points=hits))
        had_points = len(self.points) > 0
        self.points = np.concatenate([hits[is_real], self.points])
        self._stamps = np.concatenate([np.full(np.count_nonzero(is_real), now), self._stamps])
        self._is_thin = np.concatenate([is_thin[is_real], self._is_thin])
        if had_points:  # The points at the edge of the view would otherwise pile up without end.
            _, first_in_cell = np.unique(
                np.round(self.points / self._resolution), return_index=True
            )
            self._keep(first_in_cell)

    def _keep(self, indices: Ints) -> None:
        self.points = self.points[indices]
        self._stamps = self._stamps[indices]
        self._is_thin = self._is_thin[indices]
