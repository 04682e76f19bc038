"""A realistic robot: the whole controller and its watchdog, on a base that steers in the plane."""

import random
from collections import deque

from ..controller.controller import Controller
from ..controller.lag import declared_lag
from ..controller.watchdog.command_timeout import CommandTimeout
from ..geometry.path import wrap_angle
from ..geometry.pose import Pose, Velocity
from ..protocol.messages import ON_THE_FLOOR, Command, Phase, State
from ..protocol.timing import control_period
from ..site.disturbances import Disturbances
from ..site.robot import Robot
from .pose_sensor import PoseSensor
from .scanner import Scanner
from .simulated_base import SimulatedBase
from .vehicle import Vehicle

_ROUNDING = 1e-9


class WheeledRobot(Vehicle):
    """A robot that runs what the ROS nodes run, with several control ticks in each step.

    As over ROS, the manager steps between two ticks of the controller: just before `advance`.
    With a `term`, the robot is already located and obeys the manager of that term. A robot of a
    flow arrives like that.
    """

    def __init__(
        self,
        *,
        robot: Robot,
        step: float,
        term: int | None,
        offset: float,
        disturbances: Disturbances,
        rng: random.Random,
        session: int,
        scanner: Scanner | None = None,
        may_freeze: bool = False,
    ) -> None:
        super().__init__(robot, step, offset, session)
        model = robot.course.model
        self._period = control_period(step)
        self.base = SimulatedBase(model, Pose(*robot.course.pose(robot.start)))
        self.sensor = PoseSensor(disturbances, self._period, rng, may_freeze)
        self._scanner = scanner
        self._miss_probability = disturbances.missed_ticks
        self._rng = rng
        self._missed_last_tick = False
        self._ticks_per_step = round(step / self._period)
        self._boot_ticks_left = 0
        self._switch_on(robot)
        if term is not None:
            self.follower.command_filter.term = term
            self.controller.start_at(robot.start, robot.speed)
            self.base.velocity = self.base.command = self.controller.velocity
        self.pose = self.base.pose
        self.speed = self.base.velocity.speed
        self._watchdog = CommandTimeout()
        self._cmd_vel = self.base.command
        lag_ticks = int(declared_lag(model) / self._period + _ROUNDING)
        self._in_transit = deque([self._cmd_vel] * lag_ticks)
        self._report: State | None = None
        self._tick_poses = [self.base.pose] * 2
        """The true pose as the last step began, and after each of its ticks."""

    def sense(self, now: float) -> State | None:
        self._wake(now)
        self._note_entry()
        report = self._report
        self._report = None
        return report

    def announce(self, now: float) -> State | None:
        for tick in range(-self._ticks_per_step, 0):  # The robot was switched on a step ago.
            self._tick(now + tick * self._period, self._scanner, controller_runs=self.running)
        return self._report

    def advance(self, now: float, stuck: bool = False) -> None:
        self._tick_poses = [self.base.pose]
        self.distance_sensed = self.distance
        for tick in range(self._ticks_per_step):
            controller_runs = self.running and not self._misses_tick()
            scanner = self._scanner if tick == 0 else None
            self._tick(now + tick * self._period, scanner, controller_runs)
            self._in_transit.append(self._cmd_vel)
            self.base.command = self._in_transit.popleft()
            before = self.base.pose
            if self.on_floor or self.gone:
                self.base.advance(self._period, stuck)
            self.distance += before.distance_to(self.base.pose)
            self._tick_poses.append(self.base.pose)
        self.pose = self.base.pose
        self.speed = abs(self.base.velocity.speed)
        if self.on_floor and (self.follower.phase is Phase.LEFT or self._has_passed_its_end()):
            self.on_floor = False
            self.gone = True

    def carry(self, to: tuple[float, float, float]) -> None:
        self.sensor.carried(self.base.pose, Pose(*to))
        self.pose = self.base.pose = Pose(*to)
        self.speed = 0.0
        self.base.velocity = Velocity()
        self._tick_poses = [self.base.pose] * 2

    def between(self, share: float) -> Pose:
        ticks = share * (len(self._tick_poses) - 1)
        tick = min(int(ticks), len(self._tick_poses) - 2)
        x, y, yaw = self._tick_poses[tick]
        after = self._tick_poses[tick + 1]
        part = ticks - tick
        turned = wrap_angle(after.yaw - yaw)
        return Pose(x + part * (after.x - x), y + part * (after.y - y), yaw + part * turned)

    def _start_controller(self, robot: Robot) -> None:
        self._switch_on(robot)
        # A new controller starts out of step with the manager.
        self._boot_ticks_left = self._session % self._ticks_per_step

    def _switch_on(self, robot: Robot) -> None:
        localiser = self.sensor.create_localiser()
        collision_monitor = None
        if self._scanner:
            model = robot.course.model
            collision_monitor = self._scanner.create_collision_monitor(model, self._step)
        self.controller = Controller(
            robot=robot,
            step=self._step,
            session=self._session,
            localiser=localiser,
            started=self.offset,
            collision_monitor=collision_monitor,
        )
        self.follower = self.controller.follower
        self.follower.anchored = True

    def _deliver(self, command: Command, clock: float) -> None:
        self.controller.receive(command, clock - self._period / 2)
        self._note_entry()

    def _note_entry(self) -> None:
        if self.follower.phase in ON_THE_FLOOR and not self.gone:
            self.on_floor = True

    def _tick(self, now: float, scanner: Scanner | None, controller_runs: bool) -> None:
        """Run the controller and the watchdog for one period, and set what they send the base."""
        clock = now + self.offset
        controller = self.controller
        watchdog = self._watchdog
        if controller_runs:
            self.sensor.feed(controller, self.base, clock)
            if scanner and controller.collision_monitor:
                scanner.feed(controller.collision_monitor, self.base.pose, clock)
            self._report = controller.tick(clock) or self._report
            self._cmd_vel = controller.velocity
            watchdog.hear(self._cmd_vel, clock)
        if controller.yields_to_joystick:
            self._cmd_vel = self.joystick
        watchdog.trips(clock)
        if watchdog.take_stop():
            self._cmd_vel = Velocity()

    def _misses_tick(self) -> bool:
        """Return whether the controller misses this tick, as it starts or on a busy computer.

        A busy computer never misses two ticks in a row, so the watchdog does not act.
        """
        if self._boot_ticks_left:
            self._boot_ticks_left -= 1
            return True
        if self._missed_last_tick or not self._miss_probability:
            self._missed_last_tick = False
        else:
            self._missed_last_tick = self._rng.random() < self._miss_probability
        return self._missed_last_tick

    def _has_passed_its_end(self) -> bool:
        """Return whether the true body has just crossed the end of a path at which it leaves."""
        course = self.robot.course
        if course.stays or self.distance < 0.8 * course.end - course.model.clearance:
            return False
        beyond = Pose(*course.pose(course.end)).inverse().compose(self.base.pose)
        stride = course.model.max_speed * self._step
        margin = course.model.margin
        return 0 <= beyond.x <= margin + stride and abs(beyond.y) <= margin and abs(beyond.yaw) < 1
