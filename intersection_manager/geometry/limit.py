"""How far the lower robot may be, given where the higher one is: the paper's χ_obs(j ≻ i)."""

from bisect import bisect_right
from math import inf

import numpy as np

from .arrays import Floats
from .ragged import ranges
from .tolerances import NEGLIGIBLE

_RAMP_WIDTH = 1e-7
"""Knots are at least this far [m] apart."""

_LOWER_ROW = 1
_LEAD_ROW = 2


class Limit:
    """A non-decreasing, piecewise-linear function from the higher robot's `s` to the lower's.

    It is constant before `higher[0]` and infinite beyond `higher[-1]`, the zone's exit.
    """

    def __init__(self, edges: Floats) -> None:
        """Each row (x, y, x, y) of `edges` is an edge of the zone, and x is the higher robot's `s`.

        The edges may come in any order, and with others that lie inside the zone. Of an edge along
        an axis, the ends are enough.
        """
        higher, lower = _shadow_edge(edges)
        # A jump becomes a steep ramp after it, which errs to the safe side.
        offsets = np.arange(len(higher)) * _RAMP_WIDTH
        self.higher: Floats = np.maximum.accumulate(higher - offsets) + offsets
        self.lower: Floats = lower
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
        after = bisect_right(self._higher, s)
        if after == 0:
            return self.entry
        before = after - 1
        share = (s - self._higher[before]) / (self._higher[after] - self._higher[before])
        return self._lower[before] + share * (self._lower[after] - self._lower[before])


def staircase(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Return the points that are lower than all to their right, from left to right."""
    order = x.argsort()
    x = x[order]
    y = np.minimum.accumulate(y[order][::-1])[::-1]
    corners = np.append(y[:-1] < y[1:], [True])
    return x[corners], y[corners]


def _shadow_edge(edges: Floats) -> tuple[Floats, Floats]:
    """Return the lower right edge of the zone once it is extended to the left and upward."""
    # The steps under the vertices close every pocket; the rising edges below them add slopes.
    step_x, step_y = staircase(*edges.reshape(-1, 2).T)
    x0, y0, x1, y1 = np.where(edges[:, :1] < edges[:, 2:3], edges, edges[:, [2, 3, 0, 1]]).T
    step = step_y[step_x.searchsorted(x1)]
    below = (x0 < x1) & (y0 < step)
    x0, y0, x1, y1, step = np.array([x0, y0, x1, y1, step])[:, below]
    slope = (y1 - y0) / (x1 - x0)
    x1 = np.maximum(x1 - (y1 - step) / slope, x0)
    # Between two of these x, the least of some straight lines is nowhere below its chord.
    x = np.unique(np.concatenate([step_x, x0, x1]))
    y = step_y[step_x.searchsorted(x)].repeat(2)[1:]
    edge, knot = ranges(x.searchsorted(x0), x.searchsorted(x1))
    for side in (0, 1):
        on_edge = y0[edge] + slope[edge] * (x[knot + side] - x0[edge])
        np.minimum.at(y, 2 * knot + 1 + side, on_edge)
    x = x.repeat(2)[:-1]
    y = np.minimum.accumulate(y[::-1])[::-1]
    # Of knots at one point the lowest is enough, and a level stretch needs only its ends.
    apart = np.append([True], (x[1:] > x[:-1]) | (y[1:] > y[:-1] + NEGLIGIBLE))
    x, y = x[apart], y[apart]
    rises = y[1:] > y[:-1]
    needed = np.append(rises, [True]) | np.append([False], rises)
    return x[needed], y[needed]


class LimitTable:
    """Many limits laid end to end, so that one numpy call evaluates any mix of them."""

    def __init__(self) -> None:
        self._knots = np.zeros((3, 1024))
        self._origins: dict[Limit, float] = {}
        self._end = 0.0
        self.size = 1  # There is a dummy knot, since numpy will not interpolate among none.

    def origin(self, limit: Limit) -> float:
        """Store a limit if it is new. Returns what to add to the higher robot's `s` for its key."""
        if limit not in self._origins:
            origin = self._end + 1 - float(limit.higher[0])
            self._origins[limit] = origin
            end = self.size + len(limit.higher)
            if end > self._knots.shape[1]:
                self._knots = np.concatenate([self._knots, np.empty((3, end))], axis=1)
            self._knots[:, self.size : end] = limit.higher + origin, limit.lower, limit.lead
            self.size = end
            self._end = limit.exit + origin
        return self._origins[limit]

    def lower(self, keys: Floats) -> Floats:
        """Return the limit [m] at each key."""
        return self._look_up(keys, _LOWER_ROW)

    def lead(self, keys: Floats) -> Floats:
        """Return `Limit.lead` [m] at each key."""
        return self._look_up(keys, _LEAD_ROW)

    def _look_up(self, keys: Floats, row: int) -> Floats:
        return np.interp(keys, self._knots[0, : self.size], self._knots[row, : self.size])
