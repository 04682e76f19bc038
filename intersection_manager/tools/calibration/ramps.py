"""Fits each stop as a steady speed followed by a ramp to rest, with one braking rate for all stops.

The length of a stop is easy to see, but its division into lag and braking is not. So a whole range
of rates is tried, and all those that explain the poses about as well as the best one are kept.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...geometry.arrays import Floats

WEAKEST_RATE = 0.02
_HARDEST_RATE = 200.0
"""The braking rates [m/s²] between these two are searched."""

_RATES_TRIED = 60
_SIGMAS = 3.0
"""A rate is kept if it fits within this many standard deviations of the best."""

_GAUSS_NEWTON_STEPS = 4


class RecordedStop(NamedTuple):
    """The distances [m] at `times` [s] from a command to stop, from about `speed` [m/s]."""

    times: Floats
    distances: Floats
    speed: float


class RampFit(NamedTuple):
    """The range of braking rates [m/s²] that explain some stops, and the lag that goes with it."""

    least_rate: float
    most_rate: float
    lag: float
    """The longest time [s] from a command to the start of its ramp, at any of those rates."""
    scatter: float
    """The difference [s] between the longest and the shortest lag among the stops."""


def fit_ramps(stops: Sequence[RecordedStop]) -> RampFit:
    """Search all rates coarsely, and then the likely ones finely."""
    coarse = _fit_between(stops, WEAKEST_RATE, _HARDEST_RATE)
    return _fit_between(stops, coarse.least_rate, coarse.most_rate)


def _fit_between(stops: Sequence[RecordedStop], lowest: float, highest: float) -> RampFit:
    rates = np.geomspace(lowest, highest, _RATES_TRIED)
    squares, lags = np.array([_fit(stop, rates) for stop in stops]).transpose(1, 0, 2)
    misfit = squares.sum(axis=0)
    best = misfit.argmin()
    # Poses at rest may be free of noise, so only those in motion count as evidence.
    ends = lags[:, best] + [stop.speed / rates[best] for stop in stops]
    evidence = sum(int((stop.times < end).sum()) for stop, end in zip(stops, ends, strict=True))
    variance = misfit[best] / max(evidence - 3 * len(stops), 1) + 1e-12
    (likely,) = np.nonzero(misfit <= misfit[best] + _SIGMAS**2 * variance)
    least = max(likely[0] - 1, 0)
    most = min(likely[-1] + 1, _RATES_TRIED - 1)
    lag = lags[:, least : most + 1].max()
    scatter = np.ptp(lags[:, best])
    return RampFit(
        least_rate=float(rates[least]),
        most_rate=float(rates[most]),
        lag=float(lag),
        scatter=float(scatter),
    )


def _fit(stop: RecordedStop, rates: Floats) -> tuple[Floats, Floats]:
    """Return the sum of squared errors and the lag [s] for each rate, found by Gauss-Newton."""
    times = stop.times
    distances = stop.distances - stop.distances[-1]
    duration = stop.speed / rates[:, None]
    lag = -np.interp(0.0, times, distances) / stop.speed - duration / 2
    for _ in range(_GAUSS_NEWTON_STEPS):
        ramping = np.clip(times - lag, 0.0, duration)
        shape = np.minimum(times, lag) + ramping - ramping**2 / (2 * duration)
        # The distance is linear in an offset, in the speed and, nearby, in the lag.
        terms = np.stack([np.ones_like(shape), shape, ramping / duration], axis=2)
        transposed = terms.transpose(0, 2, 1)
        weights = np.linalg.solve(
            transposed @ terms + 1e-9 * np.eye(3), transposed @ distances[:, None]
        )
        errors = (terms @ weights)[..., 0] - distances
        lag = lag + np.clip(weights[:, 2] / stop.speed, -0.2, 0.2)
    return (errors**2).sum(axis=1), lag[:, 0]
