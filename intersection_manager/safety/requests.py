"""All that policies and mission planners can do: ask. What is not safe raises a `Refusal`."""

import math
from collections.abc import Callable, Container, Mapping
from functools import partial
from typing import NamedTuple, TypeVar

from ..errors import Refusal
from ..geometry.tolerances import S_TOLERANCE
from ..geometry.zones import Zone
from ..protocol.messages import ON_THE_FLOOR, Phase
from ..protocol.routes import Route, can_set_out, continues
from .bounds import NO_CLAIM, NO_READY_REPORT, ROUNDING, RobotSlot
from .leadership import Leadership
from .leeway import NO_LEEWAY, Leeway, find_leeway
from .priorities import Priority
from .robot_track import RobotTrack
from .safety_state import SafetyState
from .view import View

T = TypeVar("T")

_MAX_LAPS = 10
"""A claim on a closed path covers at most this many laps."""

_KEY_DIGITS = 7


class _PriorityKey(NamedTuple):
    """Names a priority in the same way on any route, by the total distances driven [m]."""

    higher: RobotSlot
    lower: RobotSlot
    zone: Zone
    side: int
    higher_origin: float
    lower_origin: float


class Requests:
    """The requests of one term. `view` shows the state that they change.

    `declared_speeds` [m/s] are of the robots that are known to start as the scenario says.
    """

    def __init__(
        self,
        safety_state: SafetyState,
        leadership: Leadership,
        tracks: Mapping[str, RobotTrack],
        declared_speeds: Mapping[str, float],
    ) -> None:
        self.view = View(safety_state)
        self._safety_state = safety_state
        self._bounds = safety_state.bounds
        self._claims = safety_state.claims
        self._priorities = safety_state.priorities
        self._safe_stop_cache = safety_state.safe_stop_cache
        self._leadership = leadership
        self._tracks = tracks
        self._declared_speeds = declared_speeds

        # The rest lasts for one attempt.
        self._undo_log: list[Callable[[], object]] | None = None
        self._must_claim: dict[RobotSlot, bool] = {}
        """The robots that were placed or rerouted, and whether each takes space it was not in."""
        self._leeways: dict[RobotSlot, Leeway] = {}
        self._inherited: frozenset[_PriorityKey] = frozenset()
        """The priorities that robots had before they were rerouted."""

    def attempt(self, work: Callable[[], T]) -> T:
        """Run requests that stand or fall together: if `work` raises, none of them was made.

        A robot that is placed or rerouted must have claimed as far as it may get by the end of the
        outermost attempt.
        """
        is_outermost = self._undo_log is None
        if self._undo_log is None:
            self._undo_log = []
        undo_log = self._undo_log
        length_before = len(undo_log)
        try:
            result = work()
            if is_outermost:
                self._check_claims()
            return result
        except BaseException:
            while len(undo_log) > length_before:
                undo = undo_log.pop()
                undo()
            raise
        finally:
            if is_outermost:
                self._end_attempt()

    def allows(self, priority: Priority) -> bool:
        """Tell whether the lower robot can still keep to this priority."""
        if self._is_inherited(priority):
            return True
        higher_s = self._bounds.s.item(priority.higher.index)
        lower_max_stop_s = self._bounds.max_stop_s.item(priority.lower.index)
        if self._leeways:
            higher_s += self._leeways.get(priority.higher, NO_LEEWAY).ahead
            lower_max_stop_s -= self._leeways.get(priority.lower, NO_LEEWAY).behind
        return self._safe_stop_cache.respects(priority, higher_s, lower_max_stop_s)

    def claim(
        self, slot: RobotSlot, claim_end: float, first_in: Container[Priority] = ()
    ) -> list[int]:
        """Extend a robot's claim to `claim_end` [m], and return the rows of its new priorities.

        The robot is the lower one in each of its `View.new_conflicts`, except those in `first_in`.
        Where a rerouted robot claims the same ground again, it gets the priority that it had.
        """
        self._check_on_floor(slot)
        path = slot.course.path
        if not claim_end > self._bounds.claim_end.item(slot.index):
            return []
        if path.closed and claim_end > self._bounds.s[slot.index] + _MAX_LAPS * path.length:
            raise Refusal(f"{slot} cannot claim a closed path for ever", slot.name)
        priorities = [
            conflict.reversed() if self._goes_first(conflict, first_in) else conflict
            for conflict in self._claims.new_conflicts(slot, claim_end)
        ]
        for priority in priorities:
            self._check_priority(priority)
        rows = [self._priorities.add(priority) for priority in priorities]
        if self._undo_log is not None:
            self._undo_log += [partial(self._priorities.drop, row) for row in rows]
            self._undo_log.append(self._claims.save(slot))
        self._claims.extend(slot, claim_end)
        return rows

    def reverse(self, row: int) -> None:
        """Let the lower robot of a priority go first. The priority keeps its row."""
        if row not in self._priorities.rows:
            raise Refusal("there is no such priority")
        self._check_priority(self._priorities.rows[row].reversed())
        self._priorities.reverse(row)
        if self._undo_log is not None:
            self._undo_log.append(partial(self._priorities.reverse, row))

    def place(self, name: str, squeeze: bool = False, claim_end: float = math.inf) -> RobotSlot:
        """Give a robot bounds where its own report puts it. This needs an `attempt`.

        `squeeze` gives the robot its `leeway`, which on a mission's route ends at `claim_end`.
        """
        track = self._tracks.get(name)
        if self._undo_log is None or track is None or track.slot is not None:
            raise Refusal(f"{name} cannot be placed", name)
        state = track.state
        if state is None and name in self._declared_speeds:
            speed = self._declared_speeds[name]
            slot = self._add_bounds(track, speed, reported_stop_s=math.inf)
            self._bounds.sure_speed[slot.index] = speed
        elif state and self._may_be_placed(track):
            slot = self._add_bounds(track, max(state.speed, 0.0), state.permitted)
            self._bounds.stamp[slot.index] = state.stamp
            is_ready = track.is_present and not state.not_ready
            self._bounds.ready_report_at[slot.index] = (
                track.heard_at if is_ready else NO_READY_REPORT
            )
        else:
            raise Refusal(f"{name} has not said where it is", name)
        self._must_claim[slot] = track.phase is Phase.ENTERING
        self._undo_log.append(partial(self._unplace, track, slot))
        if squeeze and state and state.phase in ON_THE_FLOOR:
            self._leeways[slot] = find_leeway(track.course, track.s, state, claim_end)
            self._claims.routes.begin(slot, track.s - self._leeways[slot].behind)
        return slot

    def reroute(self, slot: RobotSlot, route: Route, since: float = math.inf) -> None:
        """Put a robot on a route that continues its own. This needs an `attempt`.

        The robot has to claim anew. Its first part begins at `since` [m], if it is past there.
        """
        self._check_on_floor(slot)
        track = self._tracks[slot.name]
        route = Route.of(route.course, route.start)
        s = self._bounds.s.item(slot.index)
        max_stop_s = self._bounds.max_stop_s.item(slot.index)
        if self._undo_log is None or not continues(track.route, route, s, max_stop_s):
            raise Refusal(f"the route does not continue the way that {slot} is on", slot.name)
        shift = route.start - track.route.start
        yaw = track.state.yaw if track.state else track.course.heading(s)
        if s - shift <= S_TOLERANCE and not can_set_out(route.course, yaw):
            raise Refusal(f"{slot} cannot steer onto the route", slot.name)
        changes_gear = route.course.path.backwards != slot.course.path.backwards
        if changes_gear and not self._bounds.arrived[slot.index]:
            raise Refusal(f"{slot} has to arrive before it changes gear", slot.name)

        undo = self._give_up_claim(track, slot)
        track.change_route(route, max_stop_s)
        new_s = min(max(s - shift, 0.0), route.course.end)
        new_max_stop_s = min(max(max_stop_s - shift, 0.0), route.course.end)
        self._bounds.put_on(slot, route.course, new_s, new_max_stop_s)
        self._claims.routes.begin(slot, since)
        self._safe_stop_cache.invalidate()
        self._undo_log.append(undo)

    def revoke_route(self, slot: RobotSlot, reason: str) -> None:
        """Have a robot give up its route and its claim, to be placed anew where it stops.

        `reason` completes the sentence "..., because", and goes to the log.
        """
        if self._undo_log is not None:
            raise Refusal(f"the route of {slot} cannot be revoked within an attempt", slot.name)
        self._check_on_floor(slot)
        track = self._tracks[slot.name]
        if track.phase in ON_THE_FLOOR:
            track.revoke_route(reason)
            self._safety_state.suspend(track)

    def check_clear(self, slot: RobotSlot) -> None:
        """Refuse a robot that this attempt would bring onto an obstacle, as its end also does."""
        takes_new_space = self._must_claim.get(slot)
        if takes_new_space:
            contact = self.view.first_obstacle(slot)
            if contact.s < self._bounds.max_stop_s[slot.index]:
                raise Refusal(f"{contact.robot} is in the way of {slot}", contact.robot, slot.name)

    def _may_be_placed(self, track: RobotTrack) -> bool:
        return (
            track.phase in (Phase.ENTERING, Phase.DRIVING, Phase.ARRIVED)
            and track.is_on_route
            and not track.fault
            and self._leadership.obeys(track)
        )

    def _add_bounds(self, track: RobotTrack, speed: float, reported_stop_s: float) -> RobotSlot:
        self._claims.add_course(track.course)
        slot = self._bounds.add(track.name, track.course, track.s, speed, reported_stop_s)
        track.slot = slot
        self._claims.routes.begin(slot)
        self._safety_state.unbounded.pop(track.name, None)
        self._safety_state.obstacles.lift(track.name)
        self._priorities.graph.add_node(track.name)
        self._safe_stop_cache.invalidate()
        return slot

    def _unplace(self, track: RobotTrack, slot: RobotSlot) -> None:
        track.slot = None
        del self._must_claim[slot]
        self._safety_state.remove(slot)
        self._safety_state.suspend(track)
        self._safety_state.obstacles.put_back(slot.name)

    def _give_up_claim(self, track: RobotTrack, slot: RobotSlot) -> Callable[[], None]:
        """Take a robot's claim and priorities. The result restores those, and its route too."""
        must_claim = self._must_claim
        inherited = self._inherited
        route_snapshot = track.save_route()
        row = self._bounds.read_row(slot.index)
        restore_claim = self._claims.save(slot)

        priorities = self._priorities.remove(slot)
        self._priorities.graph.add_node(slot.name)
        self._claims.withdraw(slot)
        self._inherited = inherited.union(map(self._key, priorities))
        self._must_claim = {**must_claim, slot: True}

        def undo() -> None:
            self._must_claim = must_claim
            self._inherited = inherited
            track.restore_route(route_snapshot)
            self._bounds.restore(slot, track.course, row)
            self._bounds.claim_end[slot.index] = NO_CLAIM
            self._claims.routes.begin(slot)
            restore_claim()
            for priority in reversed(priorities):  # Each gets the row that it had.
                self._priorities.add(priority)
            self._safe_stop_cache.invalidate()

        return undo

    def _goes_first(self, conflict: Priority, first_in: Container[Priority]) -> bool:
        if self._inherited and self._is_inherited(conflict.reversed()):
            return True
        return conflict in first_in and not self._is_inherited(conflict)

    def _is_inherited(self, priority: Priority) -> bool:
        return bool(self._inherited) and self._key(priority) in self._inherited

    def _key(self, priority: Priority) -> _PriorityKey:
        higher_start = self._tracks[priority.higher.name].route.start
        lower_start = self._tracks[priority.lower.name].route.start
        return _PriorityKey(
            higher=priority.higher,
            lower=priority.lower,
            zone=priority.zone,
            side=priority.side,
            higher_origin=round(higher_start + priority.higher_lap, _KEY_DIGITS),
            lower_origin=round(lower_start + priority.lower_lap, _KEY_DIGITS),
        )

    def _check_on_floor(self, slot: RobotSlot) -> None:
        if self._bounds.slots.get(slot.name) is not slot:
            raise Refusal(f"{slot} is not on the floor", slot.name)

    def _check_priority(self, priority: Priority) -> None:
        if not self.allows(priority):
            higher = priority.higher.name
            lower = priority.lower.name
            raise Refusal(f"{lower} can no longer yield to {higher}", higher, lower)

    def _check_claims(self) -> None:
        for slot in self._must_claim:
            furthest_s = self._bounds.s[slot.index]
            if slot.course.is_mission_route:
                furthest_s += self._leeways.get(slot, NO_LEEWAY).ahead
            needed = max(self._bounds.max_stop_s[slot.index], furthest_s)
            if self._bounds.claim_end[slot.index] < needed - 2 * ROUNDING:
                raise Refusal(f"{slot} has not claimed as far as it may get", slot.name)
            self.check_clear(slot)

    def _end_attempt(self) -> None:
        self._safety_state.squeezed.update(self._leeways.keys() & self._must_claim.keys())
        self._undo_log = None
        self._must_claim = {}
        self._leeways = {}
        self._inherited = frozenset()
