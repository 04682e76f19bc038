"""Watches, on the robot, the assumptions that the planner's guarantee rests on."""

import math
from collections import deque
from collections.abc import Callable

from ..geometry.model import Model
from ..geometry.path import wrap_angle
from ..geometry.pose import Odometry, Velocity
from .steering import yaw_rate_limit

SPIKE = 0.3
"""Impossible velocities are disbelieved for this long [s] before they count as a fault."""

OVERSPEED = 0.1
"""A speed above the commanded one is put down to noise for this long [s]."""

SPEED_NOISE = 0.1
"""Measured speeds are trusted to this share of `max_speed`."""

IMPOSSIBLE = 2.0
"""A velocity of more than this many times the model's limit cannot be true."""


class FaultMonitor:
    """Calls `fail` with the cause when an assumption is broken."""

    def __init__(self, model: Model, fail: Callable[[str], None]) -> None:
        self._model = model
        self._fail = fail
        self._believed = Velocity()
        self._previous: Odometry | None = None
        self._commanded: deque[tuple[float, float]] = deque()
        self._since: dict[str, float] = {}

    def forget(self) -> None:
        """Start afresh, as when the robot is located anew."""
        self._previous = None
        self._commanded.clear()
        self._since.clear()

    def validate_odometry(self, odometry: Odometry) -> Odometry | None:
        """The odometry with a spike in its velocity replaced; None if it cannot be used."""
        if not odometry.pose.finite:
            self._fail("its odometry holds a pose that is not a number")
            return None
        speed, yaw_rate = odometry.velocity
        possible = (  # False for NaN as well.
            abs(speed) <= IMPOSSIBLE * self._model.max_speed,
            abs(yaw_rate) <= IMPOSSIBLE * yaw_rate_limit(self._model),
        )
        if self._lasting("spike", not all(possible), odometry.stamp) > SPIKE:
            self._fail(f"its velocity is impossible: {speed:.3g} m/s, {yaw_rate:.3g} rad/s")
        self._believed = Velocity(
            speed if possible[0] else self._believed.speed,
            yaw_rate if possible[1] else self._believed.yaw_rate,
        )
        return odometry._replace(velocity=self._believed)

    def check_jump(self, estimate: Odometry) -> None:
        previous = self._previous
        self._previous = estimate
        if previous is None:
            return
        model = self._model
        span = estimate.stamp - previous.stamp
        moved = estimate.pose.distance_to(previous.pose)
        turned = abs(wrap_angle(estimate.pose.yaw - previous.pose.yaw))
        unexplained = max(
            moved - model.max_speed * (1 + SPEED_NOISE) * span,
            (turned - yaw_rate_limit(model) * span) * model.footprint.circumradius,
        )
        if unexplained > model.margin:
            self._fail(f"its pose jumped by {moved:.3f} m and {math.degrees(turned):.0f} degrees")

    def check_deviation(self, deviation: float) -> None:
        margin = self._model.margin
        if deviation > margin:
            self._fail(f"it is {deviation:.3f} m off its path, beyond its margin of {margin:.3g} m")

    def check_permit(self, s: float, permitted: float) -> None:
        if s > permitted + self._model.margin:
            self._fail(f"it is {s - permitted:.3f} m past its permit")

    def check_braking(self, now: float, speed: float, commanded: float) -> None:
        """`commanded` falls no faster than `braking`, so the base must have kept up."""
        recent = self._commanded
        model = self._model
        recent.append((now, commanded))
        while len(recent) > 1 and recent[1][0] <= now - model.actuator_lag:
            recent.popleft()
        allowed = max(speed for _, speed in recent)
        too_fast = speed > allowed + SPEED_NOISE * model.max_speed
        if self._lasting("overspeed", too_fast, now) >= OVERSPEED:
            self._fail(
                f"it brakes worse than declared: {speed:.2f} m/s where {allowed:.2f} was commanded"
            )

    def _lasting(self, condition: str, holds: bool, now: float) -> float:
        """For how long [s] a condition has held without a break."""
        if not holds:
            self._since.pop(condition, None)
            return 0.0
        return now - self._since.setdefault(condition, now)
