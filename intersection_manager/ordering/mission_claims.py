"""Claims along a mission's route.

Every change is checked against the reachability: the robot must be sure to get to the end of what
it claims, and nobody else may become less sure. Only giving a claim back may cut other missions
short. Those then claim no further, and nobody counts on them, until they have given theirs back.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ..errors import Refusal
from ..geometry.arrays import Floats
from ..protocol.routes import Route
from ..safety.view import Priority, RobotSlot
from .policies.base_policy import BasePolicy
from .priority_search import claim_last, search_priorities
from .reachability import ROUNDING
from .traffic import Stretch, Traffic

_TRIALS = 4


class MissionClaims:
    """Each method raises a `Refusal`, and changes nothing, if it cannot be done."""

    def __init__(self, traffic: Traffic, policy: BasePolicy) -> None:
        self._traffic = traffic
        self._policy = policy

    def extend(self, slot: RobotSlot, claim_end: float) -> None:
        """Last among missions, whose order is planned; first, if need be, among fixed paths."""
        traffic = self._traffic
        reachability = self._traffic.reachability
        new_conflicts = traffic.view.new_conflicts(slot, claim_end)
        stretch = traffic.stretch_to(slot, claim_end)
        for meeting in new_conflicts:
            if meeting.higher.course.is_mission_route and not traffic.requests.allows(meeting):
                raise _in_the_way(meeting)
        earlier = [traffic.priorities.rows[row] for row in traffic.priorities.over(slot)]
        blocking = self._blocking([*earlier, *new_conflicts], claim_end)
        for priority in blocking:
            if priority.higher.course.is_mission_route or priority in earlier:
                raise _in_the_way(priority)
        fixed = [meeting for meeting in new_conflicts if not meeting.higher.course.is_mission_route]
        if not blocking and all(map(traffic.allows, fixed)):
            rest = reachability.bound(slot, claim_end, (), reachability.assured)
            claim_last(traffic, slot, stretch, rest)
        else:
            self._claim_among_fixed_paths(slot, stretch)
        for meeting in fixed:  # No timetable is to hold back those that it has to let by.
            self._policy.hurry(meeting.higher)

    def reroute(
        self,
        slot: RobotSlot,
        route: Route,
        claimed: Sequence[float],
        claim_end: float = -math.inf,
    ) -> None:
        """`claimed` has the ends of the parts that it keeps; it then claims on to `claim_end`."""
        traffic = self._traffic
        reachability = self._traffic.reachability
        claims_on = claim_end > -math.inf

        def work() -> None:
            is_as_it_was = self._claim_anew(slot, route, claimed)
            if is_as_it_was:
                if claims_on:
                    self.extend(slot, claim_end)
                return
            needed = reachability.promised()
            if not claims_on:
                needed = np.maximum(needed, self._ways_of_fixed_robots())
            reachability.reconsider([slot])
            if claims_on:
                self.extend(slot, claim_end)
            self._check(slot, needed)

        with self._changing_route(slot):
            traffic.requests.attempt(work)

    def retract(self, slot: RobotSlot, route: Route, claimed: Sequence[float]) -> None:
        """Give back all but `claimed`. Robots on fixed paths cannot, so none may be cut short."""
        traffic = self._traffic

        def work() -> None:
            self._claim_anew(slot, route, claimed)
            needed = self._ways_of_fixed_robots()
            traffic.reachability.reconsider([slot])
            self._check(slot, needed)

        with self._changing_route(slot):
            traffic.requests.attempt(work)

    def _claim_among_fixed_paths(self, slot: RobotSlot, stretch: Stretch) -> None:
        traffic = self._traffic
        try:
            search_priorities(traffic, {slot: stretch}, _TRIALS)
        except Refusal:
            waited = traffic.now - traffic.policy_state.permitted_at[slot.index]
            if not self._policy.join_loop(slot, stretch, waited):
                raise

    def _blocking(self, priorities: Sequence[Priority], claim_end: float) -> list[Priority]:
        """Those under which the lower robot is not sure to get to `claim_end`."""
        traffic = self._traffic
        reachability = self._traffic.reachability

        def blocks(priority: Priority) -> bool:
            k = priority.higher.index
            rest = reachability.assured.item(k)
            if priority.higher.course.is_mission_route:
                rest = min(rest, traffic.bounds.claim_end.item(k))
            return priority.limit(rest) < claim_end

        doubtful = list(filter(blocks, priorities))
        if doubtful:
            reachability.refresh(priority.higher for priority in doubtful)
        return list(filter(blocks, doubtful))

    @contextmanager
    def _changing_route(self, slot: RobotSlot) -> Iterator[None]:
        """Keeps what is known of the robot in step with a change of route, or with its refusal."""
        traffic = self._traffic
        k = slot.index
        was_routed = slot.course.is_mission_route
        s = traffic.bounds.s.item(k)
        with traffic.trial():
            yield
        traffic.policy_state.marked_s[k] -= s - traffic.bounds.s.item(k)
        if not was_routed:
            self._policy.left(slot)
            traffic.take_off_its_path(slot)

    def _claim_anew(self, slot: RobotSlot, route: Route, claimed: Sequence[float]) -> bool:
        """Claim the parts on the new route, each zone in the order that it had on the old one.

        Returns whether the claim is as long as it was, and has no new priority.
        """
        traffic = self._traffic
        requests = self._traffic.requests
        k = slot.index
        bounds = traffic.bounds
        policy_state = traffic.policy_state
        s = bounds.s.item(k)
        old_gate = bounds.claim_end.item(k)
        priorities = traffic.priorities_of(slot)
        traffic.reachability.release(slot)
        requests.reroute(slot, route, claimed[0])
        shift = s - bounds.s.item(k)
        old = _OldOrder(slot, priorities, shift)
        for end in claimed[1:]:
            new_conflicts = traffic.view.new_conflicts(slot, end)
            first_in = [m for m in new_conflicts if old.led_in(m) or not requests.allows(m)]
            requests.claim(slot, end, first_in)
        policy_state.clear_by[k] = traffic.stretch_to(slot, claimed[-1]).clear_by
        traffic.reachability.assured[k] -= shift
        is_shorter = claimed[-1] < old_gate - shift - ROUNDING
        return not is_shorter and all(map(old.has, traffic.priorities_of(slot)))

    def _ways_of_fixed_robots(self) -> Floats:
        """By slot, how far each robot on a fixed path is sure to get."""
        traffic = self._traffic
        needed = np.full(len(traffic.bounds.s), -math.inf)
        for slot in traffic.slots.values():
            k = slot.index
            if not slot.course.is_mission_route:
                claimed = traffic.bounds.claim_end[k] - traffic.policy_state.deadband[k]
                needed[k] = min(traffic.reachability.assured[k], claimed)
        return needed

    def _check(self, slot: RobotSlot, needed: Floats) -> None:
        reachability = self._traffic.reachability
        reachability.settle()
        if short := reachability.short_of(needed):
            names = [other.name for other in short]
            raise Refusal(f"the new route of {slot} would leave {names[0]} stuck", *names)


class _OldOrder:
    """The priorities that a robot had on its old route, which began `shift` [m] before the new."""

    def __init__(self, slot: RobotSlot, priorities: Sequence[Priority], shift: float) -> None:
        self._member = slot
        self._priorities = priorities
        self._shift = shift

    def has(self, priority: Priority) -> bool:
        return any(
            old.zone is priority.zone
            and (old.higher, old.lower) == (priority.higher, priority.lower)
            and old.side == priority.side
            and self._distance(old, priority) < ROUNDING
            for old in self._priorities
        )

    def led_in(self, meeting: Priority) -> bool:
        """Whether the robot went first in the nearest zone that it had with the other one.

        Two robots can each lead in a different zone, so the names alone do not tell.
        """
        shared = [old for old in self._priorities if meeting.higher in (old.higher, old.lower)]
        nearest = min(shared, key=lambda old: self._distance(old, meeting), default=None)
        return nearest is not None and nearest.higher is self._member

    def _distance(self, old: Priority, new: Priority) -> float:
        """How far apart [m] the ends of two zones of the same robots are, summed."""
        total = 0.0
        for robot in old.higher, old.lower:
            shift = self._shift if robot is self._member else 0.0
            for before, after in zip(_span(old, robot), _span(new, robot), strict=True):
                total += abs(before - shift - after)
        return total


def _span(priority: Priority, robot: RobotSlot) -> tuple[float, float]:
    """Where one of its two robots enters and leaves the zone."""
    if robot is priority.higher:
        side = priority.side
        lap = priority.higher_lap
    else:
        side = 1 - priority.side
        lap = priority.lower_lap
    return priority.zone.entries[side] + lap, priority.zone.exits[side] + lap


def _in_the_way(priority: Priority) -> Refusal:
    return Refusal(f"{priority.higher} is in the way of {priority.lower}", priority.higher.name)
