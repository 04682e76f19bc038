"""How far the lower robot may be, given where the higher one is: the paper's χ_obs(j ≻ i)."""

from bisect import bisect_right
from math import inf
from typing import Any

import numpy as np
import shapely

from .arrays import Floats


class Limit:
    """A non-decreasing, piecewise-linear function from the higher robot's `s` to the lower's.

    It is constant before `higher[0]` and infinite beyond `higher[-1]`, the zone's exit.
    """

    def __init__(self, region: Any) -> None:
        """`region` is the zone, with the higher robot's `s` as x and the lower's as y."""
        knots = _shadow_edge(region)
        # A jump becomes a steep ramp after it, which errs to the safe side.
        nudges = np.arange(len(knots)) * 1e-7
        self.higher: Floats = np.maximum.accumulate(knots[:, 0] - nudges) + nudges
        self.lower: Floats = np.maximum.accumulate(knots[:, 1])
        self.lead: Floats = np.minimum.accumulate((self.lower - self.higher)[::-1])[::-1]
        """From each knot on, the limit is at least the higher robot's `s` plus this."""
        self._higher: list[float] = self.higher.tolist()
        self._lower: list[float] = self.lower.tolist()
        self.entry: float = self._lower[0]
        """Where the lower robot meets the zone."""
        self.exit: float = self._higher[-1]
        """Where the higher robot leaves it."""

    def __call__(self, s: float) -> float:
        if s >= self.exit:
            return inf
        k = bisect_right(self._higher, s)
        if k == 0:
            return self.entry
        share = (s - self._higher[k - 1]) / (self._higher[k] - self._higher[k - 1])
        return self._lower[k - 1] + share * (self._lower[k] - self._lower[k - 1])


def _shadow_edge(region: Any) -> Floats:
    """The lower right edge of the zone once it is extended to the left and upward."""
    outline = shapely.get_coordinates(region)
    by_height = outline[np.lexsort((-outline[:, 0], outline[:, 1]))]
    furthest = np.maximum.accumulate(by_height[:, 0])
    corners = by_height[np.diff(furthest, prepend=-inf) > 0]
    left, top = outline[:, 0].min() - 1, outline[:, 1].max() + 1
    xs = np.repeat(np.concatenate([[left], corners[:, 0]]), 2)
    ys = np.roll(np.repeat(np.concatenate([corners[:, 1], [top]]), 2), 1)
    # The steps under the vertices close every pocket; the zone itself adds its slopes.
    shadow = shapely.union(shapely.polygons(np.column_stack([xs, ys])), region)
    ring = shapely.get_coordinates(shapely.get_exterior_ring(shadow))[:-1]
    edge = ring[(ring[:, 0] > left) & (ring[:, 1] < top)]
    ordered: Floats = edge[np.argsort(edge.sum(axis=1))]
    return ordered


class LimitTable:
    """Many limits laid end to end, so that one numpy call evaluates any mix of them."""

    def __init__(self) -> None:
        self._knots = np.zeros((3, 1024))
        self._origins: dict[Limit, float] = {}
        self._end = 0.0
        self.size = 1  # A first knot, since numpy will not interpolate among none.

    def origin(self, limit: Limit) -> float:
        """What to add to the higher robot's `s` to look this limit up; stores it if it is new."""
        if limit not in self._origins:
            origin = self._origins[limit] = self._end + 1 - float(limit.higher[0])
            end = self.size + len(limit.higher)
            if end > self._knots.shape[1]:
                self._knots = np.concatenate([self._knots, np.empty((3, end))], axis=1)
            self._knots[:, self.size : end] = limit.higher + origin, limit.lower, limit.lead
            self.size, self._end = end, limit.exit + origin
        return self._origins[limit]

    def lower(self, keys: Floats) -> Floats:
        return self._look_up(keys, 1)

    def lead(self, keys: Floats) -> Floats:
        return self._look_up(keys, 2)

    def _look_up(self, keys: Floats, row: int) -> Floats:
        return np.interp(keys, self._knots[0, : self.size], self._knots[row, : self.size])
