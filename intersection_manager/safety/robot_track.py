"""What the manager knows of one robot: its newest believable report, read against its route."""

import logging
import math
from typing import NamedTuple

from ..geometry.course import Course
from ..geometry.kinematics import stop_time_upper_bound
from ..protocol import fingerprints
from ..protocol.messages import STANDING_SPEED_RATIO, Phase, State
from ..protocol.routes import Route
from .areas import Space, is_only_at
from .bounds import NEVER, RobotSlot
from .faults import FaultLatch, pose_tolerance
from .joystick import Joystick
from .possible_location import PossibleLocation
from .records import NO_RECORD, Presence
from .robot_states import (
    ResetEvent,
    ResetStatus,
    RouteEvent,
    RouteStatus,
    next_route_status,
)
from .sessions import Sessions

logger = logging.getLogger(__name__)

NOT_SUSPENDED = math.inf
"""The `suspended_at` of a robot whose latest report is on its route."""

# These are read for every report, and each look-up of an enum's member costs 1 % of a step.
_PRESENT = Presence.PRESENT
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

    `reports` reads each report into the track, and `robot_states` has the track's state machines.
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
        self.suspended_at = NOT_SUSPENDED
        """The stamp [s] from which on no report has been answered with a permit."""
        self.sessions = Sessions(max_delay=2 + 2 * lifetime)

        self.step = step
        self.pose_tolerance = pose_tolerance(course.model)
        self._own_route = self.route
        self._start = start
        self._settling_time = lifetime + stop_time_upper_bound(course.model)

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
        return self.sessions.two_are_running

    @property
    def fingerprint(self) -> int:
        return fingerprints.of_robot(self._own_route.course, self._start, self.step)

    @property
    def presence(self) -> Presence:
        return self.location.presence

    @property
    def is_present(self) -> bool:
        return self.location.presence is _PRESENT

    @property
    def is_standing(self) -> bool:
        standing_speed = STANDING_SPEED_RATIO * self.route.course.model.max_speed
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
        return from_start > self.pose_tolerance

    def note(self, event: RouteEvent) -> None:
        self.route_status = next_route_status(self.route_status, event)

    def note_suspension(self, state: State) -> None:
        """Remember from which report on the robot has been off its route."""
        if self.is_on_route:
            self.suspended_at = NOT_SUSPENDED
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
        self.sessions.forget()
        self.note(RouteEvent.POSITION_UNKNOWN)

    def drop_own_orders(self) -> None:
        """Drop this manager's reset and revocation, since the robot hears another manager."""
        self.faults.note(ResetEvent.OTHER_MANAGER_LEADS)
        self.note(RouteEvent.OTHER_MANAGER_LEADS)
