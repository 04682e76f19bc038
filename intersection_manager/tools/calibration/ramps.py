"""Fits stops, each at a steady speed and then a ramp to rest, with one rate for all.

How far a stop gets is seen sharply; how that divides into lag and braking is not. So every rate is
tried, and all that explain the poses about as well as the best are kept.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...geometry.arrays import Floats

WEAKEST, _HARDEST = 0.02, 200.0
"""The range of rates [m/s²] that is searched."""

_TRIED = 60
_SIGMAS = 3.0
_ITERATIONS = 4


class Stop(NamedTuple):
    """Distances [m] at `times` [s] from the command, which found it at about `speed` [m/s]."""

    times: Floats
    distances: Floats
    speed: float


class Ramps(NamedTuple):
    least_rate: float
    most_rate: float
    lag: float
    """The longest [s] from a command to the start of its ramp, at any of those rates."""
    scatter: float
    """By how much [s] the stops' lags differ."""


def fit_ramps(stops: Sequence[Stop]) -> Ramps:
    coarse = _fit_between(stops, WEAKEST, _HARDEST)
    return _fit_between(stops, coarse.least_rate, coarse.most_rate)


def _fit_between(stops: Sequence[Stop], lowest: float, highest: float) -> Ramps:
    rates = np.geomspace(lowest, highest, _TRIED)
    squares, lags = np.array([_fit(stop, rates) for stop in stops]).transpose(1, 0, 2)
    misfit = squares.sum(axis=0)
    best = misfit.argmin()
    # Poses at rest may be free of noise, so only those in motion count as evidence.
    ends = lags[:, best] + [stop.speed / rates[best] for stop in stops]
    evidence = sum(int((stop.times < end).sum()) for stop, end in zip(stops, ends, strict=True))
    variance = misfit[best] / max(evidence - 3 * len(stops), 1) + 1e-12
    (likely,) = np.nonzero(misfit <= misfit[best] + _SIGMAS**2 * variance)
    least = max(likely[0] - 1, 0)
    most = min(likely[-1] + 1, _TRIED - 1)
    lag = lags[:, least : most + 1].max()
    scatter = np.ptp(lags[:, best])
    return Ramps(*map(float, (rates[least], rates[most], lag, scatter)))


def _fit(stop: Stop, rates: Floats) -> tuple[Floats, Floats]:
    """For each of the `rates`, the sum of squared errors and the lag, by Gauss-Newton."""
    times = stop.times
    distances = stop.distances - stop.distances[-1]
    duration = stop.speed / rates[:, None]
    lag = -np.interp(0.0, times, distances) / stop.speed - duration / 2
    for _ in range(_ITERATIONS):
        ramping = np.clip(times - lag, 0.0, duration)
        shape = np.minimum(times, lag) + ramping - ramping**2 / (2 * duration)
        # The distance is linear in an offset, in the speed and, nearby, in the lag.
        terms = np.stack([np.ones_like(shape), shape, ramping / duration], axis=2)
        across = terms.transpose(0, 2, 1)
        weights = np.linalg.solve(across @ terms + 1e-9 * np.eye(3), across @ distances[:, None])
        errors = (terms @ weights)[..., 0] - distances
        lag = lag + np.clip(weights[:, 2] / stop.speed, -0.2, 0.2)
    return (errors**2).sum(axis=1), lag[:, 0]
