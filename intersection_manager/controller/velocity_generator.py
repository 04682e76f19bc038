"""Carries out a step's motion, as one velocity command for the base at each tick."""

import math

from ..geometry.cornering import steering_curvature
from ..geometry.pose import Pose, Velocity
from ..protocol.timing import control_period
from .deadband import DeadbandCompensator
from .fail_safe_speed import FailSafeSpeedLimiter
from .lag import declared_lag
from .localisation.localiser import Localiser
from .mode import WAITING_TO_ENTER, ControllerMode
from .permit_follower import PermitFollower
from .speed_limits import (
    body_yaw_rate_limit,
    clamp,
    pivot_rate_limit,
    pose_speed_limit,
    yaw_rate_limit,
)
from .speed_planner import StepMotion
from .velocity_profiler import travel

_PIVOT_SETTLING = 2.5
"""A turn on the spot settles with a time constant of this many times the loop's delay."""


class VelocityGenerator:
    """Ramps the speed and steers along the route, or turns on the spot.

    A corner or the end counts as reached within `tolerance` [m].
    """

    def __init__(
        self, follower: PermitFollower, localiser: Localiser, step: float, tolerance: float
    ) -> None:
        self._follower = follower
        self._localiser = localiser
        self._model = follower.course.model
        self._step = step
        self._period = control_period(step)
        self._lag = declared_lag(self._model)
        self.velocity = Velocity()
        """The latest command for the base."""
        self.fail_safe = FailSafeSpeedLimiter(self._model)
        self._deadband = DeadbandCompensator(self._model, self._period, tolerance)
        self._motion = self._steady(0.0)
        self._step_start = -math.inf
        self._yaw_at_step_start = 0.0

    @property
    def at_rest(self) -> bool:
        """Whether the base is told to stand, now and for the rest of the step."""
        return not (any(self.velocity) or self._motion.speed or self._motion.turn)

    def start_at(self, speed: float) -> None:
        """Begin with a base that already drives at `speed` [m/s]."""
        self.velocity = Velocity(speed)
        self.fail_safe.speed = speed

    def reset_to_rest(self) -> None:
        """Ramp from zero at the next tick, because the watchdog has stopped the base."""
        self.velocity = Velocity()

    def keep_speed(self, now: float) -> None:
        """Begin a step in which the speed stays as it is, for a robot that waits to enter."""
        self._step_start = now
        self._motion = self._steady(self.velocity.speed)

    def begin_step(self, now: float, motion: StepMotion, pose: Pose | None) -> None:
        """Begin a step with this `motion`. A robot that is not DRIVING is stopped instead."""
        self._step_start = now
        if pose:
            self._yaw_at_step_start = pose.yaw
        if self._follower.mode is not ControllerMode.DRIVING:
            self._motion = self._steady(0.0)
            return
        self._motion = motion
        highest = motion.speed + motion.rate * self._step
        if abs(self.velocity.speed) > highest:  # Something has stopped the base.
            self.velocity = Velocity(self._follower.progress.gear * highest)

    def tick(self, s: float, pose: Pose | None) -> None:
        """Set `velocity` for the next period, for a robot that is `s` [m] along its route."""
        if self._follower.fault:  # The pose may be what is wrong.
            pose = None
        self.velocity = self._pivot(pose) if self._motion.turn else self._drive(s, pose)
        self.fail_safe.note_command(abs(self.velocity.speed))

    def _pivot(self, pose: Pose | None) -> Velocity:
        if pose is None:
            return Velocity()
        model = self._model
        angle = self._motion.turn - math.remainder(pose.yaw - self._yaw_at_step_start, math.tau)
        settling_time = _PIVOT_SETTLING * (self._lag + self._period)
        if model.footprint.swing_radius:
            # If the controller dies, a long body must not swing past the end of its turn.
            settling_time = max(settling_time, model.actuator_lag + self._period)
        yaw_rate = clamp(angle / settling_time, pivot_rate_limit(model, angle))
        yaw_rate = clamp(yaw_rate, body_yaw_rate_limit(model, self._pose_speed_limit()))
        return Velocity(speed=0.0, yaw_rate=yaw_rate)

    def _drive(self, s: float, pose: Pose | None) -> Velocity:
        progress = self._follower.progress
        distance, speed = self._ramp(s)
        # A car takes its steering angle from the ratio of the two commands.
        steering_speed = speed if self._model.min_turn_radius else distance / self._period
        curvature = steering_curvature(
            progress.course,
            s,
            progress.corner,
            speed=steering_speed,
            pose=pose,
            period=self._period,
            lag=self._lag,
        )
        if permit := self._follower.permit(self._step_start):
            speed = self._deadband.command(speed, min(permit.stop_by, progress.next_stop()) - s)
        yaw_rate = clamp(curvature * steering_speed, yaw_rate_limit(self._model))
        return Velocity(speed=progress.gear * speed, yaw_rate=yaw_rate)

    def _ramp(self, s: float) -> tuple[float, float]:
        """Return the next period's distance [m] along the route, and its final speed [m/s]."""
        target = self._motion.speed
        # A simulated robot that waits to enter at speed has a pose that cannot change yet.
        if self._follower.mode not in WAITING_TO_ENTER:
            target = min(target, self._pose_speed_limit())
        before = max(self._follower.progress.gear * self.velocity.speed, 0.0)
        distance, speed = travel(before, target, self._motion.rate, self._period)
        if speed:
            safe_speed = self.fail_safe.limit(speed, self._follower.room_from(s))
            if safe_speed < speed:
                return distance - (speed - safe_speed) * self._period / 2, safe_speed
        return distance, speed

    def _pose_speed_limit(self) -> float:
        localiser = self._localiser
        return pose_speed_limit(
            self._model, is_unproven=localiser.is_unproven, is_frozen=localiser.is_frozen
        )

    def _steady(self, speed: float) -> StepMotion:
        return StepMotion(speed=speed, rate=self._model.finite_braking)
