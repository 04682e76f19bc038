"""The robot's half of the safety argument: it moves only within a live permit."""

import math
from collections import deque
from typing import NamedTuple

from ..geometry.course import Corner, Course
from ..geometry.path import Path, wrap_angle
from ..safety.messages import Command, Phase, State
from ..site.scenario import Robot
from .throttle import Throttle, travel

LOYALTY = 1.0
"""A robot takes a new manager only after its own has been silent for this long [s]."""

_ROUNDING = 1e-6
"""Slack [s] in comparing times; a clock that counts from 1970 is no finer."""


class Motion(NamedTuple):
    """For one step: ramp to `speed` [m/s] at `rate` [m/s²], or `turn` [rad] on the spot."""

    speed: float
    rate: float
    turn: float = 0.0


class Pilot:
    """Turns commands into motion along the path. Each step: `observe`, then `move`.

    All times are by the robot's own clock. `tolerance` [m] is how near counts as having reached
    a corner or the end; the model's margin must cover it. The arrival time counts from
    `started`, by default the first observation on the path. `holdover` [s] is the part of the
    model's `actuator_lag` that arises only if the controller dies: the base then keeps its speed.
    """

    def __init__(
        self,
        robot: Robot,
        step: float,
        session: int,
        tolerance: float,
        started: float | None = None,
        holdover: float = 0.0,
    ) -> None:
        self.course = robot.course
        self.phase = Phase.LOCATING
        self.s = robot.start
        self.hint: float | None = None
        """Where the manager last knew the robot to be; None until it has answered."""
        self.corner: Corner | None = None
        """The next turn on the spot. `s` does not pass it until it is done."""
        self.driven = 0.0
        """The length [m] of the routes before this one."""
        self.manager = 0
        self.fault = ""
        self.command: Command | None = None
        self._robot = robot
        self._step = step
        self._session = session
        self._tolerance = tolerance
        self._started = started
        self._model = robot.course.model
        self._throttle = Throttle.for_model(self._model, step)
        self._holdover = holdover
        lag = self._model.actuator_lag - holdover
        self._under_way = deque([0.0], maxlen=math.ceil(lag / step - 1e-9))
        """Distances commanded that the wheels may not have covered yet."""
        self._on_floor = robot.at == 0
        self._heard = -math.inf
        self._permitted = self._speed = self._yaw = 0.0
        self._route_id = 0

    def locate(self, s: float, speed: float = 0.0) -> None:
        """Start from `s`, where the robot has been found."""
        self.corner = self.course.next_corner(s - 1e-6 if s > 1e-6 else s)
        self.s = min(s, self.corner.s if self.corner else self.course.end)
        self._throttle.speed = speed
        self._under_way.extend([speed * self._step] * (self._under_way.maxlen or 0))
        self._permitted = self.s + sum(self._under_way) + self._throttle.stopping_distance()
        self.phase = Phase.DRIVING if self._on_floor else Phase.OUTSIDE
        free_to_turn = self._model.footprint.swing == 0 or (
            self.course.any_heading and s <= self._model.margin
        )
        at_corner = self.corner is not None and self.corner.s <= self.s + self._tolerance
        if free_to_turn and not (at_corner or speed or self._model.min_turn_radius):
            # It first faces along its way, whichever way it stands.
            self.corner = Corner(self.s, self.course.heading(self.s), 0.0)

    def fail(self, cause: str) -> None:
        """Stop until an operator resumes the fleet. The first cause is the one reported."""
        self.fault = self.fault or cause

    def observe(self, now: float, s: float, speed: float, x: float, y: float, yaw: float) -> State:
        """Take in the estimate at `now`, and return the report for the manager."""
        self._speed, self._yaw = speed, yaw
        if self.phase is not Phase.LOCATING and self._started is None:
            self._started = now
        if self.phase is Phase.DRIVING:
            self._progress(s)
        elif (
            self.phase is Phase.OUTSIDE
            and now + _ROUNDING >= (self._started or 0.0) + self._robot.at
        ):
            self.phase = Phase.ENTERING
        known = self.command is not None and self.command.route_id == self._route_id
        return State(
            self._robot.name,
            self._session,
            now,
            self.phase,
            self.s,
            speed,
            self._throttle.acceleration,
            self._permitted,
            x,
            y,
            yaw,
            self.manager,
            self.fault,
            self._route_id,
            self.course.path if self._route_id and not known else None,
        )

    def receive(self, command: Command, now: float) -> None:
        if command.session != self._session:
            return
        if command.manager != self.manager:
            if command.manager < self.manager or now - self._heard < LOYALTY:
                return
            self.manager = command.manager
        elif self.command is not None and command.sequence <= self.command.sequence:
            return
        self.command, self._heard, self.hint = command, now, command.s
        if command.route is not None and command.route_id != self._route_id:
            self._take_route(command.route_id, command.route)
        if command.on_floor:
            self._on_floor = True
            if self.phase in (Phase.OUTSIDE, Phase.ENTERING):
                self.phase = Phase.DRIVING
        if command.clear_fault and self.fault:
            self.fault, self.phase = "", Phase.LOCATING

    def permit(self, now: float) -> Command | None:
        """The permit that covers the whole step from `now`, if it holds one."""
        command = self.command
        if command is None or not command.accelerate or command.route_id != self._route_id:
            return None
        live = now + self._step <= command.lapses + _ROUNDING
        return command if live and self.phase is Phase.DRIVING and not self.fault else None

    def move(self, now: float) -> Motion:
        """What to do over the step that starts at `now`."""
        throttle, model = self._throttle, self._model
        lagging = model.finite_acceleration * model.actuator_lag + self._tolerance / self._step
        if throttle.speed > self._speed + lagging:  # Something has stopped it.
            throttle.speed, throttle.acceleration = max(self._speed, 0.0) + lagging, 0.0
        room = cap = 0.0
        if permit := self.permit(now):
            self._permitted = max(self._permitted, permit.stop_by)
            if turn := self._turn(permit):
                return Motion(0.0, model.finite_braking, turn)
            room, cap = self._bounds(permit)
        before = throttle.speed
        rate = throttle.advance(room, cap)
        self._under_way.append(travel(before, throttle.speed, rate, self._step)[0])
        return Motion(throttle.speed, rate)

    def _bounds(self, permit: Command) -> tuple[float, float]:
        """The distance to stop within, and the speed to head for."""
        throttle, course = self._throttle, self.course
        stop = self.corner.s if self.corner else course.end if course.stays else math.inf
        overrun = (self._speed**2 - throttle.speed**2) / (2 * self._model.finite_braking)
        ahead = self.s + max(sum(self._under_way), overrun)
        limit = course.speeds.lowest(self.s, ahead + throttle.foresight())
        room = min(stop, permit.stop_by) - ahead
        if self._holdover:
            # Left alone, it must still stop in time: at a corner or the end, within the tolerance.
            alone = Throttle(self._model, self._step + self._holdover)
            alone.speed = throttle.speed
            alone.advance(room + (self._tolerance if permit.stop_by >= stop else 0.0), limit)
            limit = alone.speed
        return room, min(limit, permit.speed) if room > 1e-9 else 0.0

    def _progress(self, s: float) -> None:
        course = self.course
        self.s = min(max(self.s, s), self.corner.s if self.corner else course.end)
        if not course.stays:
            if self.s >= course.end:
                self.phase = Phase.LEFT
        elif (self.corner is None or course.end == 0) and self._stands_at(course.end):
            self.s, self.phase = course.end, Phase.ARRIVED
            self._permitted = max(self._permitted, self.s)

    def _stands_at(self, s: float) -> bool:
        creep = self._tolerance / max(self._step, 0.25)
        return (
            self.s >= s - self._tolerance
            and max(self._speed, self._throttle.speed) <= creep
            and sum(self._under_way) <= self._tolerance
        )

    def _turn(self, permit: Command) -> float:
        """The angle still to turn here. What a turn sweeps lies at the corner's `s`."""
        corner = self.corner
        if corner is None or permit.stop_by < corner.s or not self._stands_at(corner.s):
            return 0.0
        self._throttle.speed = self._throttle.acceleration = 0.0
        # Measured from the middle of the turn, so that a half turn keeps its sense.
        remaining = corner.angle / 2 - wrap_angle(self._yaw - corner.heading - corner.angle / 2)
        if abs(remaining) * self._model.footprint.reach > self._tolerance:
            return remaining
        self.s, self.corner = corner.s, self.course.next_corner(corner.s)
        return 0.0

    def _take_route(self, route_id: int, route: Path) -> None:
        """A route begins where the last one ended, unless it cuts that one short on the way."""
        self._route_id, ended = route_id, self.course.end
        self.course = Course(route, self._model, any_heading=True)
        if self.phase is Phase.ARRIVED:
            self.driven += ended
            self.locate(0.0)
        elif self.corner and self.corner.s >= route.length - 1e-6:
            self.corner = None
