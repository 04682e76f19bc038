"""The speed limit along a course: stated limits, curvature, yaw rate and the watchdog's latency."""

import math
from bisect import bisect_right

import numpy as np

from .arrays import Floats
from .curve_speed_limit import CurveSpeedLimit
from .model import Model
from .path import Path

_LEAST_CURVATURE = 1e-12
"""This [1/m] replaces a curvature of zero, which would be divided by."""


class SpeedProfile:
    """The highest speed at each `s` from which braking still meets every limit ahead.

    The stops at corners and at the end are not part of the profile. They are distances to stop by.
    """

    def __init__(self, path: Path, model: Model, knots: Floats, curvatures: Floats) -> None:
        self._path = path
        self._braking = model.finite_braking
        stated = [s for limit in path.speed_limits for s in (limit.start, limit.end)]
        curve_limit = None
        if model.watchdog_latency:
            curve_limit = CurveSpeedLimit(path, model, knots, curvatures)
        before_bends = curve_limit.points_before_bends() if curve_limit else knots
        edges = np.unique(np.clip(np.concatenate([knots, stated, before_bends]), 0, path.length))
        middles = (edges[:-1] + edges[1:]) / 2
        bends = np.maximum(
            np.abs(curvatures[np.searchsorted(knots, middles) - 1]), _LEAST_CURVATURE
        )
        limits = np.minimum(
            np.sqrt(model.max_lateral_acceleration / bends), model.max_yaw_rate / bends
        ).clip(max=model.max_speed)
        if curve_limit:
            limits = np.minimum(limits, curve_limit.speeds(edges))
        for start, end, speed in path.speed_limits:
            inside = (start <= middles) & (middles <= end)
            limits[inside] = np.minimum(limits[inside], speed)
        changes = np.flatnonzero(np.diff(limits, prepend=-1.0))
        self.edges: list[float] = [*(edges[changes].tolist() or [0.0]), path.length]
        self.limits: list[float] = limits[changes].tolist() or [model.max_speed]
        """The limit between each edge and the next."""
        self.uniform = len(self.limits) == 1
        self._exit_speeds = self._brake_backwards()

    def lowest(self, start: float, end: float) -> float:
        """Return the speed [m/s] that is allowed all the way from `start` to `end`."""
        if self.uniform:
            return self.limits[0]
        crossed, remaining = self._crossed(start, end)
        braking_for = self._exit_speeds[crossed[-1]] ** 2 + 2 * self._braking * remaining
        return min(math.sqrt(braking_for), *(self.limits[interval] for interval in crossed))

    def highest(self, start: float, end: float) -> float:
        """Return a speed [m/s] that is exceeded nowhere from `start` to `end`."""
        if self.uniform:
            return self.limits[0]
        crossed, _ = self._crossed(start, end)
        return max(self.limits[interval] for interval in crossed)

    def _crossed(self, start: float, end: float) -> tuple[list[int], float]:
        """Return the intervals that a stretch touches, and how much [m] of the last lies beyond."""
        count = len(self.limits)
        s = self._path.within_lap(start)
        interval = min(bisect_right(self.edges, s), count) - 1
        crossed = [interval]
        remaining = self.edges[interval + 1] - s - (end - start)
        while remaining < 0 and len(crossed) <= count:
            if interval + 1 == count and not self._path.closed:
                break
            interval = (interval + 1) % count
            crossed.append(interval)
            remaining += self.edges[interval + 1] - self.edges[interval]
        return crossed, max(remaining, 0.0)

    def _brake_backwards(self) -> list[float]:
        """Return the highest speed at the end of each interval."""
        exits = [0.0] * len(self.limits)
        speed = math.inf
        laps = 2 if self._path.closed else 1  # A second lap carries limits over the seam.
        for _ in range(laps):
            for interval in reversed(range(len(exits))):
                exits[interval] = speed
                span = self.edges[interval + 1] - self.edges[interval]
                speed = min(self.limits[interval], math.sqrt(speed**2 + 2 * self._braking * span))
        return exits
