"""What lies near a robot: the last scan's hits, less speckles, plus what it can no longer see."""

from collections import deque

import numpy as np

from ...geometry.arrays import Bools, Floats, Ints
from .points import ComplexPoints

DROPOUT = 0.3
"""A thing outlasts beams that bring no echo for this long [s]: dark ones come and go."""

FLICKER = 0.7
"""A thing thinner than the gap between two beams is kept for this long [s] after a hit."""

_NONE: ComplexPoints = np.empty(0, complex)


class ObstaclePoints:
    """In odometry's frame, which no fix shifts. Spots within `grain` [m] are kept as one."""

    def __init__(self, grain: float) -> None:
        self.spots = _NONE
        self._grain = grain
        self._stamps: Floats = np.empty(0)
        self._thin: Bools = np.empty(0, bool)
        self._recent_hits: deque[tuple[float, ComplexPoints]] = deque()

    def retire(self, now: float, out_of_reach: Bools, measured: Bools, hidden: Bools) -> None:
        """Drop spots whose beam has `measured` anew, and keep those `hidden` from the laser."""
        age = now - self._stamps
        trusted = np.where(self._thin, age <= FLICKER, ~measured & (age <= DROPOUT))
        self._keep(np.flatnonzero((hidden | trusted) & ~out_of_reach))

    def add(self, now: float, hits: ComplexPoints, beams: Ints, slack: Floats) -> None:
        """A hit counts if another lies within its `slack` [m]: on the next beam, or just before.

        A speckle has neither, and a chair's leg is still there in the next scan.
        """
        joined = (np.diff(beams) == 1) & (np.abs(np.diff(hits)) <= slack[1:])
        thin = np.ones(len(hits), bool)
        thin[1:] &= ~joined
        thin[:-1] &= ~joined
        real = ~thin
        recent = self._recent_hits
        while recent and not 0 <= now - recent[0][0] <= FLICKER:
            recent.popleft()
        if recent and thin.any():
            earlier = np.concatenate([spots for _, spots in recent])
            real[thin] = (np.abs(hits[thin, None] - earlier) <= slack[thin, None]).any(axis=1)
        recent.append((now, hits))
        remembered = len(self.spots)
        self.spots = np.concatenate([hits[real], self.spots])
        self._stamps = np.concatenate([np.full(np.count_nonzero(real), now), self._stamps])
        self._thin = np.concatenate([thin[real], self._thin])
        if remembered:  # Or the spots at the edge of its view would pile up without end.
            self._keep(np.unique(np.round(self.spots / self._grain), return_index=True)[1])

    def _keep(self, rows: Ints) -> None:
        self.spots = self.spots[rows]
        self._stamps, self._thin = self._stamps[rows], self._thin[rows]
