"""The speed limit along a course: stated limits, curvature, yaw rate and run-off."""

import math
from bisect import bisect_right

import numpy as np

from .arrays import Floats
from .curve_speed_limit import CurveSpeedLimit
from .model import Model
from .path import Path


class SpeedProfile:
    """The highest speed at each `s` from which braking still meets every limit ahead.

    Stops, at corners and at the end, are not part of it: they are distances to stop by.
    """

    def __init__(self, path: Path, model: Model, knots: Floats, curvatures: Floats) -> None:
        self._path = path
        self._braking = model.finite_braking
        stated = [s for limit in path.speed_limits for s in limit[:2]]
        run_off = (
            CurveSpeedLimit(path, model, knots, curvatures) if model.watchdog_latency else None
        )
        approaches = run_off.approaches() if run_off else knots
        edges = np.unique(np.clip(np.concatenate([knots, stated, approaches]), 0, path.length))
        middles = (edges[:-1] + edges[1:]) / 2
        bends = np.maximum(np.abs(curvatures[np.searchsorted(knots, middles) - 1]), 1e-12)
        limits = np.minimum(
            np.sqrt(model.max_lateral_acceleration / bends), model.max_yaw_rate / bends
        ).clip(max=model.max_speed)
        if run_off:
            limits = np.minimum(limits, run_off.speeds(edges))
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
        """The speed [m/s] that is allowed all the way from `start` to `end`."""
        if self.uniform:
            return self.limits[0]
        crossed, remaining = self._crossed(start, end)
        braking_for = self._exit_speeds[crossed[-1]] ** 2 + 2 * self._braking * remaining
        return min(math.sqrt(braking_for), *(self.limits[k] for k in crossed))

    def highest(self, start: float, end: float) -> float:
        """A speed [m/s] that is exceeded nowhere from `start` to `end`."""
        if self.uniform:
            return self.limits[0]
        return max(self.limits[k] for k in self._crossed(start, end)[0])

    def _crossed(self, start: float, end: float) -> tuple[list[int], float]:
        """The intervals that a stretch touches, and what remains of the last beyond it."""
        count = len(self.limits)
        s = self._path.within_lap(start)
        k = min(bisect_right(self.edges, s), count) - 1
        crossed = [k]
        remaining = self.edges[k + 1] - s - (end - start)
        while remaining < 0 and len(crossed) <= count and (self._path.closed or k + 1 < count):
            k = (k + 1) % count
            crossed.append(k)
            remaining += self.edges[k + 1] - self.edges[k]
        return crossed, max(remaining, 0.0)

    def _brake_backwards(self) -> list[float]:
        """The highest speed at the end of each interval."""
        exits = [0.0] * len(self.limits)
        speed = math.inf
        for _ in range(1 + self._path.closed):  # A second lap carries limits over the seam.
            for k in reversed(range(len(exits))):
                exits[k] = speed
                span = self.edges[k + 1] - self.edges[k]
                speed = min(self.limits[k], math.sqrt(speed**2 + 2 * self._braking * span))
        return exits
