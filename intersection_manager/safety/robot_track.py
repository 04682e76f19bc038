"""What the manager knows of one robot: its newest believable report, read against its route."""

import logging
import math
from typing import NamedTuple

from ..geometry.course import Course
from ..geometry.kinematics import stop_time_upper_bound
from ..protocol import fingerprints
from ..protocol.messages import ON_THE_FLOOR, STANDING_SPEED_RATIO, Phase, State
from ..protocol.routes import Route, mission_course
from .areas import Space, is_only_at
from .bounds import NEVER, RobotSlot
from .faults import FaultLatch, check_bounds, check_numbers, check_pose, pose_tolerance
from .joystick import Joystick
from .possible_location import PossibleLocation, is_frozen
from .records import NO_RECORD, Presence
from .robot_states import (
    PoseEvent,
    ResetEvent,
    ResetStatus,
    RouteEvent,
    RouteStatus,
    next_route_status,
)
from .sessions import Sessions

logger = logging.getLogger(__name__)

_NOT_SUSPENDED = math.inf
_ON_ROUTE = RouteStatus.ON_ROUTE, RouteStatus.LEFT_WHILE_REVOKED
_REVOKED = RouteStatus.REVOKED, RouteStatus.LEFT_WHILE_REVOKED


class RouteSnapshot(NamedTuple):
    """The attributes of a `RobotTrack` that a change of route replaces."""

    route: Route
    other_routes: dict[int, Route]
    agreed_until: dict[int, float]
    s: float


class RobotTrack:
    """One robot as the core sees it. `RobotView` describes the attributes that others may read.

    Each report goes through `accept`, which keeps it if it is the newest and believable, and then
    through `locate`, which finds its `s` on the route. The states are in `robot_states`.
    """

    def __init__(
        self,
        *,
        name: str,
        course: Course,
        start: float,
        enters_later: bool,
        step: float,
        lifetime: float,
    ) -> None:
        self.name = name
        self.enters_later = enters_later
        self.scenario_differs = False
        self.record = NO_RECORD
        self.slot: RobotSlot | None = None

        self.route_status = RouteStatus.UNCONFIRMED
        self.faults = FaultLatch(name)
        self.joystick = Joystick()
        self.location = PossibleLocation()

        self.route = Route(course)
        self.s = start
        self.max_stop_s = math.inf
        """How far [m] the robot could get when it last had bounds."""
        self.other_routes: dict[int, Route] = {}
        """The other routes that the robot may still hold, by id."""
        self.agreed_until: dict[int, float] = {}
        """For each of those, the total distance driven [m] up to which it agrees with `route`."""

        self.state: State | None = None
        self.last_pose_report: State | None = None
        self.rival_report: State | None = None
        """The last report of another session, until this one has shown that it is the live one."""
        self.heard_at = NEVER
        self.pose_reported_at = NEVER
        """About when [s] `last_pose_report` held, by the manager's clock."""
        self.answered_sequence = 0
        """The last command that `state` is known to be newer than."""
        self.session_sequence = 0
        """The last command before the present session was first heard."""
        self.suspended_at = _NOT_SUSPENDED
        """The stamp [s] from which on no report has been answered with a permit."""

        self._own_route = self.route
        self._start = start
        self._step = step
        self._pose_tolerance = pose_tolerance(course.model)
        self._settling_time = lifetime + stop_time_upper_bound(course.model)
        self._sessions = Sessions(max_delay=2 + 2 * lifetime)

    @property
    def course(self) -> Course:
        return self.route.course

    @property
    def phase(self) -> Phase:
        return self.state.phase if self.state else Phase.LOCATING

    @property
    def is_on_route(self) -> bool:
        return self.route_status in _ON_ROUTE

    @property
    def route_revoked(self) -> bool:
        return self.route_status in _REVOKED

    @property
    def fault(self) -> str:
        return self.faults.cause

    @property
    def on_joystick(self) -> bool:
        return self.joystick.is_active

    @property
    def has_two_controllers(self) -> bool:
        return self._sessions.two_are_running

    @property
    def fingerprint(self) -> int:
        return fingerprints.of_robot(self._own_route.course, self._start, self._step)

    @property
    def presence(self) -> Presence:
        return self.location.presence

    @property
    def is_present(self) -> bool:
        return self.location.presence is Presence.PRESENT

    @property
    def is_standing(self) -> bool:
        standing_speed = STANDING_SPEED_RATIO * self.course.model.max_speed
        return self.state is not None and self.state.speed <= standing_speed

    @property
    def has_settled(self) -> bool:
        """The robot has reported a pose from after its last permit had to bring it to rest."""
        if self.state is None or self.state is not self.last_pose_report:
            return False
        return self.state.stamp >= self.suspended_at + self._settling_time and self.is_standing

    @property
    def is_faulty(self) -> bool:
        """The robot has a fault, or may still be rolling after a reset that revoked its route."""
        if self.faults.cause:
            return True
        return self.route_revoked and self.faults.reset_status is not ResetStatus.IDLE

    @property
    def needs_its_space(self) -> bool:
        """The robot may be somewhere that its latest report does not show."""
        return self.is_faulty or self.location.pose_unverified or not self.is_present

    @property
    def kept_space(self) -> Space:
        space = self.location.space
        if not (space and self.needs_its_space):
            return ()
        if self.slot and self.slot is self.location.covered_by:
            return ()
        report = self.last_pose_report
        if self.is_present and report and is_only_at(space, report, self.course.model):
            return ()
        return space

    @property
    def may_have_entered(self) -> bool:
        """A robot that enters later counts as outside only while nothing shows otherwise."""
        if not self.enters_later or self.slot or self.fault or self.location.space:
            return True
        report = self.last_pose_report
        if report is None:
            return False
        from_start = self._own_route.course.deviation(self._start, report.x, report.y, report.yaw)
        return from_start > self._pose_tolerance

    def accept(self, state: State, now: float, term: int, sequence: int) -> bool:
        """Keep a report if it is the newest and believable, and latch any fault that it shows.

        `term` and `sequence` are those of the manager's latest commands.
        """
        if not self._is_newest(state, now, sequence):
            return False
        if cause := check_numbers(state, self.course.model, self.scenario_differs):
            self.fail(cause)
            return False
        self.state = state
        self.heard_at = now
        self.answered_sequence = state.sequence or sequence
        if self.faults.reset_status is not ResetStatus.IDLE:
            self.faults.follow_reset(state, term, self.is_standing)
        if state.fault and not (self.faults.reset_pending or self.scenario_differs):
            self.fail(state.fault)
        if state.has_pose or state.phase is not Phase.LOCATING:
            self.last_pose_report = state
            self.pose_reported_at = now
            if self.location.pose_unverified:
                self.location.verify_pose(state, self.course.model)
            if self.route_revoked and state.manager == term:
                # The pose may be as old as the command that the report answers.
                self.pose_reported_at -= max(sequence - self.answered_sequence, 0) * self._step
        return True

    def locate(self, state: State, max_stop_s: float) -> float | None:
        """Return the `s` on `route` of an accepted report, if it fits its pose and the bounds."""
        s = self._read_position(state, max_stop_s)
        if s is None or self.fault or state.fault:
            self.note(RouteEvent.POSITION_UNKNOWN)
            return None
        self.note(RouteEvent.REPORT_FITS)
        return s

    def note(self, event: RouteEvent) -> None:
        self.route_status = next_route_status(self.route_status, event)

    def note_suspension(self, state: State) -> None:
        """Remember from which report on the robot has been off its route."""
        if self.is_on_route:
            self.suspended_at = _NOT_SUSPENDED
        else:
            self.suspended_at = min(self.suspended_at, state.stamp)

    def revoke_route(self, reason: str) -> None:
        """Count the robot as on the floor, but no longer on its route."""
        if not self.route_revoked:
            logger.info("the route of %s is revoked, because %s", self.name, reason)
        self.note(RouteEvent.REVOKE)
        self.enters_later = False

    def expect(self, route: Route | None, s: float = 0.0) -> None:
        """Look for the robot on this route from `s` on, or on its own way if `route` is None."""
        route = route or self._own_route
        if route.id == self.route.id and not self.route_revoked:
            return
        self.note(RouteEvent.ASSIGN)
        self.route = route
        self.s = s if route.id or s else self._start
        self.max_stop_s = math.inf
        self.other_routes.pop(route.id, None)
        self.agreed_until = {}

    def change_route(self, route: Route, max_stop_s: float) -> None:
        """Read the reports against a route that continues the present one up to `max_stop_s`."""
        agreed = self.route.start + max_stop_s
        self.other_routes = {**self.other_routes, self.route.id: self.route}
        self.other_routes.pop(route.id, None)
        self.agreed_until = {
            route_id: min(self.agreed_until.get(route_id, agreed), agreed)
            for route_id in self.other_routes
        }
        self.s -= route.start - self.route.start
        self.route = route

    def save_route(self) -> RouteSnapshot:
        return RouteSnapshot(
            route=self.route,
            other_routes=self.other_routes,
            agreed_until=self.agreed_until,
            s=self.s,
        )

    def restore_route(self, snapshot: RouteSnapshot) -> None:
        self.route, self.other_routes, self.agreed_until, self.s = snapshot

    def fail(self, cause: str) -> None:
        self.faults.latch(cause, self.last_pose_report)

    def reset_fault(self, sequence: int) -> None:
        """Clear any fault. `sequence` is that of the last command that does not say so."""
        self.faults.reset(sequence)
        self._sessions.forget()
        self.note(RouteEvent.POSITION_UNKNOWN)

    def drop_own_orders(self) -> None:
        """Drop this manager's reset and revocation, since the robot hears another manager."""
        self.faults.note(ResetEvent.OTHER_MANAGER_LEADS)
        self.note(RouteEvent.OTHER_MANAGER_LEADS)

    def _is_newest(self, state: State, now: float, sequence: int) -> bool:
        last = self.state
        if last is None or state.session != last.session:
            return self._change_session(state, now, sequence)
        if not state.stamp <= last.stamp:  # A stamp that is no number is checked later.
            return True
        answers_later_command = (state.manager, state.sequence) > (last.manager, last.sequence)
        if state.stamp == last.stamp or not answers_later_command:
            return False
        if not self.faults.reset_pending:
            self.fail("it has a clock that runs backwards")
            return False
        self.suspended_at = _NOT_SUSPENDED
        return True

    def _change_session(self, state: State, now: float, sequence: int) -> bool:
        """Take in a report of another session than the last, and tell whether that takes over."""
        last = self.state
        if last is not None and not self._sessions.replaces(state, last, now - self.heard_at):
            self.rival_report = state
            if self.has_two_controllers:
                self.fail("two running controllers have its name")
            elif not self.fault:
                self.faults.report_before = self.last_pose_report
            return False
        self.session_sequence = sequence
        self.rival_report = last
        self.suspended_at = _NOT_SUSPENDED
        self.scenario_differs = bool(state.fingerprint) and state.fingerprint != self.fingerprint
        if last is not None:
            was_frozen = is_frozen(last)
            self.location.note_pose(PoseEvent.CONTROLLER_MAY_HAVE_RESTARTED)
        else:
            was_frozen = self.record.frozen_session not in (None, state.session)
            if state.session == self.record.trusted_session:
                self.location.note_pose(PoseEvent.JOURNAL_TRUSTS_SESSION)
        if was_frozen:
            self.fail("its controller was restarted while its pose was frozen")
        return True

    def _read_position(self, state: State, max_stop_s: float) -> float | None:
        """Return the report's `s` on `route`, and latch a fault if that breaks a bound."""
        if self.scenario_differs or (self.route_revoked and state.phase is not Phase.LEFT):
            return None
        if not self._match_route(state) or state.phase is Phase.LOCATING:
            return None
        reported_route = self.other_routes.get(state.route_id, self.route)
        shift = reported_route.start - self.route.start
        s = state.s + shift
        if state.phase in ON_THE_FLOOR:
            self.enters_later = False
            self._check_position(state, reported_route, s, max_stop_s)
        if self.slot is None:
            self.s = min(s, state.permitted + shift)
        elif state.route_id in self.agreed_until:
            # Beyond where the routes agree it is noise, and might pass a turn of the new route.
            s = min(s, self.agreed_until[state.route_id] - self.route.start)
        if self.rival_report and self.answered_sequence >= self.session_sequence:
            self.rival_report = None
        return s

    def _check_position(self, state: State, route: Route, s: float, max_stop_s: float) -> None:
        min_s = self.s if self.slot else -math.inf
        if cause := check_bounds(s, min_s, max_stop_s, self.course.model):
            self.fail(cause)
        if not state.fault and (cause := check_pose(state, route.course, self._pose_tolerance)):
            self.fail(cause)

    def _match_route(self, state: State) -> bool:
        """Tell whether the report's route is known. A robot with no bounds is taken at its word."""
        route_id = state.route_id
        if route_id == self.route.id:
            if self.other_routes:
                self.other_routes = {}
                self.agreed_until = {}
            return True
        if self.slot is not None or (state.phase is Phase.LOCATING and not route_id):
            return route_id in self.other_routes
        if state.route is not None and route_id not in self.other_routes:
            course = mission_course(state.route, self.course.model)
            self.other_routes[route_id] = Route(course=course, start=state.route_start, id=route_id)
        if route_id and route_id not in self.other_routes:
            return False
        self.expect(self.other_routes.get(route_id))
        return True
