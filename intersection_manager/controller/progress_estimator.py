"""Finds a robot's place on its route from its pose, at every tick."""

import math

from ..geometry.kinematics import stop_estimate_without_jerk
from ..geometry.pose import Odometry, Velocity
from ..geometry.projection import project
from .fault_monitor import IMPOSSIBLE_SPEED_RATIO, SPEED_NOISE, FaultMonitor
from .lag import declared_lag
from .mode import UNLOCATED
from .permit_follower import PermitFollower

_LONGEST_ROLL = 1 / 4
"""A robot is located only once it would stop within this share of its margin."""


class ProgressEstimator:
    """Locates a robot that stands, tracks one that is located, and has both checked for faults."""

    def __init__(self, follower: PermitFollower, fault_monitor: FaultMonitor, step: float) -> None:
        self.s = follower.s
        """The distance [m] along the route at the latest tick. The follower hears once a step."""
        self._follower = follower
        self._fault_monitor = fault_monitor
        self._model = follower.course.model
        self._step = step
        self._route_start = 0.0
        self._measured_at = -math.inf

    def update(
        self, estimate: Odometry | None, driven: float, command: Velocity, slowest_braking: float
    ) -> None:
        """Bring `s` up to date.

        Without an `estimate`, it grows by `driven` [m], the most that the wheels can have covered.
        `command` is the latest velocity that was sent. `slowest_braking` is the speed [m/s] that a
        base would still have if it braked no harder than declared.
        """
        route_start = self._follower.route.start
        self.s -= route_start - self._route_start
        self._route_start = route_start
        if estimate is None:
            self.s += driven
        elif self._follower.mode not in UNLOCATED:
            self._track(estimate, max(abs(command.speed), slowest_braking))
        elif not command.speed and not self._is_rolling(estimate):
            self._locate(estimate)

    def catch_up(self) -> None:
        """Follow the follower's `s`, which jumps to a corner or the end once that is reached."""
        self.s = max(self.s, self._follower.s)

    def restart_clock(self, now: float) -> None:
        """Forget the times so far, because the clock has been set back to `now`."""
        self._fault_monitor.reset()
        self._measured_at = now

    def _is_rolling(self, estimate: Odometry) -> bool:
        model = self._model
        speed = abs(estimate.velocity.speed)
        roll = stop_estimate_without_jerk(model, speed, declared_lag(model))
        return speed > SPEED_NOISE * model.max_speed or roll > _LONGEST_ROLL * model.margin

    def _locate(self, estimate: Odometry) -> None:
        match = self._follower.search(estimate.pose)
        if match is None:
            return
        self._fault_monitor.reset()
        self._fault_monitor.check_deviation(match.deviation)
        if not self._follower.fault:
            self._follower.locate(match.s)
            self.s = self._follower.s
            self._measured_at = estimate.stamp

    def _track(self, estimate: Odometry, commanded_speed: float) -> None:
        progress = self._follower.progress
        course = progress.course
        self._fault_monitor.check_jump(estimate)
        self.s = project(course.path, estimate.pose, progress.s, self._furthest_s(estimate.stamp))
        self._measured_at = estimate.stamp
        if course.stays or self.s < course.end:
            speed = progress.gear * estimate.velocity.speed
            self._fault_monitor.check_deviation(course.deviation(self.s, *estimate.pose))
            self._fault_monitor.check_braking(estimate.stamp, speed, commanded_speed)

    def _furthest_s(self, now: float) -> float:
        """Return how far along its present leg the robot can have come. Paths cross themselves."""
        progress = self._follower.progress
        unmeasured_for = now - self._measured_at + self._step
        distance = IMPOSSIBLE_SPEED_RATIO * self._model.max_speed * unmeasured_for
        furthest = max(progress.s, self.s) + distance + self._model.margin
        return min(furthest, progress.corner.s if progress.corner else progress.course.end)
