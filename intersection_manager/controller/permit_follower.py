"""The robot's half of the safety argument: it moves only within a live permit."""

import math
from collections import deque
from typing import NamedTuple

from ..geometry.course import Corner, Course
from ..geometry.path import wrap_angle
from ..geometry.pose import Pose
from ..geometry.projection import locate
from ..geometry.tolerances import S_TOLERANCE
from ..protocol import fingerprints
from ..protocol.messages import STANDING_SPEED_RATIO, Command, Phase, State
from ..protocol.routes import Route, mission_course
from ..site.robot import Robot
from .command_filter import CommandFilter
from .round_trip import RoundTrip
from .velocity_profiler import VelocityProfiler, travel

_ROUNDING = 1e-6
"""Slack [s] in comparing times; a clock that counts from 1970 is no finer."""


class StepMotion(NamedTuple):
    """For one step: ramp to `speed` [m/s] at `rate` [m/s²], or `turn` [rad] on the spot."""

    speed: float
    rate: float
    turn: float = 0.0


class PermitFollower:
    """Turns commands into motion along the path. Each step: `observe`, then `move`.

    All times are by the robot's own clock. `tolerance` [m] is how near counts as having reached
    a corner or the end; the model's margin must cover it. The arrival time counts from
    `started`, by default the first observation on the path. `watchdog_latency` [s] is the part
    of the model's `actuator_lag` that arises only if the controller dies: the base then keeps its
    speed for that long after its last command, at least `period` [s] before the step ends.
    """

    def __init__(
        self,
        robot: Robot,
        step: float,
        session: int,
        tolerance: float,
        started: float | None = None,
        watchdog_latency: float = 0.0,
        period: float = 0.0,
    ) -> None:
        self.route = self._own_route = Route(robot.course)
        self.phase = Phase.LOCATING
        self.s = robot.start
        self.corner: Corner | None = None
        """The next turn on the spot. `s` is the corner's while it turns, and never beyond."""
        self.command_filter = CommandFilter(session, step)
        self.awaits_pose = ""
        """Likewise, from its localiser."""
        self.pose_may_be_frozen = False
        """Its source of poses has shown no life since the controller started."""
        self.fault = ""
        self.not_ready = ""
        """What it waits for, if it is to use no permit for now."""
        self.anchored = False
        """Its pose is known in the site's frame, so it may be taken on wherever it stands."""
        self.manual = False
        """A joystick has it, or had it and it has not stopped yet."""
        self.clear_to = math.inf
        """The `s` up to which its laser finds the way clear, a turn on the spot there excluded."""
        self.obstacle: tuple[float, float] | None = None
        """Where on the site it sees what it has stopped for."""
        self._robot = robot
        self._fingerprint = fingerprints.of_robot(robot.course, robot.start, step)
        self._step = step
        self._tolerance = tolerance
        self._started = started
        self._model = robot.course.model
        self._profiler = VelocityProfiler.for_model(self._model, step)
        self._holdover = watchdog_latency
        self._overlap = min(period, watchdog_latency)
        """The part [s] of the holdover that lies within the step."""
        self._round_trip = RoundTrip()
        lag = self._model.actuator_lag - watchdog_latency
        self._under_way = deque([0.0], maxlen=math.ceil(lag / step - 1e-9))
        """Distances commanded that the wheels may not have covered yet."""
        self._on_floor = robot.at == 0
        self._was_located = False
        self._permitted = self._speed = self._yaw = 0.0

    @property
    def course(self) -> Course:
        return self.route.course

    @property
    def yields_to_joystick(self) -> bool:
        """Whether the base is to be left to a joystick."""
        command = self.command_filter.command
        return self.manual and command is not None and command.manual

    def search(self, pose: Pose) -> tuple[float, float] | None:
        """Where on its route it stands, and how far off; None if that is for the manager to say."""
        command = self.command_filter.command
        model = self._model
        if command is None or command.route_id != self.route.id:
            return None
        if command.lost or self.fault:
            return None
        low = command.s
        high = command.stop_by
        if self._was_located:
            low = min(self.s, self._permitted)
            high = self._permitted
        s, off = locate(self.course, pose, low, high)
        slack = 2 * model.margin + S_TOLERANCE
        moved = command.on_floor and not low - slack <= s <= high + slack
        return None if self.anchored and (moved or off > model.margin + S_TOLERANCE) else (s, off)

    def locate(self, s: float, speed: float = 0.0) -> None:
        """Start from `s`, where the robot has been found."""
        self.s = min(s, self.course.end)
        self._was_located = True
        self._profiler.speed = speed
        self._under_way.extend([speed * self._step] * (self._under_way.maxlen or 0))
        self._permitted = self.s + self._run_out(speed)
        self._on_floor |= s > self._robot.start + self._model.margin + S_TOLERANCE
        self.phase = Phase.DRIVING if self._on_floor else Phase.OUTSIDE
        self._find_corner(standing=not speed)

    def lose_track(self) -> None:
        """Its base has been stopped behind its back: it has to be located anew."""
        self._profiler.speed = self._profiler.acceleration = 0.0
        if self.phase is Phase.DRIVING:
            self.phase = Phase.LOCATING

    def fail(self, cause: str) -> None:
        """Stop until an operator resumes it. The first cause is the one reported."""
        self.fault = self.fault or cause

    def observe(
        self,
        now: float,
        s: float,
        speed: float,
        pose: tuple[float, float, float],
        *,
        has_pose: bool = True,
        mid_step: bool = False,
    ) -> State:
        """Take in the estimate at `now`, and return the report for the manager.

        It is `mid_step` if the last `move` is still being carried out.
        """
        self._speed = speed
        x, y, yaw = pose
        self._yaw = yaw
        if (command := self.command_filter.command) and command.lost and not mid_step:
            self._give_up_route(command)
        if self.phase is not Phase.LOCATING and self._started is None:
            self._started = now
        if self.phase is Phase.DRIVING:
            self._progress(s)
            if not (mid_step or self.permit(now)):  # It gives back what it can no longer use.
                self._permitted = min(self._permitted, self.s + self._run_out(speed))
        elif (
            self.phase is Phase.OUTSIDE
            and now + _ROUNDING >= (self._started or 0.0) + self._robot.at
        ):
            self.phase = Phase.ENTERING
        command_filter = self.command_filter
        route = self.route
        unknown = route.id and (command is None or command.route_id != route.id)
        return State(
            self._robot.name,
            command_filter.session,
            now,
            self.phase,
            self.s,
            speed,
            self._profiler.acceleration,
            self._permitted,
            x,
            y,
            yaw,
            command_filter.term,
            self.fault,
            route.id,
            route.course.path if unknown else None,
            route.start,
            command.sequence if command else 0,
            command_filter.in_touch(now),
            has_pose,
            self._fingerprint,
            command_filter.revision,
            self.not_ready or self.awaits_pose,
            self.anchored,
            self.manual,
            bool(self.awaits_pose) or (self.pose_may_be_frozen and not self.not_ready),
            self.obstacle is not None,
            *(self.obstacle or (0.0, 0.0)),
            self._round_trip.spare + self._overlap,
        )

    def receive(self, command: Command, now: float) -> None:
        if not self.command_filter.accept(command, now):
            return
        if command.route is not None and command.route_id != self.route.id:
            course = mission_course(command.route, self._model)
            self._take(Route(course, command.route_start, command.route_id), command.s)
        if command.on_floor:
            self._on_floor = True
            if self.phase in (Phase.OUTSIDE, Phase.ENTERING):
                self.phase = Phase.DRIVING
        self.manual &= command.lost
        if command.clear_fault and self.fault:
            self.fault, self.phase = "", Phase.LOCATING

    def permit(self, now: float) -> Command | None:
        """The permit that covers the whole step from `now`, if it holds one."""
        command = self.command_filter.command
        if command is None or not command.accelerate or command.route_id != self.route.id:
            return None
        live = now + self._step <= command.lapses + _ROUNDING and self.phase is Phase.DRIVING
        return command if live and not (self.fault or self.not_ready or self.awaits_pose) else None

    def move(self, now: float) -> StepMotion:
        """What to do over the step that starts at `now`."""
        throttle = self._profiler
        model = self._model
        lagging = model.finite_acceleration * model.actuator_lag + self._tolerance / self._step
        if throttle.speed > self._speed + lagging:  # Something has stopped it.
            throttle.speed = max(self._speed, 0.0) + lagging
            throttle.acceleration = 0.0
        if (command := self.command_filter.command) and now < math.inf:
            self._round_trip.note(command.lapses - now - self._step)
        room = cap = 0.0
        if permit := self.permit(now):
            self._permitted = max(self._permitted, permit.stop_by)
            if turn := self._turn(permit):
                return StepMotion(0.0, model.finite_braking, turn)
            room, cap = self._bounds(permit)
        before = throttle.speed
        rate = throttle.advance(room, cap)
        self._under_way.append(travel(before, throttle.speed, rate, self._step)[0])
        return StepMotion(throttle.speed, rate)

    def room_from(self, s: float) -> float:
        """How far [m] beyond `s` it may come to rest."""
        if self.phase is not Phase.DRIVING:
            return math.inf if self.phase in (Phase.OUTSIDE, Phase.ENTERING) else 0.0
        return self._within_tolerance(min(self._permitted, self.clear_to)) - s

    def next_stop(self) -> float:
        course = self.course
        return self.corner.s if self.corner else course.end if course.stays else math.inf

    def _within_tolerance(self, stop_by: float) -> float:
        """Where it must stop if it is left alone: it may overrun a corner or the end a little."""
        stop = self.next_stop()
        return stop + self._tolerance if stop_by >= stop else stop_by

    def _bounds(self, permit: Command) -> tuple[float, float]:
        """The distance to stop within, and the speed to head for."""
        throttle = self._profiler
        course = self.course
        overrun = (self._speed**2 - throttle.speed**2) / (2 * self._model.finite_braking)
        ahead = self.s + max(sum(self._under_way), overrun)
        # Where the holdover counts as a lag, the speed that is held is higher than the past ones.
        rising = max(throttle.acceleration, 0.0) * (self._model.actuator_lag + self._step)
        ahead += (self._model.watchdog_latency - self._holdover) * rising
        limit = course.speeds.lowest(self.s, ahead + throttle.foresight())
        stop_by = min(permit.stop_by, self.clear_to)
        room = min(self.next_stop(), stop_by) - ahead
        if self._holdover:
            alone = VelocityProfiler(self._model, self._step + self._holdover - self._overlap)
            alone.speed = throttle.speed
            alone.advance(self._within_tolerance(stop_by) - ahead, limit)
            limit = alone.speed
        return room, min(limit, permit.speed) if room > 1e-9 else 0.0

    def _run_out(self, speed: float) -> float:
        """How far [m] it still gets with no permit."""
        braking = max(
            self._profiler.stopping_distance(), speed**2 / (2 * self._model.finite_braking)
        )
        return sum(self._under_way) + speed * self._holdover + braking

    def _give_up_route(self, command: Command) -> None:
        """Once it has braked along it."""
        braking = self.phase is Phase.DRIVING and (self._profiler.speed or any(self._under_way))
        if braking or self.phase is Phase.LEFT:
            return
        rolls = self._speed > STANDING_SPEED_RATIO * self._model.max_speed
        self.manual = command.manual or (self.manual and rolls)
        self.route, self.s, self.corner = self._own_route, self._robot.start, None
        self.phase = Phase.LOCATING
        self._permitted = 0.0
        self._on_floor = True
        self._was_located = False

    def _progress(self, s: float) -> None:
        course = self.course
        self.s = min(max(self.s, s), self.corner.s if self.corner else course.end)
        if not course.stays:
            if self.s >= course.end:
                self.phase = Phase.LEFT
        elif self.corner is None and self._permitted >= course.end and self._stands_at(course.end):
            self.s, self.phase = course.end, Phase.ARRIVED

    def _find_corner(self, standing: bool) -> None:
        course = self.course
        s = self.s
        model = self._model
        self.corner = corner = course.next_corner(s - S_TOLERANCE if s > S_TOLERANCE else s)
        if corner and corner.s <= s + S_TOLERANCE:
            # It may be turning, and a space that ended a hair short would leave that out.
            self.s, self._permitted = corner.s, max(self._permitted, corner.s)
            return
        free_to_turn = model.footprint.swing_radius == 0 or (
            course.any_heading and s <= S_TOLERANCE
        )
        has_way = s < course.end or course.path.heading is not None
        # Only a disc can leave it to a corner just ahead, which a long body has to face first.
        at_corner = corner and corner.s <= s + self._tolerance and not model.footprint.swing_radius
        if standing and free_to_turn and has_way and not (at_corner or model.min_turn_radius):
            # It first faces along its way, whichever way it stands.
            self.corner = Corner(s, course.heading(s), 0.0)

    def _stands_at(self, s: float) -> bool:
        creep = self._tolerance / max(self._step, 0.25)
        return (
            self.s >= s - self._tolerance
            and max(self._speed, self._profiler.speed) <= creep
            and sum(self._under_way) <= self._tolerance
        )

    def _turn(self, permit: Command) -> float:
        """The angle still to turn here. What a turn sweeps lies at the corner's `s`."""
        corner = self.corner
        if corner is None or permit.stop_by < corner.s or not self._stands_at(corner.s):
            return 0.0
        if self.clear_to <= corner.s:
            return 0.0
        self.s = corner.s
        self._profiler.speed = 0.0
        self._profiler.acceleration = 0.0
        # Measured from the middle of the turn, so that a half turn keeps its sense.
        remaining = corner.angle / 2 - wrap_angle(self._yaw - corner.heading - corner.angle / 2)
        if abs(remaining) * self._model.footprint.circumradius > self._tolerance:
            return remaining
        self.corner = self.course.next_corner(corner.s)
        return 0.0

    def _take(self, route: Route, managers_s: float) -> None:
        """A route continues the last one, so the robot is as far along it as it has come."""
        here = self.course.path.point(self.s)
        shift = route.start - self.route.start
        if math.dist(route.course.path.point(self.s - shift), here) > self._model.margin + 1e-4:
            shift = self.s - managers_s  # The manager has not said where the route begins.
        turning = self.corner is not None and self.corner.s <= self.s + S_TOLERANCE
        heading = self.course.heading(self.s + S_TOLERANCE)
        # An estimate beyond its permits is noise, and must not carry it past a turn of the route.
        distances = min(self.s, self._permitted) - shift, self._permitted - shift
        self.s, self._permitted = (min(max(s, 0.0), route.course.end) for s in distances)
        self.route = route
        if self.phase is Phase.ARRIVED:
            self.phase = Phase.DRIVING
        straight_on = abs(wrap_angle(self.course.heading(self.s + S_TOLERANCE) - heading)) < 1e-4
        if self._profiler.speed and straight_on and not turning:
            self.corner = self.course.next_corner(self.s)  # It has set off from any that is here.
        else:
            self._find_corner(standing=not self._profiler.speed or self.s <= S_TOLERANCE)
