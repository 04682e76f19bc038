"""The yaw rate that keeps a robot on its course."""

import math

from ..geometry.cornering import steering_curvature
from ..geometry.course import Corner, Course
from ..geometry.model import Model
from ..geometry.pose import Pose


def yaw_rate_limit(model: Model) -> float:
    """The most [rad/s] that steering asks for. With none stated, tight bends need room."""
    return min(model.max_yaw_rate, 4 * model.pivot_rate)


class Steering:
    """Steers once a `period` [s] a base that answers `lag` [s] later."""

    def __init__(self, model: Model, period: float, lag: float) -> None:
        self._model = model
        self._period = period
        self._lag = lag

    def curvature(
        self, course: Course, s: float, corner: Corner | None, speed: float, pose: Pose | None
    ) -> float:
        """The curvature [1/m] to drive: the course's own, corrected if there is a `pose`."""
        return steering_curvature(course, s, corner, speed, pose, self._period, self._lag)

    def yaw_rate(self, curvature: float, speed: float) -> float:
        return _clamp(curvature * speed, yaw_rate_limit(self._model))

    def pivot(self, angle: float) -> float:
        """The yaw rate [rad/s] on the spot, with `angle` [rad] still to turn."""
        model = self._model
        # The wheels lie within the body, so they can brake a turn at least this hard.
        stoppable = math.sqrt(2 * model.finite_braking / model.footprint.circumradius * abs(angle))
        settling = 2.5 * (self._lag + self._period)
        if model.footprint.swing_radius:  # Left alone, it must not swing past the end of its turn.
            settling = max(settling, model.actuator_lag + self._period)
        return _clamp(angle / settling, min(model.pivot_rate, stoppable))


def _clamp(value: float, bound: float) -> float:
    return min(max(value, -bound), bound)
