"""All that policies and mission planners can do: ask. What is not safe raises a `Refusal`."""

import math
from collections.abc import Callable, Container, Mapping
from functools import partial
from typing import TypeVar

from ..errors import Refusal
from ..geometry.tolerances import S_TOLERANCE
from ..protocol.messages import ON_THE_FLOOR, Phase
from ..protocol.routes import Route, can_set_out, continues
from .bounds import RobotSlot
from .priorities import Priority
from .robot_track import RobotTrack
from .safety_state import SafetyState
from .terms import Term
from .view import View

T = TypeVar("T")

_MOST_LAPS = 10

_SQUEEZES = (1 / 2, 3 / 8, 1 / 4, 1 / 8)
"""A standing robot may count as this many margins from its `s`, if its pose bears that out."""


class Requests:
    """`declared` has the speed of each robot that is known to start as the scenario says."""

    def __init__(
        self,
        floor: SafetyState,
        term: Term,
        tracks: Mapping[str, RobotTrack],
        declared: Mapping[str, float],
    ) -> None:
        self.view = View(floor)
        self._floor = floor
        self._term = term
        self._tracks = tracks
        self._declared = declared
        self._undo: list[Callable[[], object]] | None = None
        self._unclaimed: dict[RobotSlot, bool] = {}
        """Placed or rerouted in this attempt; true if that takes space in which it was not."""
        self._leeway: dict[RobotSlot, tuple[float, float]] = {}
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
                self._undo = None
                self._unclaimed = {}
                self._leeway = {}
                self._inherited.clear()

    def allows(self, priority: Priority) -> bool:
        """Whether the lower robot can still keep to this priority."""
        if self._inherited and self._identity(priority) in self._inherited:
            return True
        bounds = self._floor.bounds
        higher = priority.higher
        lower = priority.lower
        s = bounds.s.item(higher.index)
        max_stop_s = bounds.max_stop_s.item(lower.index)
        if self._leeway:
            s += self._leeway.get(higher, (0.0, 0.0))[1]
            max_stop_s -= self._leeway.get(lower, (0.0, 0.0))[0]
        return self._floor.planner.respects(priority, s, max_stop_s)

    def claim(
        self, slot: RobotSlot, claim_end: float, first_in: Container[Priority] = ()
    ) -> list[int]:
        """Extend a claim, below all that it meets except `first_in`; returns the new rows.

        Where a rerouted robot claims the same ground again, it gets the priority that it had.
        """
        floor = self._floor
        path = self._known(slot).course.path
        before = floor.bounds.claim_end.item(slot.index)
        if not claim_end > before:
            return []
        if path.closed and claim_end > floor.bounds.s[slot.index] + _MOST_LAPS * path.length:
            raise Refusal(f"{slot} cannot claim a closed path for ever", slot.name)
        new_conflicts = floor.claims.new_conflicts(slot, claim_end)
        priorities = [m.reversed() if self._leads(m, first_in) else m for m in new_conflicts]
        for priority in priorities:
            self._check(priority)
        rows = [floor.priorities.add(priority) for priority in priorities]
        if self._undo is not None:
            self._undo += [partial(floor.priorities.drop, row) for row in rows]
            self._undo.append(floor.claims.keep(slot))
        floor.claims.extend(slot, claim_end)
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

    def place(self, name: str, squeeze: bool = False, claim_end: float = math.inf) -> RobotSlot:
        """Give a robot bounds, where its own report puts it. Only within an `attempt`.

        `squeeze` is for robots that stand too close for any order, by no more than their noise.
        A route has zones only where it is claimed, so there it counts only up to `claim_end`.
        """
        floor = self._floor
        track = self._tracks.get(name)
        if self._undo is None or track is None or track.slot is not None:
            raise Refusal(f"{name} cannot be placed", name)
        state = track.state
        if state is None and name in self._declared:
            speed = self._declared[name]
            permitted = math.inf
        elif state and self._may_be_placed(track):
            speed = max(state.speed, 0.0)
            permitted = state.permitted
        else:
            raise Refusal(f"{name} has not said where it is", name)
        floor.claims.add_course(track.course)
        slot = floor.bounds.add(name, track.course, track.s, speed, permitted)
        track.slot, self._unclaimed[slot] = slot, track.phase is Phase.ENTERING
        floor.claims.routes.begin(slot, math.inf)
        floor.unbounded.pop(name, None)
        floor.obstacles.lift(name)
        floor.priorities.graph.add_node(name)
        floor.planner.start_afresh()
        self._undo.append(partial(self._unplace, track, slot))
        if state is None:
            floor.bounds.sure_speed[slot.index] = speed
        else:
            floor.bounds.stamp[slot.index] = state.stamp
            ready = track.is_present and not state.not_ready
            floor.bounds.heard_at[slot.index] = track.heard_at if ready else -math.inf
        if squeeze and track.phase in ON_THE_FLOOR:
            behind = -_leeway(track, -1)
            ahead = _leeway(track, 1)
            if track.course.is_mission_route:
                ahead = min(ahead, claim_end - track.s) if claim_end > track.s else 0.0
            self._leeway[slot] = behind, ahead
            floor.claims.routes.begin(slot, track.s - behind)
        return slot

    def reroute(self, slot: RobotSlot, route: Route, since: float = math.inf) -> None:
        """Put a robot on a route that continues its own. Only within an `attempt`.

        It has to claim anew, and its first part begins at `since` if it is past that.
        """
        floor = self._floor
        track = self._tracks[self._known(slot).name]
        k = slot.index
        bounds = floor.bounds
        route = Route.of(route.course, route.start)
        s = bounds.s.item(k)
        max_stop_s = bounds.max_stop_s.item(k)
        if self._undo is None or not continues(track.route, route, s, max_stop_s):
            raise Refusal(f"the route does not continue the way that {slot} is on", slot.name)
        shift = route.start - track.route.start
        end = route.course.end
        yaw = track.state.yaw if track.state else track.course.heading(s)
        if s - shift <= S_TOLERANCE and not can_set_out(route.course, yaw):
            raise Refusal(f"{slot} cannot steer onto the route", slot.name)
        if route.course.path.backwards != slot.course.path.backwards and not bounds.arrived[k]:
            raise Refusal(f"{slot} has to arrive before it changes gear", slot.name)
        before = track.route, track.others, track.agreed, track.s, bounds.snapshot(slot)
        claim_again = floor.claims.keep(slot)
        inherited = self._inherited
        priorities = floor.priorities.remove(slot)
        self._inherited = inherited | set(map(self._identity, priorities))
        floor.priorities.graph.add_node(slot.name)
        floor.claims.withdraw(slot)
        track.take(route, max_stop_s)
        s, max_stop_s = (min(max(distance - shift, 0.0), end) for distance in (s, max_stop_s))
        bounds.put_on(slot, route.course, s, max_stop_s)
        floor.claims.routes.begin(slot, since)
        floor.planner.start_afresh()
        unclaimed = self._unclaimed
        self._unclaimed = {**self._unclaimed, slot: True}

        def undo() -> None:
            self._unclaimed = unclaimed
            self._inherited = inherited
            track.route, track.others, track.agreed, track.s, snapshot = before
            bounds.restore(slot, track.course, snapshot)
            bounds.claim_end[k] = -math.inf
            floor.claims.routes.begin(slot, math.inf)
            claim_again()
            for priority in reversed(priorities):  # Each gets the row that it had.
                floor.priorities.add(priority)
            floor.planner.start_afresh()

        self._undo.append(undo)

    def revoke_route(self, slot: RobotSlot, reason: str) -> None:
        """Have a robot give up its route and its claim, to be placed anew where it stops."""
        if self._undo is not None:
            raise Refusal(f"{slot} cannot be set aside within an attempt", slot.name)
        track = self._tracks[self._known(slot).name]
        if track.phase in ON_THE_FLOOR:
            track.revoke_route()
            self._floor.suspend(track)

    def check_clear(self, slot: RobotSlot) -> None:
        """Refuse a robot that this attempt would bring onto an obstacle; its end does so too."""
        if self._unclaimed.get(slot):
            entry, other = self.view.first_obstacle(slot)
            if entry < self._floor.bounds.max_stop_s[slot.index]:
                raise Refusal(f"{other} is in the way of {slot}", other, slot.name)

    def _leads(self, meeting: Priority, first_in: Container[Priority]) -> bool:
        inherited = self._inherited
        if inherited and self._identity(meeting.reversed()) in inherited:
            return True
        return meeting in first_in and self._identity(meeting) not in inherited

    def _identity(self, priority: Priority) -> tuple[object, ...]:
        """The same on any route: who leads whom, over which pairs of all that they have driven."""
        higher, lower, zone, side, higher_lap, lower_lap = priority
        starts = (self._tracks[slot.name].route.start for slot in (higher, lower))
        laps = (start + lap for start, lap in zip(starts, (higher_lap, lower_lap), strict=True))
        return higher, lower, zone, side, *(round(lap, 7) for lap in laps)

    def _known(self, slot: RobotSlot) -> RobotSlot:
        if self._floor.bounds.slots.get(slot.name) is not slot:
            raise Refusal(f"{slot} is not on the floor", slot.name)
        return slot

    def _check(self, priority: Priority) -> None:
        if not self.allows(priority):
            higher = priority.higher.name
            lower = priority.lower.name
            raise Refusal(f"{lower} can no longer yield to {higher}", higher, lower)

    def _may_be_placed(self, track: RobotTrack) -> bool:
        present = track.phase in (Phase.ENTERING, Phase.DRIVING, Phase.ARRIVED)
        return present and track.is_on_route and not track.fault and self._term.commands(track)

    def _unplace(self, track: RobotTrack, slot: RobotSlot) -> None:
        track.slot = None
        del self._unclaimed[slot]
        self._floor.remove(slot)
        self._floor.unbounded[slot.name] = track
        self._floor.obstacles.put_back(slot.name)

    def _check_claims(self) -> None:
        bounds = self._floor.bounds
        for slot in self._unclaimed:
            k = slot.index
            ahead = self._leeway.get(slot, (0.0, 0.0))[1] * slot.course.is_mission_route
            if bounds.claim_end[k] < max(bounds.max_stop_s[k], bounds.s[k] + ahead) - 2e-6:
                raise Refusal(f"{slot} has not claimed as far as it may get", slot.name)
            self.check_clear(slot)


def _leeway(track: RobotTrack, direction: int) -> float:
    """How far [m] along its course a standing robot's pose still fits, to half of its margin."""
    course = track.course
    state = track.state
    margin = track.course.model.margin
    assert state is not None
    for shift in (direction * share * margin for share in _SQUEEZES):
        s = track.s + shift
        if 0 <= s <= course.end and course.deviation(s, state.x, state.y, state.yaw) <= margin / 2:
            return shift
    return 0.0
