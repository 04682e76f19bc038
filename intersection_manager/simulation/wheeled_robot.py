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


class WheeledRobot(Vehicle):
    """As over ROS, the manager steps between two ticks of the controller: just before `advance`.

    With a `term`, it has found itself and obeys that, as a robot of a flow does when it arrives.
    """

    def __init__(
        self,
        robot: Robot,
        step: float,
        term: int | None,
        offset: float,
        disturbances: Disturbances,
        chance: random.Random,
        session: int,
        scanner: Scanner | None = None,
        may_freeze: bool = False,
    ) -> None:
        super().__init__(robot, step, offset, session)
        model = robot.course.model
        self._period = control_period(step)
        self.base = SimulatedBase(model, Pose(*robot.course.pose(robot.start)))
        self.sensor = PoseSensor(disturbances, self._period, chance, may_freeze)
        self._scanner = scanner
        self._busy = disturbances.missed_ticks
        self._chance = chance
        self._missed = False
        self._ticks = round(step / self._period)
        self._booting = 0
        self._switch_on(robot)
        if term is not None:
            self.follower.command_filter.term = term
            self.controller.start_at(robot.start, robot.speed)
            self.base.velocity = self.base.command = self.controller.velocity
        self.pose, self.speed = self.base.pose, self.base.velocity.speed
        self._watchdog = CommandTimeout()
        self._sent = self.base.command
        self._in_transit = deque([self._sent] * int(declared_lag(model) / self._period + 1e-9))
        self._report: State | None = None
        self._poses = [self.base.pose] * 2

    def sense(self, now: float) -> State | None:
        self._wake(now)
        self._note_entry()
        report = self._report
        self._report = None
        return report

    def announce(self, now: float) -> State | None:
        for k in range(-self._ticks, 0):  # It was switched on a step ago.
            self._tick(now + k * self._period, self._scanner, self.running)
        return self._report

    def advance(self, now: float, stuck: bool = False) -> None:
        base, self._poses, self.distance_sensed = self.base, [self.base.pose], self.distance
        for k in range(self._ticks):
            runs = self.running and not self._misses_tick()
            self._tick(now + k * self._period, None if k else self._scanner, runs)
            self._in_transit.append(self._sent)
            base.command, before = self._in_transit.popleft(), base.pose
            if self.on_floor or self.gone:
                base.advance(self._period, stuck)
            self.distance += before.distance_to(base.pose)
            self._poses.append(base.pose)
        self.pose, self.speed = base.pose, abs(base.velocity.speed)
        if self.on_floor and (self.follower.phase is Phase.LEFT or self._has_passed_its_end()):
            self.on_floor = False
            self.gone = True

    def carry(self, to: tuple[float, float, float]) -> None:
        self.sensor.carried(self.base.pose, Pose(*to))
        self.pose = self.base.pose = Pose(*to)
        self.speed, self.base.velocity, self._poses = 0.0, Velocity(), [self.base.pose] * 2

    def between(self, share: float) -> Pose:
        ticks = share * (len(self._poses) - 1)
        k = min(int(ticks), len(self._poses) - 2)
        (x, y, yaw) = self._poses[k]
        after = self._poses[k + 1]
        part = ticks - k
        turned = wrap_angle(after.yaw - yaw)
        return Pose(x + part * (after.x - x), y + part * (after.y - y), yaw + part * turned)

    def _start_controller(self, robot: Robot) -> None:
        self._switch_on(robot)
        self._booting = self._session % self._ticks  # It starts out of step with the manager.

    def _switch_on(self, robot: Robot) -> None:
        localiser = self.sensor.create_localiser()
        model = robot.course.model
        scanner = self._scanner
        collision_monitor = scanner.create_collision_monitor(model, self._step) if scanner else None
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
        self.on_floor |= self.follower.phase in ON_THE_FLOOR and not self.gone

    def _tick(self, now: float, scanner: Scanner | None, runs: bool) -> None:
        clock = now + self.offset
        controller = self.controller
        watchdog = self._watchdog
        if runs:
            self.sensor.feed(controller, self.base, clock)
            if scanner and controller.collision_monitor:
                scanner.feed(controller.collision_monitor, self.base.pose, clock)
            self._report = controller.tick(clock) or self._report
            self._sent = controller.velocity
            watchdog.hear(self._sent, clock)
        if controller.yields_to_joystick:
            self._sent = self.joystick
        watchdog.trips(clock)
        if watchdog.take_stop():
            self._sent = Velocity()

    def _misses_tick(self) -> bool:
        """As it starts, and on a busy computer; but then never so long that the watchdog acts."""
        if self._booting:
            self._booting -= 1
            return True
        self._missed = bool(self._busy) and not self._missed and self._chance.random() < self._busy
        return self._missed

    def _has_passed_its_end(self) -> bool:
        course = self.robot.course
        if course.stays or self.distance < 0.8 * course.end - course.model.clearance:
            return False
        beyond = Pose(*course.pose(course.end)).inverse().compose(self.base.pose)
        stride = course.model.max_speed * self._step
        near = course.model.margin
        return 0 <= beyond.x <= near + stride and abs(beyond.y) <= near and abs(beyond.yaw) < 1
