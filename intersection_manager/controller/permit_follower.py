"""The robot's half of the safety argument: it moves only within a live permit."""

import math
from typing import NamedTuple

from ..geometry.course import Corner, Course
from ..geometry.pose import Pose
from ..geometry.projection import locate
from ..geometry.tolerances import S_TOLERANCE
from ..protocol import fingerprints
from ..protocol.messages import STANDING_SPEED_RATIO, Command, Phase, State
from ..protocol.routes import Route, mission_course
from ..site.robot import Robot
from .command_filter import CommandFilter
from .inhibitors import Inhibitors
from .mode import UNLOCATED, WAITING_TO_ENTER, ControllerMode, ModeEvent, next_mode, reported_phase
from .route_progress import RouteProgress, angle_left
from .slack_estimator import SlackEstimator
from .speed_planner import SpeedPlanner, StepMotion

_CLOCK_ROUNDING = 1e-6
"""Times [s] are compared with this slack, because a clock that counts from 1970 is no finer."""


class RouteMatch(NamedTuple):
    """The place `s` [m] on its route at which a robot stands, and its `deviation` [m] from it."""

    s: float
    deviation: float


class ClearWay(NamedTuple):
    """What a laser has found along the route."""

    until: float
    """The way is clear up to this `s` [m]. A turn on the spot there is not included."""
    obstacle: tuple[float, float] | None = None
    """The position on the site of the thing for which the robot has stopped."""


class PermitFollower:
    """Turns the manager's commands into motion along the route.

    Pass each command to `receive`. Once a step, call `observe` and then `move`. All times are by
    the robot's own clock.

    Args:
        tolerance: A corner or the end counts as reached within this distance [m]. The model's
            margin must cover it.
        started: The robot's arrival time counts from this time [s]. By default it counts from
            the first observation on the route.
        watchdog_latency: The part [s] of the model's `actuator_lag` that arises only if the
            controller dies. The base then keeps its speed for that long after its last command.
        period: A step's last velocity command is sent at least this long [s] before it ends.
    """

    def __init__(
        self,
        robot: Robot,
        step: float,
        session: int,
        tolerance: float,
        *,
        started: float | None = None,
        watchdog_latency: float = 0.0,
        period: float = 0.0,
    ) -> None:
        self.mode = ControllerMode.LOCATING
        self.inhibitors = Inhibitors()
        self.command_filter = CommandFilter(session, step)
        self.progress = RouteProgress(robot, tolerance)
        self.anchored = False
        """The pose is known in the site's frame, so the robot may be admitted where it stands."""
        self.obstacle: tuple[float, float] | None = None
        """The position on the site of the thing for which the robot has stopped."""
        self._robot = robot
        self._model = robot.course.model
        self._fingerprint = fingerprints.of_robot(robot.course, robot.start, step)
        self._step = step
        self._tolerance = tolerance
        self._started = started
        self._planner = SpeedPlanner(self._model, step, tolerance, watchdog_latency, period)
        self._slack = SlackEstimator()
        self._clear_until = math.inf
        self._yaw = 0.0
        self._on_floor = robot.at == 0
        self._was_located = False

    @property
    def phase(self) -> Phase:
        return reported_phase(self.mode)

    @property
    def manual(self) -> bool:
        return self.mode is ControllerMode.MANUAL

    @property
    def fault(self) -> str:
        return self.inhibitors.fault

    @property
    def route(self) -> Route:
        return self.progress.route

    @property
    def course(self) -> Course:
        return self.progress.route.course

    @property
    def s(self) -> float:
        return self.progress.s

    @property
    def corner(self) -> Corner | None:
        return self.progress.corner

    @property
    def yields_to_joystick(self) -> bool:
        """Whether the base is to be left to a joystick."""
        command = self.command_filter.command
        return self.manual and command is not None and command.manual

    @property
    def _is_rolling(self) -> bool:
        return self._planner.measured_speed > STANDING_SPEED_RATIO * self._model.max_speed

    def receive(self, command: Command, now: float) -> None:
        """Take a command that arrived at `now`, unless the `command_filter` rejects it."""
        if not self.command_filter.accept(command, now):
            return
        if command.route is not None and command.route_id != self.route.id:
            course = mission_course(command.route, self._model)
            route = Route(course=course, start=command.route_start, id=command.route_id)
            # In the last step of a stop, the planned speed is zero while the base still rolls.
            moving = bool(self._planner.speed) or self._is_rolling
            self.progress.take_route(route, command.s, moving=moving)
            self._handle(ModeEvent.ROUTE_RECEIVED)
        if command.on_floor:
            self._on_floor = True
            self._handle(ModeEvent.ADMITTED)
        if not command.lost:
            self._handle(ModeEvent.ROUTE_RESTORED)
        if command.clear_fault and self.fault:
            self.inhibitors.fault = ""
            self._handle(ModeEvent.FAULT_CLEARED)

    def permit(self, now: float) -> Command | None:
        """Return the permit on which the robot may accelerate for the whole step from `now`."""
        command = self.command_filter.command
        if command is None or not command.accelerate or command.route_id != self.progress.route.id:
            return None
        if self.mode is not ControllerMode.DRIVING or self.inhibitors.void_permit:
            return None
        outlasts_step = now + self._step <= command.lapses + _CLOCK_ROUNDING
        return command if outlasts_step else None

    def observe(
        self,
        now: float,
        s: float,
        speed: float,
        pose: tuple[float, float, float],
        *,
        has_pose: bool = True,
        may_be_frozen: bool = False,
        mid_step: bool = False,
    ) -> State:
        """Take in the estimate at `now`, and return the report for the manager.

        `may_be_frozen` says that the pose source has shown no life since the controller started.
        `mid_step` says that the last `move` is still being carried out.
        """
        self._planner.measured_speed = speed
        self._yaw = pose[2]
        command = self.command_filter.command
        if command and command.lost and not mid_step:
            self._give_up_route(command)
        if self._started is None and self.mode not in UNLOCATED:
            self._started = now
        if self.mode is ControllerMode.DRIVING:
            self._advance_to(s)
            if not (mid_step or self.permit(now)):
                # The robot gives back the part of its permits that it can no longer use.
                reachable = self.progress.s + self._planner.run_out(speed)
                self.progress.permitted = min(self.progress.permitted, reachable)
        elif now + _CLOCK_ROUNDING >= (self._started or 0.0) + self._robot.at:
            self._handle(ModeEvent.ARRIVAL_TIME_CAME)
        return self._report(now, pose, has_pose, may_be_frozen)

    def move(self, now: float, clear_way: ClearWay | None = None) -> StepMotion:
        """Choose the motion for the step that starts at `now`. Without a permit, the robot brakes.

        If there is no new `clear_way`, the way counts as clear as far as it last was.
        """
        self.obstacle = clear_way.obstacle if clear_way else None
        if clear_way:
            self._clear_until = clear_way.until
        self._planner.allow_for_stall()
        if self.inhibitors.force_braking:
            return self._planner.brake()
        if command := self.command_filter.command:
            self._slack.add_sample(command.lapses - now - self._step)
        permit = self.permit(now)
        if permit is None:
            return self._planner.brake()
        self.progress.permitted = max(self.progress.permitted, permit.stop_by)
        if angle := self._turn_at_corner(permit):
            return StepMotion(speed=0.0, rate=self._model.finite_braking, turn=angle)
        stop_by = min(permit.stop_by, self._clear_until)
        return self._planner.drive(self.progress, stop_by, advised_speed=permit.speed)

    def room_from(self, s: float) -> float:
        """Return how far [m] beyond `s` the robot may come to rest."""
        if self.mode is ControllerMode.DRIVING:
            return self.progress.hard_stop(min(self.progress.permitted, self._clear_until)) - s
        return math.inf if self.mode in WAITING_TO_ENTER else 0.0

    def search(self, pose: Pose) -> RouteMatch | None:
        """Find the robot on its route. Return None if the manager has to say where it is."""
        command = self.command_filter.command
        if command is None or command.route_id != self.route.id or command.lost or self.fault:
            return None
        if self._was_located:
            low = min(self.progress.s, self.progress.permitted)
            high = self.progress.permitted
        else:
            low = command.s
            high = command.stop_by
        s, deviation = locate(self.course, pose, low, high)
        slack = 2 * self._model.margin + S_TOLERANCE
        was_moved = command.on_floor and not low - slack <= s <= high + slack
        is_off_route = deviation > self._model.margin + S_TOLERANCE
        if self.anchored and (was_moved or is_off_route):
            return None
        return RouteMatch(s=s, deviation=deviation)

    def locate(self, s: float, speed: float = 0.0) -> None:
        """Start from `s` [m], where the robot has been found."""
        self._was_located = True
        self._planner.start_at(speed)
        self.progress.s = min(s, self.course.end)
        self.progress.permitted = self.progress.s + self._planner.run_out(speed)
        self.progress.find_corner(standing=not speed)
        if s > self._robot.start + self._model.margin + S_TOLERANCE:
            self._on_floor = True
        self._handle(ModeEvent.FOUND_ON_FLOOR if self._on_floor else ModeEvent.FOUND_OFF_FLOOR)

    def lose_track(self) -> None:
        """Note that something else has stopped the base, so the robot has to be located anew."""
        self._planner.reset_to_rest()
        self._handle(ModeEvent.TRACK_LOST)

    def fail(self, cause: str) -> None:
        """Stop until an operator resumes the robot. The first cause is the one that is reported."""
        if not self.inhibitors.fault:
            self.inhibitors.fault = cause

    def _handle(self, event: ModeEvent) -> None:
        self.mode = next_mode(self.mode, event)

    def _give_up_route(self, command: Command) -> None:
        """Give up a route that the manager has revoked, once the robot has braked along it."""
        is_braking = self.mode is ControllerMode.DRIVING and self._planner.has_motion_pending
        if is_braking or self.mode is ControllerMode.LEFT:
            return
        self.progress.reset()
        self._on_floor = True
        self._was_located = False
        if command.manual:
            self._handle(ModeEvent.JOYSTICK_TOOK_OVER)
        elif not (self.manual and self._is_rolling):
            self._handle(ModeEvent.ROUTE_GIVEN_UP)

    def _advance_to(self, s: float) -> None:
        progress = self.progress
        end = progress.course.end
        progress.advance_to(s)
        if not progress.course.stays:
            if progress.s >= end:
                self._handle(ModeEvent.PASSED_END)
        elif progress.corner is None and progress.permitted >= end and self._stands_at(end):
            progress.s = end
            self._handle(ModeEvent.STOPPED_AT_END)

    def _stands_at(self, s: float) -> bool:
        return self.progress.s >= s - self._tolerance and self._planner.is_nearly_at_rest

    def _turn_at_corner(self, permit: Command) -> float:
        """Return the angle [rad] to turn on the spot now, or zero if the robot is to drive.

        All that a turn sweeps lies at the corner's `s`, so the permit must reach that far.
        """
        corner = self.progress.corner
        if corner is None or permit.stop_by < corner.s or self._clear_until <= corner.s:
            return 0.0
        if not self._stands_at(corner.s):
            return 0.0
        self.progress.s = corner.s
        self._planner.reset_to_rest()
        angle = angle_left(corner, self._yaw)
        if abs(angle) * self._model.footprint.circumradius > self._tolerance:
            return angle
        self.progress.corner = self.course.next_corner(corner.s)
        return 0.0

    def _report(
        self, now: float, pose: tuple[float, float, float], has_pose: bool, may_be_frozen: bool
    ) -> State:
        route = self.progress.route
        command = self.command_filter.command
        inhibitors = self.inhibitors
        manager_lacks_route = route.id and (command is None or command.route_id != route.id)
        x, y, yaw = pose
        obstacle_x, obstacle_y = self.obstacle or (0.0, 0.0)
        return State(
            robot=self._robot.name,
            session=self.command_filter.session,
            stamp=now,
            phase=self.phase,
            s=self.progress.s,
            speed=self._planner.measured_speed,
            acceleration=self._planner.acceleration,
            permitted=self.progress.permitted,
            x=x,
            y=y,
            yaw=yaw,
            manager=self.command_filter.term,
            fault=inhibitors.fault,
            route_id=route.id,
            route=route.course.path if manager_lacks_route else None,
            route_start=route.start,
            sequence=command.sequence if command else 0,
            in_touch=self.command_filter.in_touch(now),
            has_pose=has_pose,
            fingerprint=self._fingerprint,
            revision=self.command_filter.revision,
            not_ready=inhibitors.awaited,
            anchored=self.anchored,
            manual=self.manual,
            # Together with `not_ready`, this field would say that the source is known to be frozen.
            frozen=inhibitors.frozen_pose or (may_be_frozen and not inhibitors.awaited_device),
            blocked=self.obstacle is not None,
            obstacle_x=obstacle_x,
            obstacle_y=obstacle_y,
            spare=self._slack.slack + self._planner.latency_within_step,
        )
