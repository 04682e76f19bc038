"""Drives the runs of a measurement, and keeps the robot on the floor that was announced."""

import math
from collections.abc import Callable, Iterator

from ...controller.fault_monitor import FaultMonitor
from ...controller.localisation.localiser import FROZEN_POSE
from ...geometry.model import Footprint, Model
from ...geometry.path import wrap_angle
from ...geometry.pose import Odometry, Pose, Velocity
from .fix_log import FixLog
from .plan import STEADY_TIME, CalibrationPlan
from .pose_log import CalibrationRun, PoseLog, PoseSample

PERIOD = 0.037
"""The control period [s]. It is no multiple of a base's own, so stops meet that at every phase."""

_REST_TIME = 0.6
"""The robot stands for this long [s] before and after each run."""

_VELOCITY_WINDOW = 0.5
"""Velocities are averaged over this long [s]."""

_STANDSTILL = Velocity(speed=0.005, yaw_rate=0.03)
"""A robot that is slower than this counts as being at rest."""

_SPEED_NOISE = 0.02
"""The noise [m/s] in an averaged speed is at most this."""

_START_TIMEOUT = 2.0
_START_DISTANCE = 0.01
"""A base that has not moved this far [m] in that time [s] may be driving unseen by odometry."""

_FIRST_STOP_TIME = 4.0
"""Until a stop has been seen, room is left for driving on this long [s]."""

_STOP_TIMEOUT = 15.0
"""The robot must come to rest within this time [s]."""

_VEERING_ANGLE = 0.5
"""A run is given up at this error of heading [rad]."""

_ALIGNED_ANGLE = 0.03
"""A turn is done at this error of heading [rad]."""

_NEARLY_HALF_TURN = 3
"""Beyond this angle [rad], the direction of a turn is chosen, and not the shorter one taken."""

_SLOWEST_TURN = 0.1
"""A lower yaw rate [rad/s] than this might not move the wheels."""


class CalibrationDrive:
    """Drives a plan. Send the base the result of `tick` once a `PERIOD`, until this is `over`."""

    def __init__(
        self, plan: CalibrationPlan, localiser: FixLog, clock: Callable[[], float]
    ) -> None:
        self.plan = plan
        self.localiser = localiser
        self._clock = clock
        self.runs: list[CalibrationRun] = []
        self.yaw_rate = 0.0
        """The highest yaw rate [rad/s] that the robot has reached."""
        self.latency = math.inf
        """The least age [s] of odometry on arrival: its time in transit plus any clock error."""
        self.under_way = False
        self.over = False
        self.failure = ""
        """The reason why the drive was given up, or empty."""
        model = Model(
            name="",
            footprint=Footprint.disc(plan.radius),
            max_speed=plan.max_speed,
            max_acceleration=math.inf,
            braking=math.inf,
            max_yaw_rate=plan.max_yaw_rate,
        )
        self._fault_monitor = FaultMonitor(model, self.fail)
        self._track = PoseLog()
        self._site_to_lane: Pose | None = None
        self._now = 0.0
        self._velocity = Velocity()
        self._commands = self._drive()

    def fail(self, cause: str) -> None:
        """Give up, so that every command from now on is zero."""
        if not self.over:
            self.failure = cause
            self.over = True

    def add_odometry(self, odometry: Odometry) -> None:
        if not (believed := self._fault_monitor.validate_odometry(odometry)):
            return
        self.localiser.add_odometry(believed)
        stamp = odometry.stamp
        estimate = self.localiser.estimate(odometry.stamp)
        if estimate is None or (self._track and stamp <= self._track[-1].stamp):
            return
        self.latency = min(self.latency, self._clock() - stamp)
        if self._site_to_lane is not None:
            pose = self._site_to_lane.compose(estimate.pose)
            self._track.append(PoseSample(stamp=stamp, odometry=odometry.pose, pose=pose))

    def tick(self) -> Velocity:
        """Return the velocity to command now."""
        now = self._now = self._clock()
        if fault := self.localiser.take_fault():
            self.fail(fault)
        if self.localiser.is_frozen:
            self.fail(FROZEN_POSE)
        if lack := self.localiser.problem(now):
            if self.under_way:
                self.fail(lack)
            return Velocity()
        if self._site_to_lane is None and (estimate := self.localiser.estimate(now)):
            self._site_to_lane = estimate.pose.inverse()
        if self.over or not self._track:
            return Velocity()
        self._velocity = self._track.between(self._track[-1].stamp - _VELOCITY_WINDOW).velocity()
        if self.plan.off_lane(self._track[-1].pose) > self.plan.leeway / 2:
            self.fail("the robot has left its lane")
        command = next(self._commands, Velocity())
        return Velocity() if self.over else command

    def _drive(self) -> Iterator[Velocity]:
        """Yield the commands of the whole plan, one for each tick."""
        yield from self._rest()
        self.under_way = True
        for number, speed in enumerate(self.plan.speeds):
            outward = number % 2 == 0
            if number > 0 and not self.plan.reverse:
                yield from self._turn(outward)
                yield from self._rest()
            started = self._now
            yield from self._run(speed, outward)
            stopped = self._now
            yield from self._rest()
            self.runs.append(
                CalibrationRun(
                    speed=speed,
                    started=started,
                    stopped=stopped,
                    track=self._track.between(started - _REST_TIME),
                )
            )
            yield Velocity()  # This lets the caller report on the run while the robot stands.
        self.over = True

    def _run(self, speed: float, outward: bool) -> Iterator[Velocity]:
        """Steer along the lane at `speed` [m/s], until the rest of it is needed for stopping."""
        plan = self.plan
        started = self._now
        absolute_speed = abs(speed)
        end = Pose(plan.length) if outward else Pose(yaw=math.pi)
        room = self._room_to_stop(speed)
        start = self._track[-1].odometry
        peak = 0.0
        if end.inverse().compose(self._track[-1].pose).x + room + absolute_speed * STEADY_TIME >= 0:
            self.fail(plan.too_short)
        # Steering is critically damped over distance, and gentle enough for the delay in the loop.
        settling = max(plan.radius, 4 * absolute_speed * self._reaction_time())
        while True:
            x, y, yaw = end.inverse().compose(self._track[-1].pose)
            if x + room >= 0 or self.over:
                return
            if speed < 0:
                yaw += math.pi
            yaw = wrap_angle(yaw)
            if abs(yaw) > _VEERING_ANGLE or abs(y + room * math.sin(yaw)) > plan.leeway / 2:
                self.fail("the robot veers off its lane")
            moved = start.distance_to(self._track[-1].odometry)
            if self._now > started + _START_TIMEOUT and moved < _START_DISTANCE:
                self.fail(f"the robot does not move when told {speed:.2f} m/s, by its odometry")
            peak = max(peak, abs(self._velocity.speed))
            self._check_speed(speed, peak)
            curvature = 2 * (-math.atan(y / (2 * settling)) - yaw) / settling
            yield Velocity(speed, _clamp(curvature * absolute_speed, plan.max_yaw_rate))

    def _check_speed(self, speed: float, peak: float) -> None:
        """Fail unless the robot keeps to `speed` [m/s]. `peak` is its highest speed in this run."""
        measured = self._velocity.speed
        onward = measured if speed > 0 else -measured
        if not -_SPEED_NOISE < onward < 1.2 * abs(speed) + _SPEED_NOISE:
            self.fail(f"the robot drives at {measured:.2f} m/s when told {speed:.2f}")
        elif onward < (peak - _SPEED_NOISE) / 2 and peak > _SPEED_NOISE:
            self.fail("the robot has stopped by itself, or its odometry is frozen")

    def _turn(self, outward: bool) -> Iterator[Velocity]:
        """Turn round, to the left at the far end and right at home, so that errors cancel."""
        limit = self.plan.max_yaw_rate
        started = self._now
        heading = 0.0 if outward else math.pi
        side = -1.0 if outward else 1.0
        settling = 2.5 * self._reaction_time()
        while True:
            angle = wrap_angle(heading - self._track[-1].pose.yaw)
            if abs(angle) < _ALIGNED_ANGLE and abs(self._velocity.yaw_rate) < 3 * _SLOWEST_TURN:
                return
            if abs(angle) > _NEARLY_HALF_TURN:
                angle = side * math.pi
            if self._now - started > 2 * math.tau / limit + 10 * settling + _START_TIMEOUT:
                self.fail("the robot does not turn round on the spot; if it cannot, use --reverse")
            self.yaw_rate = max(self.yaw_rate, abs(self._velocity.yaw_rate))
            rate = math.copysign(max(abs(angle) / settling, _SLOWEST_TURN), angle)
            yield Velocity(0.0, _clamp(rate, limit))

    def _rest(self) -> Iterator[Velocity]:
        started = self._now
        since = math.inf
        while self._now < since + _REST_TIME or not self._is_at_rest():
            if self._is_at_rest():
                since = min(since, self._now)
            if self._now - started > _STOP_TIMEOUT:
                self.fail("the robot does not come to rest, or its odometry is too noisy to tell")
            yield Velocity()

    def _is_at_rest(self) -> bool:
        return (
            abs(self._velocity.speed) < _STANDSTILL.speed
            and abs(self._velocity.yaw_rate) < _STANDSTILL.yaw_rate
        )

    def _room_to_stop(self, speed: float) -> float:
        """Return the distance [m] to leave for a stop, which at most grows as speed squared."""
        alike = [run for run in self.runs if run.speed * speed > 0]
        if not alike:
            return min(abs(speed) * _FIRST_STOP_TIME, self.plan.length / 2)
        stops = [_speed_and_stopping_distance(run) for run in alike if run.speed == alike[-1].speed]
        room = max(distance * max(abs(speed) / before, 1.0) ** 2 for before, distance in stops)
        return 1.1 * room + abs(speed) * PERIOD

    def _reaction_time(self) -> float:
        """Return roughly the time [s] from a command to its effect."""
        if not self.runs:
            return 0.5
        speed, distance = _speed_and_stopping_distance(self.runs[0])
        return min(max(distance / speed, 0.1), 1.0) + PERIOD


def _speed_and_stopping_distance(run: CalibrationRun) -> tuple[float, float]:
    """Return the speed [m/s] before a run's stop, and the distance [m] from the pose known then."""
    before = run.track.between(run.stopped - _VELOCITY_WINDOW, run.stopped)
    distance = before[-1].odometry.distance_to(run.track[-1].odometry)
    return max(abs(before.velocity().speed), _STANDSTILL.speed), distance


def _clamp(value: float, bound: float) -> float:
    return min(max(value, -bound), bound)
