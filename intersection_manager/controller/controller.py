"""A robot's whole controller, short of ROS: poses and commands in, velocities and states out."""

import math

from ..geometry.kinematics import stop_estimate_without_jerk
from ..geometry.pose import Odometry, Pose, Velocity
from ..geometry.projection import project
from ..protocol.messages import Command, Phase, State
from ..protocol.timing import WATCHDOG_TIMEOUT, control_period
from ..site.robot import Robot
from .deadband import DeadbandCompensator
from .fail_safe_speed import FailSafeSpeedLimiter
from .fault_monitor import IMPOSSIBLE, SPEED_NOISE, FaultMonitor
from .lag import declared_lag, latency_covered_by_speed_limit
from .localisation.localiser import FROZEN_POSE, Localiser
from .perception.collision_monitor import CollisionMonitor
from .permit_follower import PermitFollower, StepMotion
from .steering import Steering
from .tick_synchroniser import TickSynchroniser
from .velocity_profiler import travel

ARRIVAL_TOLERANCE = 1 / 8
"""The share of the margin within which a corner or the end counts as reached."""


class Controller:
    """Drives `robot`, whose model has its allowances. Call `tick` once a `period`."""

    def __init__(
        self,
        robot: Robot,
        step: float,
        session: int,
        localiser: Localiser,
        started: float | None = None,
        collision_monitor: CollisionMonitor | None = None,
    ) -> None:
        self._model = model = robot.course.model
        self.period = control_period(step)
        self.synchroniser = TickSynchroniser(step, self.period)
        tolerance = ARRIVAL_TOLERANCE * model.margin
        self.follower = PermitFollower(
            robot=robot,
            step=step,
            session=session,
            tolerance=tolerance,
            started=started,
            watchdog_latency=latency_covered_by_speed_limit(model),
            period=self.period,
        )
        self.localiser = localiser
        self.collision_monitor = collision_monitor
        self.not_ready = ""
        """What it waits for besides its laser, such as its watchdog."""
        localiser.use_model(model)
        self.velocity = Velocity()
        """The latest command to the base."""
        self.halted = False
        """Set to brake along the path, whatever is permitted."""
        self._step = step
        self._steering = Steering(model, self.period, declared_lag(model))
        self._deadband = DeadbandCompensator(model, self.period, tolerance)
        self._fail_safe = FailSafeSpeedLimiter(model)
        self._watch = FaultMonitor(model, self.follower.fail)
        self._motion = StepMotion(0.0, model.finite_braking)
        self._turn_from = 0.0
        self._s = robot.start
        self._route_start = 0.0
        self._ticked = self._stepped = self._seen = -math.inf

    @property
    def _gear(self) -> float:
        """What turns a speed along the route into one of the base, and back."""
        return -1.0 if self.follower.course.path.backwards else 1.0

    @property
    def at_rest(self) -> bool:
        """Whether it tells the base to stand, now and for the rest of the step."""
        return not (any(self.velocity) or self._motion.speed or self._motion.turn)

    @property
    def yields_to_joystick(self) -> bool:
        """Whether a joystick has the base, so that nothing is to be sent to it."""
        return self.follower.yields_to_joystick and not any(self.velocity)

    def start_at(self, s: float, speed: float) -> None:
        """For a simulated robot that comes onto the floor at speed, and so cannot locate itself."""
        self.follower.locate(s, speed)
        self.velocity = Velocity(speed)
        self._fail_safe.speed = speed

    def add_odometry(self, odometry: Odometry) -> None:
        if believed := self._watch.validate_odometry(odometry):
            self.localiser.add_odometry(believed)
            if self.collision_monitor:
                self.collision_monitor.laser.add_odometry(believed)

    def receive(self, command: Command, arrival: float) -> None:
        self.follower.receive(command, arrival)
        if self.follower.command_filter.command is command:
            self.synchroniser.hear(arrival)

    def tick(self, now: float) -> State | None:
        """Set `velocity` for the next period. Once a step, return the report for the manager."""
        self._check_clock(now)
        driven = self._fail_safe.advance(now)
        self._s -= self.follower.route.start - self._route_start
        self._route_start = self.follower.route.start
        if cause := self.localiser.take_fault():
            self.follower.fail(cause)
        self.follower.awaits_pose = (
            f"a live pose: {FROZEN_POSE}" if self.localiser.is_frozen else ""
        )
        self.follower.pose_may_be_frozen = self.localiser.may_be_frozen
        estimate = self.localiser.estimate(now)
        if estimate is None:
            self._s += driven
        elif self.follower.phase is Phase.LOCATING:
            self._locate(estimate)
        else:
            self._track(estimate)
        reports, decides = self.synchroniser.tick(now, self.at_rest)
        sees = decides and self._check_readiness(now)
        state = self._observe(now, estimate, mid_step=not decides) if reports or decides else None
        if decides:
            self._decide(now, estimate, sees)
        self.velocity = self._command(estimate.pose if estimate else None)
        self._fail_safe.note(abs(self.velocity.speed))
        return state if reports else None

    def _check_clock(self, now: float) -> None:
        pause = now - self._ticked
        self._ticked = now
        if pause < 0:
            self.follower.fail(f"its clock ran backwards by {-pause:.3g} s")
            self._watch.forget()
            self._seen = now
            self.synchroniser.start_over()
        elif WATCHDOG_TIMEOUT < pause < math.inf and any(self.velocity):
            # It was frozen, and its watchdog has stopped the base. To take up the old speed
            # again would be to drive without a permit.
            self.velocity = Velocity()
            self.synchroniser.start_over()
            self.follower.lose_track()

    def _locate(self, estimate: Odometry) -> None:
        follower = self.follower
        model = self._model
        speed = abs(estimate.velocity.speed)
        rolls_on = stop_estimate_without_jerk(model, speed, declared_lag(model))
        moving = speed > SPEED_NOISE * model.max_speed or rolls_on > model.margin / 4
        if self.velocity.speed or moving or (found := follower.search(estimate.pose)) is None:
            return
        self._watch.forget()
        self._watch.check_deviation(found[1])
        if not follower.fault:
            follower.locate(found[0])
            self._s, self._seen = follower.s, estimate.stamp

    def _track(self, estimate: Odometry) -> None:
        follower = self.follower
        model = self._model
        watch = self._watch
        course = follower.course
        corner = follower.corner
        watch.check_jump(estimate)
        # Only the leg that it is on, and only as far as it can have come: paths cross themselves.
        blind_for = estimate.stamp - self._seen + self._step
        latest = max(follower.s, self._s)  # The pilot is told only once a step.
        furthest = latest + IMPOSSIBLE * model.max_speed * blind_for + model.margin
        furthest = min(furthest, corner.s if corner else course.end)
        self._s, self._seen = (
            project(course.path, estimate.pose, follower.s, furthest),
            estimate.stamp,
        )
        if course.stays or self._s < course.end:
            watch.check_deviation(course.deviation(self._s, *estimate.pose))
            commanded = max(abs(self.velocity.speed), self._fail_safe.speed)
            watch.check_braking(estimate.stamp, self._gear * estimate.velocity.speed, commanded)

    def _check_readiness(self, now: float) -> bool:
        """Tell the pilot what it has to wait for. Returns whether its laser, if any, sees."""
        blind = bool(
            self.collision_monitor and self.collision_monitor.problem(self.follower.course, now)
        )
        self.follower.not_ready = self.not_ready or ("its laser" if blind else "")
        return not blind

    def _observe(self, now: float, estimate: Odometry | None, mid_step: bool) -> State | None:
        follower = self.follower
        if estimate is None:
            if follower.phase is not Phase.LOCATING:
                return None
            return follower.observe(
                now, follower.s, 0.0, follower.course.pose(follower.s), has_pose=False
            )
        speed = estimate.velocity.speed
        speed = abs(speed) if follower.phase is Phase.LOCATING else max(self._gear * speed, 0.0)
        state = follower.observe(now, self._s, speed, estimate.pose, mid_step=mid_step)
        if state.phase is Phase.DRIVING:
            self._watch.check_permit(state.s, state.permitted)
        return state

    def _decide(self, now: float, estimate: Odometry | None, sees: bool) -> None:
        """Choose the motion of the step that begins."""
        follower = self.follower
        self._stepped = now
        if estimate:
            self._turn_from = estimate.pose.yaw
        if follower.phase in (Phase.OUTSIDE, Phase.ENTERING):
            self._motion = StepMotion(self.velocity.speed, self._model.finite_braking)
            return
        if self.collision_monitor and estimate and sees:
            self.collision_monitor.guide(follower, estimate)
        else:
            follower.obstacle = None
        # With no pose it moves as if every permit had lapsed, and its silence keeps its space.
        motion = follower.move(now if estimate and not self.halted else math.inf)
        if follower.phase is not Phase.DRIVING:
            motion = StepMotion(0.0, self._model.finite_braking)
        elif abs(self.velocity.speed) > (reachable := motion.speed + motion.rate * self._step):
            self.velocity = Velocity(self._gear * reachable)  # Something has stopped the base.
        self._motion = motion
        self._s = max(self._s, follower.s)

    def _command(self, pose: Pose | None) -> Velocity:
        follower = self.follower
        motion = self._motion
        steering = self._steering
        if follower.fault:  # The pose may be what is wrong.
            pose = None
        if motion.turn:
            if pose is None:
                return Velocity()
            turned = math.remainder(pose.yaw - self._turn_from, math.tau)
            yaw_rate = steering.pivot(motion.turn - turned)
            fastest = self.localiser.speed_limit / self._model.footprint.circumradius
            return Velocity(0.0, min(max(yaw_rate, -fastest), fastest))
        before = max(self._gear * self.velocity.speed, 0.0)
        # A simulated robot that waits to enter at speed has a pose that cannot change yet.
        is_waiting = follower.phase in (Phase.OUTSIDE, Phase.ENTERING)
        target = motion.speed if is_waiting else min(motion.speed, self.localiser.speed_limit)
        distance, speed = travel(before, target, motion.rate, self.period)
        if speed and (most := self._fail_safe.cap(speed, follower.room_from(self._s))) < speed:
            distance = distance - (speed - most) * self.period / 2
            speed = most
        # A car takes its steering angle from the ratio of the two commands.
        turning_speed = speed if self._model.min_turn_radius else distance / self.period
        curvature = steering.curvature(
            follower.course, self._s, follower.corner, turning_speed, pose
        )
        if permit := follower.permit(self._stepped):
            speed = self._deadband.command(
                speed, min(permit.stop_by, follower.next_stop()) - self._s
            )
        return Velocity(self._gear * speed, steering.yaw_rate(curvature, turning_speed))
