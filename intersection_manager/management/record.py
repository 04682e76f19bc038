"""What the manager knows of one robot, and the checks on what that robot reports."""

import math
from dataclasses import dataclass, field

from ..geometry.course import Course
from ..ordering.coordinator import Coordinator, Permits
from ..safety.bounds import Member
from ..safety.messages import Command, Phase, State
from ..site.scenario import Robot

_OVERSPEED = 1.5
"""A reported speed above this many times `max_speed` is not believed."""

_BACKWARDS = 2.0
"""Stamps that stay older than one already seen for this long [s] are not just late."""


@dataclass(eq=False)
class Record:
    robot: Robot
    course: Course
    """The robot's own, or that of its mission."""
    s: float
    """Where it was last known to be."""
    route_id: int = 0
    route_start: float = 0.0
    """Where the route begins, on the one before."""
    member: Member | None = None
    """Set while the coordinator keeps space for it."""
    state: State | None = None
    heard: float = -math.inf
    """When [s] `state` came, by the manager's clock."""
    asked: float | None = None
    """When [s] it first asked to enter."""
    followers: int = 0
    """How many of its flow queue behind it, outside, and have yet to report."""
    held: bool = False
    fault: str = ""
    doubled: bool = False
    """Two robots answer to its name, so nobody knows where they are."""
    forgive: bool = False
    """An operator has resumed the fleet, and the robot has not heard of it yet."""
    _former: dict[int, float] = field(default_factory=dict)
    _older_since: float | None = None

    @property
    def phase(self) -> Phase:
        return self.state.phase if self.state else Phase.LOCATING

    def accept(self, state: State, now: float) -> bool:
        """Keep the state if it is the newest and believable; note a fault if it shows one."""
        last = self.state
        total = state.stamp + state.s + state.acceleration + state.x + state.y + state.yaw
        if state.phase is Phase.LOCATING:
            total = state.stamp
        elif not abs(state.speed) <= _OVERSPEED * self.course.model.max_speed:
            self.fail(f"it reports an impossible speed of {state.speed:.3g} m/s")
            return False
        if not math.isfinite(total) or math.isnan(state.permitted):
            self.fail("it reports a state that is not a number")
            return False
        if last is not None and state.session != last.session:
            if not self._is_restart(state, last, now):
                return False
        elif last is not None and state.stamp <= last.stamp:
            self._note_older(state.stamp < last.stamp, now)
            return False
        self.state, self.heard, self._older_since = state, now, None
        if state.fault and not self.forgive:
            self.fail(state.fault)
        return True

    def follow(self, state: State, coordinator: Coordinator | None) -> None:
        """Take the position from an accepted state, and pass it on if it is as expected."""
        member = self.member
        if state.route_id != self.route_id:
            if self.route_id == 0 and state.route is not None and member is None:
                self.course = Course(state.route, self.course.model, any_heading=True)
                self.route_id = state.route_id  # An earlier manager sent it on its way.
            else:  # It has yet to hear of its new route.
                state = state._replace(s=max(state.s - self.route_start, 0.0), phase=Phase.DRIVING)
        if member is None or coordinator is None:
            self.s = state.s
        elif state.phase is Phase.DRIVING or state.phase is Phase.ARRIVED:
            self._check_position(state.s, self.s, coordinator.fleet.reach.item(member.slot))
            if not self.fault:
                self.s = max(self.s, state.s)
                coordinator.report(member, state)
        elif state.phase is Phase.LEFT:
            coordinator.remove(member.name)
            self.member, self.s = None, state.s
        else:
            coordinator.fleet.stamp[member.slot] = state.stamp

    def command(
        self, state: State, term: int, sequence: int, lifetime: float, permits: Permits | None
    ) -> Command:
        """The answer to the latest state."""
        accelerate, stop_by, speed = False, self.s, math.inf
        if permits and self.member and permits.accelerate[k := self.member.slot]:
            accelerate, stop_by, speed = True, permits.stop_by[k], permits.speed[k]
        news = self.course.path if self.route_id and state.route_id != self.route_id else None
        return Command(
            state.robot,
            state.session,
            term,
            sequence,
            accelerate,
            state.stamp + lifetime,
            stop_by,
            speed,
            self.s,
            self.member is not None,
            self.forgive,
            self.route_id,
            news,
        )

    def _check_position(self, s: float, least: float, most: float) -> None:
        """Noise explains twice the margin: once in this estimate, once in the one it acted on."""
        model = self.course.model
        slack = 2 * model.margin + model.clearance / 100
        if s > most + slack:
            self.fail(f"it is {s - most:.2f} m past its permit")
        elif s < least - slack:
            self.fail(f"it has jumped {least - s:.2f} m back along its path")

    def take_route(self, course: Course, afresh: bool) -> None:
        """Put it on a route that begins where it stands, or that cuts the present one short."""
        self.route_start = self.course.end if afresh else 0.0
        self.course, self.route_id = course, self.route_id + 1
        self.s = 0.0 if afresh else self.s

    def fail(self, cause: str) -> None:
        self.fault = self.fault or cause

    def start_afresh(self, forgive: bool) -> None:
        """Forget all that a new term must not rely on."""
        self.member = None
        if forgive:
            self.fault, self.doubled, self.forgive = "", False, True
            self.state, self._older_since = None, None
            self._former.clear()

    def _is_restart(self, state: State, last: State, now: float) -> bool:
        """A new session is a restart. An old one that goes on talking is a second robot."""
        if state.session not in self._former:
            self._former[last.session] = now
            return True
        if now > self._former[state.session] + _BACKWARDS:
            self.doubled = True
            self.fail("two running controllers have its name")
        return False

    def _note_older(self, older: bool, now: float) -> None:
        if older and self._older_since is None:
            self._older_since = now
        elif older and self._older_since is not None and now > self._older_since + _BACKWARDS:
            self.fail("it has a clock that runs backwards")
