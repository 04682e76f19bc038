"""Checks, on the robot, the assumptions on which the safety core's guarantee rests."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from ..geometry.model import Model
from ..geometry.path import wrap_angle
from ..geometry.pose import Odometry, Velocity
from .speed_limits import yaw_rate_limit

SPIKE_DURATION = 0.3
"""An impossible velocity is ignored for this long [s] before it counts as a fault."""

OVERSPEED_DURATION = 0.1
"""A speed above the commanded one is put down to noise for this long [s]."""

SPEED_NOISE = 0.1
"""Measured speeds are trusted to this share of `max_speed`."""

IMPOSSIBLE_SPEED_RATIO = 2.0
"""A velocity of more than this many times the model's limit cannot be true."""


class _CommandedSpeed(NamedTuple):
    time: float
    speed: float


class _ConditionTimer:
    """Measures for how long a condition has held without a break."""

    def __init__(self) -> None:
        self._since: float | None = None

    def update(self, holds: bool, now: float) -> float:
        """Return for how long [s] the condition has held."""
        if not holds:
            self._since = None
            return 0.0
        if self._since is None:
            self._since = now
        return now - self._since


class FaultMonitor:
    """Calls `fail` with the cause when it finds an assumption broken."""

    def __init__(self, model: Model, fail: Callable[[str], None]) -> None:
        self._model = model
        self._fail = fail
        self._valid_velocity = Velocity()
        self._previous_estimate: Odometry | None = None
        self._commanded: deque[_CommandedSpeed] = deque()
        self._spike = _ConditionTimer()
        self._overspeed = _ConditionTimer()

    def reset(self) -> None:
        """Forget the past poses and commands, as when the robot is located anew."""
        self._previous_estimate = None
        self._commanded.clear()
        self._spike = _ConditionTimer()
        self._overspeed = _ConditionTimer()

    def validate_odometry(self, odometry: Odometry) -> Odometry | None:
        """Return the odometry with any spike in its velocity replaced, or None if it is useless."""
        if not odometry.pose.finite:
            self._fail("its odometry holds a pose that is not a number")
            return None
        speed, yaw_rate = odometry.velocity
        # Both comparisons are false for NaN.
        speed_is_valid = abs(speed) <= IMPOSSIBLE_SPEED_RATIO * self._model.max_speed
        yaw_rate_is_valid = abs(yaw_rate) <= IMPOSSIBLE_SPEED_RATIO * yaw_rate_limit(self._model)
        is_spike = not (speed_is_valid and yaw_rate_is_valid)
        if self._spike.update(is_spike, odometry.stamp) > SPIKE_DURATION:
            self._fail(f"its velocity is impossible: {speed:.3g} m/s, {yaw_rate:.3g} rad/s")
        self._valid_velocity = Velocity(
            speed=speed if speed_is_valid else self._valid_velocity.speed,
            yaw_rate=yaw_rate if yaw_rate_is_valid else self._valid_velocity.yaw_rate,
        )
        return odometry._replace(velocity=self._valid_velocity)

    def check_jump(self, estimate: Odometry) -> None:
        """Fail if the pose has changed by a margin more than the robot can have moved."""
        previous = self._previous_estimate
        self._previous_estimate = estimate
        if previous is None:
            return
        model = self._model
        elapsed = estimate.stamp - previous.stamp
        moved = estimate.pose.distance_to(previous.pose)
        turned = abs(wrap_angle(estimate.pose.yaw - previous.pose.yaw))
        unexplained = max(
            moved - model.max_speed * (1 + SPEED_NOISE) * elapsed,
            (turned - yaw_rate_limit(model) * elapsed) * model.footprint.circumradius,
        )
        if unexplained > model.margin:
            self._fail(f"its pose jumped by {moved:.3f} m and {math.degrees(turned):.0f} degrees")

    def check_deviation(self, deviation: float) -> None:
        """Fail if the body's `deviation` [m] from its planned pose exceeds the margin."""
        margin = self._model.margin
        if deviation > margin:
            self._fail(f"it is {deviation:.3f} m off its path, beyond its margin of {margin:.3g} m")

    def check_permit(self, s: float, permitted: float) -> None:
        """Fail if the robot is more than a margin beyond the end of its permits."""
        if s > permitted + self._model.margin:
            self._fail(f"it is {s - permitted:.3f} m past its permit")

    def check_braking(self, now: float, speed: float, commanded: float) -> None:
        """Fail if the base stays faster than every speed [m/s] commanded within its lag.

        `commanded` falls no faster than the model's `braking`, so a sound base keeps up with it.
        """
        recent = self._commanded
        recent.append(_CommandedSpeed(time=now, speed=commanded))
        while len(recent) > 1 and recent[1].time <= now - self._model.actuator_lag:
            recent.popleft()
        allowed = max(command.speed for command in recent)
        is_too_fast = speed > allowed + SPEED_NOISE * self._model.max_speed
        if self._overspeed.update(is_too_fast, now) >= OVERSPEED_DURATION:
            self._fail(
                f"it brakes worse than declared: {speed:.2f} m/s where {allowed:.2f} was commanded"
            )
