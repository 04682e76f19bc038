"""How fast a robot may take a bend, and how hard it may steer, if its controller could die.

Its base then keeps its velocity until the watchdog acts, and brakes in a straight line.
"""

import math

import numpy as np

from .arrays import Floats
from .kinematics import stop_estimate_without_jerk
from .model import Model
from .path import Path

SHARE = 1 / 3
"""Of the margin, by which that may take the body off its path."""

_DRIFTING, _DRIFTED = 0.4, 0.7
"""Between these shares of the margin off its path, a robot's steering is freed of its limit."""

_LEVELS = 0.88 ** np.arange(30)[::-1]
"""The speeds that are tried, as shares of `max_speed`."""

_ALONG = np.array([1 / 3, 2 / 3, 1.0])


def run_off_length(model: Model, speed: float) -> float:
    """How far [m] a robot gets after its controller has died."""
    return stop_estimate_without_jerk(model, speed, model.actuator_lag)


def limited_correction(
    model: Model, speed: float, left: float, askew: float, correction: float
) -> float:
    """As much of a steering `correction` [1/m] as would not run off the far side of the path.

    The robot is `left` [m] of its path and `askew` [rad] to it. At speed, noise in the pose can
    ask for a swerve that is harmless only as long as the controller lives to end it.
    """
    length = run_off_length(model, speed)
    held = speed * model.watchdog_latency
    if held <= 0 or model.margin <= 0:
        return correction
    # An error of heading looks like a swerve, so the limit alone would let the robot drift off.
    drift = (abs(left) / model.margin - _DRIFTING) / (_DRIFTED - _DRIFTING)
    length = held + (length - held) * (1 - min(max(drift, 0.0), 1.0)) ** 2
    side = math.copysign(1.0, correction)
    room = SHARE * model.margin - side * (left + askew * length)
    most = max(room, 0.0) / (held * (length - held / 2))
    return side * min(abs(correction), most)


class CurveSpeedLimit:
    def __init__(self, path: Path, model: Model, knots: Floats, curvatures: Floats) -> None:
        self._path = path
        self._model = model
        self._knots = knots
        self._curvatures = curvatures

    def approaches(self) -> Floats:
        """Distances before each bend, at which the limit should be worked out too."""
        bending = np.abs(self._curvatures) > 1e-9
        begins = self._knots[:-1][bending & ~np.concatenate([[False], bending[:-1]])]
        length = run_off_length(self._model, self._model.max_speed)
        before = (begins[:, None] - length * _ALONG).ravel()
        return np.asarray(before % self._path.length if self._path.closed else before)

    def speeds(self, edges: Floats) -> Floats:
        """The limit [m/s] between each two `edges`, among which are all the knots."""
        model = self._model
        if not np.any(self._curvatures):
            return np.full(len(edges) - 1, model.max_speed)
        curvature = self._curvatures[np.searchsorted(self._knots, (edges[:-1] + edges[1:]) / 2) - 1]
        speeds = model.max_speed * _LEVELS
        strays = [
            np.maximum(self._stray(edges[:-1], curvature, v), self._stray(edges[1:], curvature, v))
            for v in speeds
        ]
        fitting = np.logical_and.accumulate(np.array(strays) <= SHARE * model.margin).sum(axis=0)
        limits: Floats = speeds[np.maximum(fitting - 1, 0)]
        return limits

    def _stray(self, s: Floats, curvature: Floats, speed: float) -> Floats:
        """How far [m] any point of the body gets from its place, if steering ends at each `s`."""
        ahead = run_off_length(self._model, speed) * np.concatenate([[0.0], _ALONG])[:, None]
        held = np.minimum(ahead, speed * self._model.watchdog_latency)
        errors = np.abs(self._bent(s + ahead) - self._bent(s) - curvature * held)
        aside = np.sum((errors[1:] + errors[:-1]) / 2 * np.diff(ahead, axis=0), axis=0)
        stray: Floats = aside + self._model.footprint.swing_radius * errors.max(axis=0)
        return stray

    def _bent(self, s: Floats) -> Floats:
        """The heading [rad] gained up to each `s`, turns on the spot left out."""
        gained = np.concatenate([[0.0], np.cumsum(self._curvatures * np.diff(self._knots))])
        laps, within = np.divmod(s, self._path.length) if self._path.closed else (0.0, s)
        return np.asarray(laps * gained[-1] + np.interp(within, self._knots, gained))
