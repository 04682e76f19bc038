"""All that policies and mission planners can do: ask. What is not safe raises a `Refusal`."""

import math
from collections.abc import Callable, Container, Mapping
from functools import partial
from typing import TypeVar

from ..errors import Refusal
from ..geometry.course import NUDGE
from ..protocol.messages import ON_THE_FLOOR, Phase
from ..protocol.routes import Route, can_set_out, continues
from .bounds import Member
from .priorities import Priority
from .robot_track import Tracker
from .terms import Term
from .traffic_state import Floor
from .view import View

T = TypeVar("T")

_MOST_LAPS = 10

_SQUEEZES = (1 / 2, 3 / 8, 1 / 4, 1 / 8)
"""A standing robot may count as this many margins from its `s`, if its pose bears that out."""


class Requests:
    """`declared` has the speed of each robot that is known to start as the scenario says."""

    def __init__(
        self,
        floor: Floor,
        term: Term,
        trackers: Mapping[str, Tracker],
        declared: Mapping[str, float],
    ) -> None:
        self.view = View(floor)
        self._floor = floor
        self._term = term
        self._trackers = trackers
        self._declared = declared
        self._undo: list[Callable[[], object]] | None = None
        self._unclaimed: dict[Member, bool] = {}
        """Placed or rerouted in this attempt; true if that takes space in which it was not."""
        self._leeway: dict[Member, tuple[float, float]] = {}
        self._inherited: set[tuple[object, ...]] = set()
        """The priorities that robots had before this attempt rerouted them."""

    def attempt(self, work: Callable[[], T]) -> T:
        """Run requests that stand or fall together: if `work` raises, none of them was made.

        Whoever is placed or rerouted in it must, by its end, have claimed as far as it may get.
        """
        outermost = self._undo is None
        undo = self._undo = [] if self._undo is None else self._undo
        before = len(undo)
        try:
            result = work()
            if outermost and self._unclaimed:
                self._check_claims()
            return result
        except BaseException:
            while len(undo) > before:
                undo.pop()()
            raise
        finally:
            if outermost:
                self._floor.squeezed |= self._leeway.keys() & self._unclaimed.keys()
                self._undo, self._unclaimed, self._leeway = None, {}, {}
                self._inherited.clear()

    def allows(self, priority: Priority) -> bool:
        """Whether the lower robot can still keep to this priority."""
        if self._inherited and self._identity(priority) in self._inherited:
            return True
        bounds, higher, lower = self._floor.bounds, priority.higher, priority.lower
        s, reach = bounds.s.item(higher.slot), bounds.reach.item(lower.slot)
        if self._leeway:
            s += self._leeway.get(higher, (0.0, 0.0))[1]
            reach -= self._leeway.get(lower, (0.0, 0.0))[0]
        return self._floor.planner.respects(priority, s, reach)

    def claim(self, member: Member, gate: float, first_in: Container[Priority] = ()) -> list[int]:
        """Extend a claim, below all that it meets except `first_in`; returns the new rows.

        Where a rerouted robot claims the same ground again, it gets the priority that it had.
        """
        floor, path = self._floor, self._known(member).course.path
        before = floor.bounds.gate.item(member.slot)
        if not gate > before:
            return []
        if path.closed and gate > floor.bounds.s[member.slot] + _MOST_LAPS * path.length:
            raise Refusal(f"{member} cannot claim a closed path for ever", member.name)
        meetings = floor.claims.meetings(member, gate)
        priorities = [m.reversed() if self._leads(m, first_in) else m for m in meetings]
        for priority in priorities:
            self._check(priority)
        rows = [floor.priorities.add(priority) for priority in priorities]
        if self._undo is not None:
            self._undo += [partial(floor.priorities.drop, row) for row in rows]
            self._undo.append(floor.claims.keep(member))
        floor.claims.extend(member, gate)
        return rows

    def reverse(self, row: int) -> None:
        """Let the lower robot of a priority go first. The priority keeps its row."""
        priorities = self._floor.priorities
        if row not in priorities.rows:
            raise Refusal("there is no such priority")
        self._check(priorities.rows[row].reversed())
        priorities.reverse(row)
        if self._undo is not None:
            self._undo.append(partial(priorities.reverse, row))

    def place(self, name: str, squeeze: bool = False, gate: float = math.inf) -> Member:
        """Give a robot bounds, where its own report puts it. Only within an `attempt`.

        `squeeze` is for robots that stand too close for any order, by no more than their noise.
        A route has zones only where it is claimed, so there it counts only up to `gate`.
        """
        floor, tracker = self._floor, self._trackers.get(name)
        if self._undo is None or tracker is None or tracker.member is not None:
            raise Refusal(f"{name} cannot be placed", name)
        state = tracker.state
        if state is None and name in self._declared:
            speed, permitted = self._declared[name], math.inf
        elif state and self._may_be_placed(tracker):
            speed, permitted = max(state.speed, 0.0), state.permitted
        else:
            raise Refusal(f"{name} has not said where it is", name)
        floor.claims.add_course(tracker.course)
        member = floor.bounds.add(name, tracker.course, tracker.s, speed, permitted)
        tracker.member, self._unclaimed[member] = member, tracker.phase is Phase.ENTERING
        floor.claims.routes.begin(member, math.inf)
        floor.unbounded.pop(name, None)
        floor.obstacles.lift(name)
        floor.priorities.graph.add_node(name)
        floor.planner.start_afresh()
        self._undo.append(partial(self._unplace, tracker, member))
        if state is None:
            floor.bounds.sure_speed[member.slot] = speed
        else:
            floor.bounds.stamp[member.slot] = state.stamp
            ready = tracker.is_present and not state.not_ready
            floor.bounds.heard[member.slot] = tracker.heard if ready else -math.inf
        if squeeze and tracker.phase in ON_THE_FLOOR:
            behind, ahead = -_leeway(tracker, -1), _leeway(tracker, 1)
            if tracker.course.routed:
                ahead = min(ahead, gate - tracker.s) if gate > tracker.s else 0.0
            self._leeway[member] = behind, ahead
            floor.claims.routes.begin(member, tracker.s - behind)
        return member

    def reroute(self, member: Member, route: Route, since: float = math.inf) -> None:
        """Put a robot on a route that continues its own. Only within an `attempt`.

        It has to claim anew, and its first part begins at `since` if it is past that.
        """
        floor, tracker, k = self._floor, self._trackers[self._known(member).name], member.slot
        bounds, route = floor.bounds, Route.of(route.course, route.start)
        s, reach = bounds.s.item(k), bounds.reach.item(k)
        if self._undo is None or not continues(tracker.route, route, s, reach):
            raise Refusal(f"the route does not continue the way that {member} is on", member.name)
        shift, end = route.start - tracker.route.start, route.course.end
        yaw = tracker.state.yaw if tracker.state else tracker.course.heading(s)
        if s - shift <= NUDGE and not can_set_out(route.course, yaw):
            raise Refusal(f"{member} cannot steer onto the route", member.name)
        if route.course.path.backwards != member.course.path.backwards and not bounds.arrived[k]:
            raise Refusal(f"{member} has to arrive before it changes gear", member.name)
        before = tracker.route, tracker.others, tracker.agreed, tracker.s, bounds.snapshot(member)
        claim_again, inherited = floor.claims.keep(member), self._inherited
        priorities = floor.priorities.remove(member)
        self._inherited = inherited | set(map(self._identity, priorities))
        floor.priorities.graph.add_node(member.name)
        floor.claims.withdraw(member)
        tracker.take(route, reach)
        s, reach = (min(max(distance - shift, 0.0), end) for distance in (s, reach))
        bounds.put_on(member, route.course, s, reach)
        floor.claims.routes.begin(member, since)
        floor.planner.start_afresh()
        unclaimed, self._unclaimed = self._unclaimed, {**self._unclaimed, member: True}

        def undo() -> None:
            self._unclaimed, self._inherited = unclaimed, inherited
            tracker.route, tracker.others, tracker.agreed, tracker.s, snapshot = before
            bounds.restore(member, tracker.course, snapshot)
            bounds.gate[k] = -math.inf
            floor.claims.routes.begin(member, math.inf)
            claim_again()
            for priority in reversed(priorities):  # Each gets the row that it had.
                floor.priorities.add(priority)
            floor.planner.start_afresh()

        self._undo.append(undo)

    def set_aside(self, member: Member) -> None:
        """Have a robot give up its route and its claim, to be placed anew where it stops."""
        if self._undo is not None:
            raise Refusal(f"{member} cannot be set aside within an attempt", member.name)
        tracker = self._trackers[self._known(member).name]
        if tracker.phase in ON_THE_FLOOR:
            tracker.lose()
            self._floor.bar(tracker)

    def check_clear(self, member: Member) -> None:
        """Refuse a robot that this attempt would bring onto an obstacle; its end does so too."""
        if self._unclaimed.get(member):
            entry, other = self.view.first_obstacle(member)
            if entry < self._floor.bounds.reach[member.slot]:
                raise Refusal(f"{other} is in the way of {member}", other, member.name)

    def _leads(self, meeting: Priority, first_in: Container[Priority]) -> bool:
        inherited = self._inherited
        if inherited and self._identity(meeting.reversed()) in inherited:
            return True
        return meeting in first_in and self._identity(meeting) not in inherited

    def _identity(self, priority: Priority) -> tuple[object, ...]:
        """The same on any route: who leads whom, over which pairs of all that they have driven."""
        higher, lower, zone, side, higher_lap, lower_lap = priority
        starts = (self._trackers[member.name].route.start for member in (higher, lower))
        laps = (start + lap for start, lap in zip(starts, (higher_lap, lower_lap), strict=True))
        return higher, lower, zone, side, *(round(lap, 7) for lap in laps)

    def _known(self, member: Member) -> Member:
        if self._floor.bounds.members.get(member.name) is not member:
            raise Refusal(f"{member} is not on the floor", member.name)
        return member

    def _check(self, priority: Priority) -> None:
        if not self.allows(priority):
            higher, lower = priority.higher.name, priority.lower.name
            raise Refusal(f"{lower} can no longer yield to {higher}", higher, lower)

    def _may_be_placed(self, tracker: Tracker) -> bool:
        present = tracker.phase in (Phase.ENTERING, Phase.DRIVING, Phase.ARRIVED)
        return present and tracker.located and not tracker.fault and self._term.commands(tracker)

    def _unplace(self, tracker: Tracker, member: Member) -> None:
        tracker.member = None
        del self._unclaimed[member]
        self._floor.remove(member)
        self._floor.unbounded[member.name] = tracker
        self._floor.obstacles.put_back(member.name)

    def _check_claims(self) -> None:
        bounds = self._floor.bounds
        for member in self._unclaimed:
            k, ahead = member.slot, self._leeway.get(member, (0.0, 0.0))[1] * member.course.routed
            if bounds.gate[k] < max(bounds.reach[k], bounds.s[k] + ahead) - 2e-6:
                raise Refusal(f"{member} has not claimed as far as it may get", member.name)
            self.check_clear(member)


def _leeway(tracker: Tracker, direction: int) -> float:
    """How far [m] along its course a standing robot's pose still fits, to half of its margin."""
    course, state, margin = tracker.course, tracker.state, tracker.course.model.margin
    assert state is not None
    for shift in (direction * share * margin for share in _SQUEEZES):
        s = tracker.s + shift
        if 0 <= s <= course.end and course.deviation(s, state.x, state.y, state.yaw) <= margin / 2:
            return shift
    return 0.0
