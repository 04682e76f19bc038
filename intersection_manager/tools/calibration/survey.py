"""Drives the runs of a measurement, and keeps the robot on the floor that was announced."""

import math
from collections.abc import Callable, Iterator

from ...controller.fault_monitor import FaultMonitor
from ...controller.localisation.localiser import FROZEN_POSE
from ...geometry.model import Footprint, Model
from ...geometry.path import wrap_angle
from ...geometry.pose import Odometry, Pose, Velocity
from .fix_log import FixLog
from .plan import CRUISE, CalibrationPlan
from .track import Run, Sample, Track

PERIOD = 0.037
"""[s] No multiple of a base's own period, so that the stops meet its loop at every phase."""

REST = 0.6
"""How long [s] it stands before and after each run."""

_WINDOW = 0.5
"""Velocities are means over this long [s]."""

_STILL = Velocity(0.005, 0.03)
_NOISE = 0.02
"""[m/s] Of such a mean, at most."""

_SETTING_OFF = 2.0
"""A base must have moved by `_BUDGE` [m] after this long [s]: it may be driving unseen."""

_BUDGE = 0.01
_FIRST_STOP = 4.0
"""Until a stop has been seen, room is left for this long [s] at speed."""

_LONGEST_STOP = 15.0
_ASKEW, _ALIGNED = 0.5, 0.03
"""Errors of heading [rad]: at which a run is given up, and at which a turn is done."""

_SLOWEST_TURN = 0.1
"""[rad/s] Any less might not move the wheels."""


class Survey:
    """Call `tick` once a `PERIOD`, and send the base what it returns, until it is `over`."""

    def __init__(
        self, plan: CalibrationPlan, localiser: FixLog, clock: Callable[[], float]
    ) -> None:
        self.plan = plan
        self.localiser = localiser
        self._clock = clock
        self.runs: list[Run] = []
        self.yaw_rate = 0.0
        """The most [rad/s] that it has turned at."""
        self.latency = math.inf
        """The least age [s] of odometry on its arrival: its way here, and any error of clocks."""
        self.under_way = self.over = False
        self.failure = ""
        """Why it was given up."""
        limits = plan.max_speed, math.inf, math.inf
        model = Model("", Footprint.disc(plan.radius), *limits, max_yaw_rate=plan.max_yaw_rate)
        self._watch = FaultMonitor(model, self.fail)
        self._track = Track()
        self._lane: Pose | None = None
        self._now = 0.0
        self._velocity = Velocity()
        self._script = self._drive()

    def fail(self, cause: str) -> None:
        """Give up: from now on, every command is zero."""
        if not self.over:
            self.failure = cause
            self.over = True

    def add_odometry(self, odometry: Odometry) -> None:
        if not (believed := self._watch.validate_odometry(odometry)):
            return
        self.localiser.add_odometry(believed)
        stamp = odometry.stamp
        estimate = self.localiser.estimate(odometry.stamp)
        if estimate is None or (self._track and stamp <= self._track[-1].stamp):
            return
        self.latency = min(self.latency, self._clock() - stamp)
        if self._lane is not None:
            self._track.append(Sample(stamp, odometry.pose, self._lane.compose(estimate.pose)))

    def tick(self) -> Velocity:
        now = self._now = self._clock()
        if fault := self.localiser.take_fault():
            self.fail(fault)
        if self.localiser.is_frozen:
            self.fail(FROZEN_POSE)
        if lack := self.localiser.problem(now):
            if self.under_way:
                self.fail(lack)
            return Velocity()
        if self._lane is None and (estimate := self.localiser.estimate(now)):
            self._lane = estimate.pose.inverse()
        if self.over or not self._track:
            return Velocity()
        self._velocity = self._track.between(self._track[-1].stamp - _WINDOW).velocity()
        if self.plan.off_lane(self._track[-1].pose) > self.plan.leeway / 2:
            self.fail("the robot has left its lane")
        command = next(self._script, Velocity())
        return Velocity() if self.over else command

    def _drive(self) -> Iterator[Velocity]:
        yield from self._rest()
        self.under_way = True
        for number, speed in enumerate(self.plan.speeds):
            outward = number % 2 == 0
            if number and not self.plan.reverse:
                yield from self._turn(outward)
                yield from self._rest()
            started = self._now
            yield from self._run(speed, outward)
            stopped = self._now
            yield from self._rest()
            self.runs.append(
                Run(
                    speed=speed,
                    started=started,
                    stopped=stopped,
                    track=self._track.between(started - REST),
                )
            )
            yield Velocity()  # Whoever reports on the run does so while the robot stands.
        self.over = True

    def _run(self, speed: float, outward: bool) -> Iterator[Velocity]:
        plan = self.plan
        started = self._now
        pace = abs(speed)
        end = Pose(plan.length) if outward else Pose(yaw=math.pi)
        room = self._room_to_stop(speed)
        start = self._track[-1].odometry
        peak = 0.0
        if end.inverse().compose(self._track[-1].pose).x + room + pace * CRUISE >= 0:
            self.fail(plan.too_short)
        # Critically damped over distance, and gently enough for the delay in the loop.
        settling = max(plan.radius, 4 * pace * self._reaction())
        while True:
            x, y, yaw = end.inverse().compose(self._track[-1].pose)
            if x + room >= 0 or self.over:
                return
            yaw = wrap_angle(yaw + math.pi * (speed < 0))
            if abs(yaw) > _ASKEW or abs(y + room * math.sin(yaw)) > plan.leeway / 2:
                self.fail("the robot veers off its lane")
            moved = start.distance_to(self._track[-1].odometry)
            if self._now > started + _SETTING_OFF and moved < _BUDGE:
                self.fail(f"the robot does not move when told {speed:.2f} m/s, by its odometry")
            peak = max(peak, abs(self._velocity.speed))
            self._check_speed(speed, peak)
            curvature = 2 * (-math.atan(y / (2 * settling)) - yaw) / settling
            yield Velocity(speed, _clamp(curvature * pace, plan.max_yaw_rate))

    def _check_speed(self, speed: float, peak: float) -> None:
        """`peak` [m/s] is the most that it has reached in this run."""
        measured = self._velocity.speed
        onward = measured if speed > 0 else -measured
        if not -_NOISE < onward < 1.2 * abs(speed) + _NOISE:
            self.fail(f"the robot drives at {measured:.2f} m/s when told {speed:.2f}")
        elif onward < (peak - _NOISE) / 2 and peak > _NOISE:
            self.fail("the robot has stopped by itself, or its odometry is frozen")

    def _turn(self, outward: bool) -> Iterator[Velocity]:
        """To the left at the far end and to the right at home, so that errors cancel."""
        limit = self.plan.max_yaw_rate
        started = self._now
        heading, side = (0.0, -1.0) if outward else (math.pi, 1.0)
        settling = 2.5 * self._reaction()
        while True:
            angle = wrap_angle(heading - self._track[-1].pose.yaw)
            if abs(angle) < _ALIGNED and abs(self._velocity.yaw_rate) < 3 * _SLOWEST_TURN:
                return
            if abs(angle) > 3:
                angle = side * math.pi
            if self._now - started > 2 * math.tau / limit + 10 * settling + _SETTING_OFF:
                self.fail("the robot does not turn round on the spot; if it cannot, use --reverse")
            self.yaw_rate = max(self.yaw_rate, abs(self._velocity.yaw_rate))
            rate = math.copysign(max(abs(angle) / settling, _SLOWEST_TURN), angle)
            yield Velocity(0.0, _clamp(rate, limit))

    def _rest(self) -> Iterator[Velocity]:
        started = self._now
        since = math.inf
        while self._now < since + REST or not self._stands():
            if self._stands():
                since = min(since, self._now)
            if self._now - started > _LONGEST_STOP:
                self.fail("the robot does not come to rest, or its odometry is too noisy to tell")
            yield Velocity()

    def _stands(self) -> bool:
        return all(abs(v) < still for v, still in zip(self._velocity, _STILL, strict=True))

    def _room_to_stop(self, speed: float) -> float:
        """[m] At most, a stop grows with the square of the speed."""
        alike = [run for run in self.runs if run.speed * speed > 0]
        if not alike:
            return min(abs(speed) * _FIRST_STOP, self.plan.length / 2)
        stops = [_stop(run) for run in alike if run.speed == alike[-1].speed]
        room = max(distance * max(abs(speed) / before, 1.0) ** 2 for before, distance in stops)
        return 1.1 * room + abs(speed) * PERIOD

    def _reaction(self) -> float:
        """Roughly, the time [s] from a command to its effect."""
        if not self.runs:
            return 0.5
        speed, distance = _stop(self.runs[0])
        return min(max(distance / speed, 0.1), 1.0) + PERIOD


def _stop(run: Run) -> tuple[float, float]:
    """The speed [m/s] before its stop, and the distance [m] from the pose last known by then."""
    before = run.track.between(run.stopped - _WINDOW, run.stopped)
    distance = before[-1].odometry.distance_to(run.track[-1].odometry)
    return max(abs(before.velocity().speed), _STILL.speed), distance


def _clamp(value: float, bound: float) -> float:
    return min(max(value, -bound), bound)
