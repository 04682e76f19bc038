"""Plans each step's speed along the route, allowing for the base's lag and for the watchdog."""

import math
from collections import deque
from typing import NamedTuple

from ..geometry.model import Model
from ..geometry.tolerances import NEGLIGIBLE
from .route_progress import RouteProgress
from .speed_limits import path_speed_limit, watchdog_speed_limit
from .velocity_profiler import VelocityProfiler, travel

_CREEP_TIME = 0.25
"""A robot counts as standing if it needs this long [s], and a step, to cover its tolerance."""


class StepMotion(NamedTuple):
    """One step's motion: ramp to `speed` [m/s] at `rate` [m/s²], or `turn` [rad] on the spot."""

    speed: float
    rate: float
    turn: float = 0.0


class SpeedPlanner:
    """Call `drive` or `brake` once a step. `PermitFollower` explains the arguments."""

    def __init__(
        self, model: Model, step: float, tolerance: float, watchdog_latency: float, period: float
    ) -> None:
        self.measured_speed = 0.0
        """The base's speed [m/s] along the route, as last observed."""
        self.latency_within_step = min(period, watchdog_latency)
        """The part [s] of the watchdog's latency that has passed by the end of the step."""
        self._model = model
        self._step = step
        self._tolerance = tolerance
        self._watchdog_latency = watchdog_latency
        self._profiler = VelocityProfiler.for_model(model, step)
        self._lag_steps = math.ceil((model.actuator_lag - watchdog_latency) / step - NEGLIGIBLE)
        self._in_flight = deque([0.0], maxlen=self._lag_steps)
        """The distances [m] of the latest steps, which the wheels may not have covered yet."""

    @property
    def speed(self) -> float:
        """The planned speed [m/s] at the end of the latest step."""
        return self._profiler.speed

    @property
    def acceleration(self) -> float:
        """The planned acceleration [m/s²] over the latest step."""
        return self._profiler.acceleration

    @property
    def has_motion_pending(self) -> bool:
        """Whether the plan still moves, or the wheels may still be carrying it out."""
        return bool(self._profiler.speed) or any(self._in_flight)

    @property
    def is_nearly_at_rest(self) -> bool:
        """Whether the robot is slow enough to count as standing at a corner or at the end."""
        creep = self._tolerance / max(self._step, _CREEP_TIME)
        is_slow = max(self.measured_speed, self._profiler.speed) <= creep
        return is_slow and sum(self._in_flight) <= self._tolerance

    def start_at(self, speed: float) -> None:
        """Begin the plan from a steady `speed` [m/s]."""
        self._profiler.speed = speed
        self._in_flight.extend([speed * self._step] * self._lag_steps)

    def reset_to_rest(self) -> None:
        """Set the planned speed to zero at once, because the base is known to stand."""
        self._profiler.speed = 0.0
        self._profiler.acceleration = 0.0

    def allow_for_stall(self) -> None:
        """Lower the planned speed if something has held the base back more than its lag can."""
        model = self._model
        lead = model.finite_acceleration * model.actuator_lag + self._tolerance / self._step
        if self._profiler.speed > self.measured_speed + lead:
            self._profiler.speed = max(self.measured_speed, 0.0) + lead
            self._profiler.acceleration = 0.0

    def run_out(self, speed: float) -> float:
        """Return how far [m] a robot that moves at `speed` [m/s] still gets with no permit."""
        braking_distance = max(
            self._profiler.stopping_distance(), speed**2 / (2 * self._model.finite_braking)
        )
        return sum(self._in_flight) + speed * self._watchdog_latency + braking_distance

    def brake(self) -> StepMotion:
        """Plan a step of braking."""
        return self._advance(room=0.0, cap=0.0)

    def drive(self, progress: RouteProgress, stop_by: float, advised_speed: float) -> StepMotion:
        """Plan the fastest step after which the robot can stop by `stop_by` and its next stop."""
        committed_s = self._committed_s(progress.s)
        room = min(progress.next_stop(), stop_by) - committed_s
        if room <= NEGLIGIBLE:
            return self._advance(room, cap=0.0)
        cap = path_speed_limit(
            progress.course, progress.s, committed_s + self._profiler.lookahead()
        )
        if self._watchdog_latency:
            cap = watchdog_speed_limit(
                self._model,
                speed=self._profiler.speed,
                held_for=self._step + self._watchdog_latency - self.latency_within_step,
                room=progress.hard_stop(stop_by) - committed_s,
                target=cap,
            )
        return self._advance(room, min(cap, advised_speed))

    def _committed_s(self, s: float) -> float:
        """Return where a robot that is now at `s` will be when this step's command takes effect."""
        model = self._model
        overrun = (self.measured_speed**2 - self._profiler.speed**2) / (2 * model.finite_braking)
        committed_s = s + max(sum(self._in_flight), overrun)
        # Where the watchdog's latency counts as lag, the speed that the base would hold is higher
        # than the past speeds that are in flight.
        latency_as_lag = model.watchdog_latency - self._watchdog_latency
        speed_gain = max(self._profiler.acceleration, 0.0) * (model.actuator_lag + self._step)
        return committed_s + latency_as_lag * speed_gain

    def _advance(self, room: float, cap: float) -> StepMotion:
        before = self._profiler.speed
        rate = self._profiler.advance(room, cap)
        distance, _ = travel(before, self._profiler.speed, rate, self._step)
        self._in_flight.append(distance)
        return StepMotion(speed=self._profiler.speed, rate=rate)
