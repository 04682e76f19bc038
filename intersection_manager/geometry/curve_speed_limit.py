"""How fast a robot may take a bend, and how hard it may steer, if its controller could die.

Its base then keeps its velocity until the watchdog acts, and brakes in a straight line. The
distance that it covers meanwhile is its *run-off*.
"""

import math

import numpy as np

from .arrays import Floats
from .kinematics import stop_estimate_without_jerk
from .model import Model
from .path import Path
from .tolerances import NEGLIGIBLE

_MARGIN_SHARE = 1 / 3
"""A run-off may take the body off its path by this share of the margin."""

_RELAXING_FROM = 0.4
_RELAXED_AT = 0.7
"""Between these shares of the margin off its path, a robot's steering is freed of its limit."""

_SPEED_SHARES = 0.88 ** np.arange(30)[::-1]
"""The speeds that are tried, as shares of `max_speed`, from the lowest up."""

_SAMPLES = np.array([1 / 3, 2 / 3, 1.0])
"""The shares of a run-off at which it is sampled."""


def limited_correction(
    model: Model, speed: float, offset: float, heading_error: float, correction: float
) -> float:
    """Return as much of a steering `correction` [1/m] as would not run off the path's far side.

    The robot is `offset` [m] to the left of its path, with a `heading_error` [rad] to the left. At
    speed, noise in the pose can ask for a swerve that is harmless only if the controller ends it.
    """
    length = _run_off(model, speed)
    held = speed * model.watchdog_latency
    if held <= 0 or model.margin <= 0:
        return correction
    # An error of heading looks like a swerve, so the limit alone would let the robot drift off.
    relaxed = (abs(offset) / model.margin - _RELAXING_FROM) / (_RELAXED_AT - _RELAXING_FROM)
    length = held + (length - held) * (1 - min(max(relaxed, 0.0), 1.0)) ** 2
    side = math.copysign(1.0, correction)
    room = _MARGIN_SHARE * model.margin - side * (offset + heading_error * length)
    sharpest = max(room, 0.0) / (held * (length - held / 2))
    return side * min(abs(correction), sharpest)


class CurveSpeedLimit:
    """The speeds along a course at which a run-off stays within its share of the margin."""

    def __init__(self, path: Path, model: Model, knots: Floats, curvatures: Floats) -> None:
        self._path = path
        self._model = model
        self._knots = knots
        self._curvatures = curvatures

    def points_before_bends(self) -> Floats:
        """Return the distances [m] before each bend at which the limit has to be found too."""
        bending = np.abs(self._curvatures) > NEGLIGIBLE
        bend_starts = self._knots[:-1][bending & ~np.concatenate([[False], bending[:-1]])]
        length = _run_off(self._model, self._model.max_speed)
        before = (bend_starts[:, None] - length * _SAMPLES).ravel()
        return np.asarray(before % self._path.length if self._path.closed else before)

    def speeds(self, edges: Floats) -> Floats:
        """Return the limit [m/s] between each two `edges`, among which are all the knots."""
        model = self._model
        if not np.any(self._curvatures):
            return np.full(len(edges) - 1, model.max_speed)
        starts = edges[:-1]
        ends = edges[1:]
        curvature = self._curvatures[np.searchsorted(self._knots, (starts + ends) / 2) - 1]
        speeds = model.max_speed * _SPEED_SHARES
        deviations = [
            np.maximum(
                self._deviation(starts, curvature, speed), self._deviation(ends, curvature, speed)
            )
            for speed in speeds
        ]
        fits = np.array(deviations) <= _MARGIN_SHARE * model.margin
        fitting = np.logical_and.accumulate(fits).sum(axis=0)
        limits: Floats = speeds[np.maximum(fitting - 1, 0)]
        return limits

    def _deviation(self, s: Floats, curvature: Floats, speed: float) -> Floats:
        """Return how far [m] the body gets from its place, if the controller dies at each `s`."""
        ahead = _run_off(self._model, speed) * np.concatenate([[0.0], _SAMPLES])[:, None]
        held = np.minimum(ahead, speed * self._model.watchdog_latency)
        errors = np.abs(self._turned_by(s + ahead) - self._turned_by(s) - curvature * held)
        sideways = np.sum((errors[1:] + errors[:-1]) / 2 * np.diff(ahead, axis=0), axis=0)
        deviation: Floats = sideways + self._model.footprint.swing_radius * errors.max(axis=0)
        return deviation

    def _turned_by(self, s: Floats) -> Floats:
        """Return the heading [rad] gained up to each `s`, leaving out turns on the spot."""
        gained = np.concatenate([[0.0], np.cumsum(self._curvatures * np.diff(self._knots))])
        laps, within = np.divmod(s, self._path.length) if self._path.closed else (0.0, s)
        return np.asarray(laps * gained[-1] + np.interp(within, self._knots, gained))


def _run_off(model: Model, speed: float) -> float:
    return stop_estimate_without_jerk(model, speed, model.actuator_lag)
