"""One robot's newest believable report, read against the route that it names."""

import math

from ..geometry.course import Course
from ..geometry.kinematics import stop_time_upper_bound
from ..protocol import fingerprints
from ..protocol.messages import ON_THE_FLOOR, STANDING_SPEED_RATIO, Phase, State
from ..protocol.routes import Route, mission_course
from .areas import Space, is_only_at
from .bounds import RobotSlot
from .joystick import Joystick
from .possible_location import PossibleLocation, is_frozen
from .records import NO_RECORD, Presence
from .sessions import Sessions

SCENARIO_DIFFERS = "its scenario differs from the manager's, in its model, its way or the step"

OVERSPEED = 1.5
"""A reported speed above this many times `max_speed` is not believed."""

_LOCATING = Phase.LOCATING  # Looked up once, since that takes longer than a whole check.


class RobotTrack:
    """`late`: the robot is not on the floor until it has been let in."""

    def __init__(
        self, name: str, course: Course, start: float, late: bool, step: float, lifetime: float
    ) -> None:
        self.name = name
        self.enters_later = late
        self.route = Route(course)
        self.s = start
        """Where on `route` it was last known to be."""
        self.max_stop_s = math.inf
        """How far it could get when space was last kept for it."""
        self.state: State | None = None
        self.contender: State | None = None
        """The last word of another session, until this one has shown that it is the live one."""
        self.last_pose_report: State | None = None
        """Its last report that had a pose."""
        self.before_fault: State | None = None
        """The same, as it was when its fault showed."""
        self.heard_at = self.pose_reported_at = -math.inf
        """When [s] `state` came, and about when `last_pose_report` held, by the manager's clock."""
        self.answered = 0
        """The last command that `state` is known to be newer than."""
        self.met = 0
        """The last command before its controller was first heard."""
        self.is_on_route = False
        """`state` is sound, and says where on `route` the robot is."""
        self.slot: RobotSlot | None = None
        """Set while it has bounds and a claim."""
        self.fault = ""
        self.scenario_differs = False
        self.clear_pending = False
        """An operator has resumed it, and it has not heard of that yet."""
        self.route_revoked = False
        """It is to give up its route, and gets no permit until it has been given another."""
        self.suspended_at = math.inf
        """The stamp from which on none of its reports has been answered with a permit."""
        self.joystick = Joystick()
        self.location = PossibleLocation()
        self.record = NO_RECORD
        """What the journal is to say of it."""
        self.others: dict[int, Route] = {}
        """The other routes that it may hold."""
        self.agreed: dict[int, float] = {}
        """For each of those, up to how far [m] in all it is the same as `route`."""
        self._own = self.route
        self._start = start
        self._step = step
        self._top_speed = OVERSPEED * course.model.max_speed
        self._allowed = course.model.margin + course.model.clearance / 100
        """How far [m] its pose may be from where its `s` puts it."""
        self._window = 2 + 2 * lifetime
        self._sessions = Sessions(self._window)
        self._settling = lifetime + stop_time_upper_bound(course.model)
        self._cleared_in = 0
        self._may_roll_on = False
        """It has been resumed, and has not reported that it stands since it heard of that."""

    @property
    def course(self) -> Course:
        return self.route.course

    @property
    def phase(self) -> Phase:
        return self.state.phase if self.state else Phase.LOCATING

    @property
    def on_joystick(self) -> bool:
        return self.joystick.may_move

    @property
    def has_two_controllers(self) -> bool:
        """Two robots answer to its name, so nobody knows where they are."""
        return self._sessions.doubled

    @property
    def fingerprint(self) -> int:
        return fingerprints.of_robot(self._own.course, self._start, self._step)

    @property
    def presence(self) -> Presence:
        return self.location.presence

    @property
    def is_present(self) -> bool:
        return self.location.presence is Presence.PRESENT

    @property
    def is_faulty(self) -> bool:
        """Resuming it does not end this, until its controller has heard of that and it stands."""
        return bool(self.fault or (self._may_roll_on and self.route_revoked))

    @property
    def needs_its_space(self) -> bool:
        """Whether it may be somewhere that its latest report does not show."""
        return self.is_faulty or self.location.pose_unverified or not self.is_present

    @property
    def kept_space(self) -> Space:
        """Where it may be, besides within its bounds and at its reported pose."""
        location = self.location
        seen = self.last_pose_report
        space = location.space
        covered_by = location.covered_by
        if not (space and self.needs_its_space) or (covered_by and covered_by is self.slot):
            return ()
        if self.is_present and seen and is_only_at(space, seen, self.course.model):
            return ()
        return space

    @property
    def may_have_entered(self) -> bool:
        """One that is `late` waits outside only while nothing shows that it has come in."""
        seen = self.last_pose_report
        if not self.enters_later or self.slot or self.fault or self.location.space:
            return True
        away = seen and self._own.course.deviation(self._start, seen.x, seen.y, seen.yaw)
        return bool(away and away > self._allowed)

    @property
    def is_slow(self) -> bool:
        return bool(
            self.state and self.state.speed <= STANDING_SPEED_RATIO * self.course.model.max_speed
        )

    @property
    def has_settled(self) -> bool:
        """Whether it has reported its pose after its last permit had to bring it to rest."""
        state = self.state
        if state is None or state is not self.last_pose_report:
            return False
        return state.stamp >= self.suspended_at + self._settling and self.is_slow

    def accept(self, state: State, now: float, term: int, sequence: int) -> bool:
        """Keep the state if it is the newest and believable; note a fault if it shows one."""
        last = self.state
        if last is None or state.session != last.session:
            if last is not None and not self._sessions.replaces(state, last, now - self.heard_at):
                self.contender = state
                self.fail("two running controllers have its name" * self.has_two_controllers)
                return False
            self.met = sequence
            self.contender = last
            self.suspended_at = math.inf
            if self._was_frozen_before(state.session):
                self.fail("its controller was restarted while its pose was frozen")
            if last is not None:
                self.location.pose_unverified = True
            elif state.session == self.record.trusted_session:
                self.location.pose_unverified = False
            self.scenario_differs = (
                bool(state.fingerprint) and state.fingerprint != self.fingerprint
            )
        elif state.stamp <= last.stamp:
            newer = (state.manager, state.sequence) > (last.manager, last.sequence)
            if state.stamp == last.stamp or not newer:
                return False
            if not self.clear_pending:
                self.fail("it has a clock that runs backwards")
                return False
            self.suspended_at = math.inf
        total = state.stamp + state.s + state.acceleration + state.x + state.y + state.yaw
        sound = math.isfinite(total + state.route_start) and not math.isnan(state.permitted)
        possible = abs(state.speed) <= self._top_speed or self.scenario_differs
        if not (sound and possible) and self._note_nonsense(state):
            return False
        self.state, self.heard_at, self.answered = state, now, state.sequence or sequence
        if self.clear_pending:
            unheard = state.sequence <= self._cleared_in if state.sequence else bool(state.fault)
            self.clear_pending = unheard or state.manager != term
        self._may_roll_on &= self.clear_pending or not self.is_slow
        if state.fault and not (self.clear_pending or self.scenario_differs):
            self.fail(state.fault)
        if state.has_pose or state.phase is not _LOCATING:
            self.last_pose_report = state
            self.pose_reported_at = now
            if self.location.pose_unverified:
                self.location.check_pose(state, self.course.model)
            if self.route_revoked and state.manager == term:  # It is no newer than what it answers.
                self.pose_reported_at -= max(sequence - self.answered, 0) * self._step
        return True

    def read(self, state: State, max_stop_s: float) -> float | None:
        """The `s` on `route` that an accepted state gives, if it fits its pose and the bounds."""
        self.is_on_route = False
        routine = state.route_id == self.route.id and not self.others
        if self.scenario_differs or (self.route_revoked and state.phase is not Phase.LEFT):
            return None
        if not (routine or self._follows_route(state)):
            return None
        if state.phase is _LOCATING:
            return None
        named = self.route if routine else self.others.get(state.route_id, self.route)
        shift = named.start - self.route.start
        s = state.s + shift
        if state.phase in ON_THE_FLOOR:
            self.enters_later = False
            if not self.s <= s <= max_stop_s:
                self._check_bounds(s, max_stop_s)
            off = named.course.deviation(state.s, state.x, state.y, state.yaw)
            if off > self._allowed and not state.fault:
                self._check_pose(named.course, state, off)
        if not routine and self.slot:  # Beyond there it is noise, and might pass a new turn.
            s = min(s, self.agreed.get(state.route_id, math.inf) - self.route.start)
        if self.slot is None:
            self.s = min(s, state.permitted + shift)
        self.is_on_route = not (self.fault or state.fault)
        if self.contender and self.answered >= self.met:
            self.contender = None
        return s if self.is_on_route else None

    def take(self, route: Route, max_stop_s: float) -> None:
        """Read its reports against a route that continues the present one up to `max_stop_s`."""
        agreed = self.route.start + max_stop_s
        self.agreed = {k: min(self.agreed.get(k, agreed), agreed) for k in self.others}
        self.agreed[self.route.id] = agreed
        self.others = {**self.others, self.route.id: self.route}
        self.others.pop(route.id, None)
        self.agreed.pop(route.id, None)
        self.s -= route.start - self.route.start
        self.route = route

    def expect(self, route: Route | None, s: float = 0.0) -> None:
        """Look for the robot on this route, from `s` on; with none, on its own way."""
        route = route or self._own
        if route.id != self.route.id or self.route_revoked:
            self.route = route
            self.max_stop_s = math.inf
            self.is_on_route = False
            self.route_revoked = False
            self.s = s if route.id or s else self._start
            self.others.pop(route.id, None)
            self.agreed = {}

    def fail(self, cause: str) -> None:
        if not self.fault:
            self.fault, self.before_fault = cause, self.last_pose_report

    def clear_fault(self, sequence: int) -> None:
        """`sequence` is that of the last command that does not say so."""
        self.fault, self.clear_pending, self._sessions = "", True, Sessions(self._window)
        self._cleared_in = sequence
        self.is_on_route = False
        self._may_roll_on = True

    def revoke_route(self) -> None:
        """It is on the floor, but no longer on its route."""
        self.route_revoked = True
        self.is_on_route = False
        self.enters_later = False

    def _was_frozen_before(self, session: int) -> bool:
        if self.state is not None:
            return is_frozen(self.state)
        return self.record.frozen_session not in (None, session)

    def _follows_route(self, state: State) -> bool:
        """Whether the route that it names is known. One with no bounds is taken at its word."""
        named = state.route_id
        if named == self.route.id:
            if self.others:
                self.others = {}
                self.agreed = {}
            return True
        if self.slot is not None or (state.phase is Phase.LOCATING and not named):
            return named in self.others
        if state.route is not None and named not in self.others:
            course = mission_course(state.route, self.course.model)
            self.others[named] = Route(course, state.route_start, named)
        if named and named not in self.others:
            return False
        self.expect(self.others.get(named))
        return True

    def _note_nonsense(self, state: State) -> bool:
        """Fail a state with impossible numbers, unless it says that they mean nothing yet."""
        if state.phase is Phase.LOCATING and not state.has_pose and math.isfinite(state.stamp):
            return False
        if not abs(state.speed) <= self._top_speed:
            self.fail(f"it reports an impossible speed of {state.speed:.3g} m/s")
        self.fail("it reports a state that is not a number")
        return True

    def _check_bounds(self, s: float, max_stop_s: float) -> None:
        """Noise explains twice the margin: in this estimate, and in the one that it acted on."""
        slack = self._allowed + self.course.model.margin
        if s > max_stop_s + slack:
            self.fail(f"it is {s - max_stop_s:.2f} m past its permit")
        elif s < self.s - slack and self.slot:
            self.fail(f"it has jumped {self.s - s:.2f} m back along its path")

    def _check_pose(self, course: Course, state: State, off: float) -> None:
        model = course.model
        allowed = self._allowed
        if state.s >= course.end - model.margin and not course.stays:
            return
        # On a tight bend, noise along the path shows as an error of heading too.
        near = (state.s + k * model.margin / 4 for k in range(-4, 5))
        too_far = math.dist(course.path.point(state.s), (state.x, state.y)) > allowed
        if too_far or all(course.deviation(s, state.x, state.y, state.yaw) > allowed for s in near):
            self.fail(f"its pose is {off:.2f} m from where the manager's path puts it")
