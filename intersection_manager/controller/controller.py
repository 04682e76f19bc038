"""The path-following controller: poses and commands go in, and velocities and states come out.

Each tick, the controller estimates its place on the route and sends a velocity. Once a step, it
also reports its state to the manager, and chooses the step's motion within its permit.

    odometry, fixes --> Localiser --> ProgressEstimator
                                             | s
    command -------------------------> PermitFollower ---> state
    scans --> CollisionMonitor ---------^    | the step's motion
                                      VelocityGenerator --> velocity

`PermitFollower.move` decides whether the robot may accelerate. It first checks
`Inhibitors.force_braking`, under which the robot brakes but keeps its permit. It then asks
`PermitFollower.permit`, which finds no permit under `Inhibitors.void_permit`. In that case the
robot brakes too, but it reports the reason, and gives back what it can no longer use of the permit.

The watchdog is another process.
"""

import math

from ..geometry.pose import Odometry, Velocity
from ..protocol.messages import Command, State
from ..protocol.timing import WATCHDOG_TIMEOUT, control_period
from ..site.robot import Robot
from .fault_monitor import FaultMonitor
from .lag import latency_covered_by_speed_limit
from .localisation.localiser import Localiser
from .mode import UNLOCATED, WAITING_TO_ENTER, ControllerMode
from .perception.collision_monitor import CollisionMonitor
from .permit_follower import ClearWay, PermitFollower
from .progress_estimator import ProgressEstimator
from .tick_synchroniser import TickSynchroniser
from .velocity_generator import VelocityGenerator

ARRIVAL_TOLERANCE = 1 / 8
"""The share of the margin within which a corner or the end counts as reached."""


class Controller:
    """Drives `robot`, whose model must have its allowances. Call `tick` once a `period` [s].

    The robot's arrival time counts from `started` [s], or else from when it is first located.
    """

    def __init__(
        self,
        robot: Robot,
        step: float,
        session: int,
        localiser: Localiser,
        *,
        started: float | None = None,
        collision_monitor: CollisionMonitor | None = None,
    ) -> None:
        model = robot.course.model
        tolerance = ARRIVAL_TOLERANCE * model.margin
        localiser.use_model(model)
        self.period = control_period(step)
        self.localiser = localiser
        self.collision_monitor = collision_monitor
        self.synchroniser = TickSynchroniser(step, self.period)
        self.follower = PermitFollower(
            robot,
            step,
            session,
            tolerance,
            started=started,
            watchdog_latency=latency_covered_by_speed_limit(model),
            period=self.period,
        )
        self._fault_monitor = FaultMonitor(model, self.follower.fail)
        self._estimator = ProgressEstimator(self.follower, self._fault_monitor, step)
        self._generator = VelocityGenerator(self.follower, localiser, step, tolerance)
        self._last_tick = -math.inf

    def tick(self, now: float, *, has_watchdog: bool = True) -> State | None:
        """Set `velocity` for the next period. Once a step, return the report for the manager."""
        self._check_clock(now)
        estimate = self._estimate(now)
        duties = self.synchroniser.tick(now, self.at_rest)
        if duties.decide:
            self._check_devices(now, has_watchdog)
        state = None
        if duties.report or duties.decide:
            state = self._observe(now, estimate, mid_step=not duties.decide)
        if duties.decide:
            self._decide(now, estimate)
        self._generator.tick(self._estimator.s, estimate.pose if estimate else None)
        return state if duties.report else None

    @property
    def velocity(self) -> Velocity:
        """The latest command for the base."""
        return self._generator.velocity

    @property
    def at_rest(self) -> bool:
        """Whether the base is told to stand, now and for the rest of the step."""
        return self._generator.at_rest

    @property
    def yields_to_joystick(self) -> bool:
        """Whether a joystick has the base, so that nothing is to be sent to it."""
        return self.follower.yields_to_joystick and not any(self.velocity)

    def add_odometry(self, odometry: Odometry) -> None:
        validated = self._fault_monitor.validate_odometry(odometry)
        if validated is None:
            return
        self.localiser.add_odometry(validated)
        if self.collision_monitor:
            self.collision_monitor.laser.add_odometry(validated)

    def receive(self, command: Command, arrival: float) -> None:
        """Take a command that arrived at the time `arrival` [s]."""
        self.follower.receive(command, arrival)
        if self.follower.command_filter.command is command:
            self.synchroniser.note_command(arrival)

    def start_at(self, s: float, speed: float) -> None:
        """Place a simulated robot that enters the floor at speed, and so cannot locate itself."""
        self.follower.locate(s, speed)
        self._generator.start_at(speed)

    def shut_down(self) -> None:
        """Brake along the route and stay at rest, whatever is permitted."""
        self.follower.inhibitors.shutting_down = True

    def _check_clock(self, now: float) -> None:
        pause = now - self._last_tick
        self._last_tick = now
        if pause < 0:
            self.follower.fail(f"its clock ran backwards by {-pause:.3g} s")
            self._estimator.restart_clock(now)
            self.synchroniser.restart()
        elif WATCHDOG_TIMEOUT < pause < math.inf and any(self.velocity):
            # The process was frozen, and the watchdog has stopped the base. To take up the old
            # speed again would be to drive without a permit.
            self._generator.reset_to_rest()
            self.synchroniser.restart()
            self.follower.lose_track()

    def _estimate(self, now: float) -> Odometry | None:
        """Update the robot's place on its route, and return its pose and velocity on the site."""
        if cause := self.localiser.take_fault():
            self.follower.fail(cause)
        estimate = self.localiser.estimate(now)
        self.follower.inhibitors.no_pose = estimate is None
        self.follower.inhibitors.frozen_pose = self.localiser.is_frozen
        driven = self._generator.fail_safe.advance(now)
        self._estimator.update(estimate, driven, self.velocity, self._generator.fail_safe.speed)
        return estimate

    def _check_devices(self, now: float, has_watchdog: bool) -> None:
        monitor = self.collision_monitor
        laser_problem = monitor.problem(self.follower.course, now) if monitor else ""
        self.follower.inhibitors.no_laser = bool(laser_problem)
        self.follower.inhibitors.no_watchdog = not has_watchdog

    def _observe(self, now: float, estimate: Odometry | None, mid_step: bool) -> State | None:
        """Return the robot's state. A located robot that has lost its pose reports nothing."""
        follower = self.follower
        is_located = follower.mode not in UNLOCATED
        may_be_frozen = self.localiser.may_be_frozen
        if estimate is None:
            if is_located:
                return None
            expected = follower.course.pose(follower.s)
            return follower.observe(
                now, follower.s, 0.0, expected, has_pose=False, may_be_frozen=may_be_frozen
            )
        speed = estimate.velocity.speed
        state = follower.observe(
            now,
            self._estimator.s,
            max(follower.progress.gear * speed, 0.0) if is_located else abs(speed),
            estimate.pose,
            may_be_frozen=may_be_frozen,
            mid_step=mid_step,
        )
        if follower.mode is ControllerMode.DRIVING:
            self._fault_monitor.check_permit(state.s, state.permitted)
        return state

    def _decide(self, now: float, estimate: Odometry | None) -> None:
        """Choose the motion of the step that begins."""
        if self.follower.mode in WAITING_TO_ENTER:
            self._generator.keep_speed(now)
            return
        motion = self.follower.move(now, self._look_ahead(estimate))
        self._generator.begin_step(now, motion, estimate.pose if estimate else None)
        self._estimator.catch_up()

    def _look_ahead(self, estimate: Odometry | None) -> ClearWay | None:
        if not (self.collision_monitor and estimate) or self.follower.inhibitors.no_laser:
            return None
        if self.follower.mode is not ControllerMode.DRIVING:
            self.collision_monitor.reset()
            return None
        return self.collision_monitor.check(self.follower.progress, estimate)
