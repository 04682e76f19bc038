"""Claims along a mission's route.

The robot must be sure to get to the end of what it claims, and nobody else may become less sure.
Only giving a claim back may cut other missions short. Those then claim no further, and nobody
counts on them, until they have given theirs back too.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..errors import Refusal
from ..geometry.arrays import Floats
from ..geometry.tolerances import S_TOLERANCE
from ..protocol.routes import Route
from ..safety.view import NO_CLAIM, Priority, RobotSlot
from .crowded_loops import join_loop
from .passages import Span
from .policy import Policy
from .priority_search import search_priorities
from .traffic import Stretch
from .transaction import claim_last, try_change

_MAX_REVERSALS = 4


class MissionClaims:
    """Each method raises a `Refusal`, and changes nothing, if it cannot be done."""

    def __init__(self, policy: Policy) -> None:
        self._traffic = policy.traffic
        self._policy = policy

    def extend(self, slot: RobotSlot, claim_end: float) -> None:
        """Claim on to `claim_end` [m].

        The claim ranks below those of other missions, whose order is planned. It may rank above
        those of robots on fixed paths, if it has to.
        """
        traffic = self._traffic
        new_conflicts = traffic.view.new_conflicts(slot, claim_end)
        stretch = traffic.mission_stretch(slot, claim_end)
        with_fixed_paths = []
        for conflict in new_conflicts:
            if not conflict.higher.course.is_mission_route:
                with_fixed_paths.append(conflict)
            elif not traffic.requests.allows(conflict):
                raise _in_the_way(conflict)
        earlier = traffic.priorities_over(slot)
        blocking = self._blocking([*earlier, *new_conflicts], claim_end)
        for priority in blocking:
            if priority.higher.course.is_mission_route or priority in earlier:
                raise _in_the_way(priority)
        if not blocking and all(map(traffic.allows, with_fixed_paths)):
            reachability = traffic.reachability
            rest = reachability.rest_under(slot, claim_end, (), reachability.assured)
            claim_last(traffic, slot, stretch, rest)
        else:
            self._claim_among_fixed_paths(slot, stretch)
        # No schedule should hold back the robots that the mission has to let by.
        for conflict in with_fixed_paths:
            self._policy.hurry(conflict.higher)

    def reroute(
        self, slot: RobotSlot, route: Route, claimed: Sequence[float], claim_end: float = NO_CLAIM
    ) -> None:
        """Put a robot on a new route, and claim on to `claim_end` [m] if that is given.

        `claimed` has the ends [m] of the parts that the robot keeps of its claim.
        """
        reachability = self._traffic.reachability
        claims_on = claim_end > NO_CLAIM

        def change() -> Floats | None:
            required = None
            is_unchanged = self._claim_anew(slot, route, claimed)
            if not is_unchanged:
                required = reachability.required_to_stay_clear()
                if not claims_on:
                    required = np.maximum(required, self._required_on_fixed_paths())
                reachability.recompute([slot])
            if claims_on:
                self.extend(slot, claim_end)
            return required

        self._change_route(slot, change)

    def retract(self, slot: RobotSlot, route: Route, claimed: Sequence[float]) -> None:
        """Give back all but `claimed`. Robots on fixed paths cannot, so none may be cut short."""

        def change() -> Floats:
            self._claim_anew(slot, route, claimed)
            required = self._required_on_fixed_paths()
            self._traffic.reachability.recompute([slot])
            return required

        self._change_route(slot, change)

    def _change_route(self, slot: RobotSlot, change: Callable[[], Floats | None]) -> None:
        """Try a change of route, and bring what is kept on the robot into step with it."""
        traffic = self._traffic
        was_on_a_path = not slot.course.is_mission_route
        s_before = traffic.bounds.s.item(slot.index)
        try_change(traffic, change)
        traffic.forget_likely_rests()
        shift = s_before - traffic.bounds.s.item(slot.index)
        traffic.policy_state.last_moved_s[slot.index] -= shift
        if was_on_a_path:
            self._policy.on_leave(slot)
            traffic.hand_to_missions(slot)

    def _claim_among_fixed_paths(self, slot: RobotSlot, stretch: Stretch) -> None:
        try:
            search_priorities(self._traffic, {slot: stretch}, _MAX_REVERSALS)
        except Refusal:
            if not join_loop(self._policy, slot, stretch, self._traffic.time_without_permit(slot)):
                raise

    def _blocking(self, priorities: Sequence[Priority], claim_end: float) -> list[Priority]:
        """Return the priorities under which the lower robot is not sure to get to `claim_end`."""
        traffic = self._traffic

        def blocks(priority: Priority) -> bool:
            index = priority.higher.index
            rest = traffic.reachability.assured.item(index)
            if priority.higher.course.is_mission_route:
                rest = min(rest, traffic.bounds.claim_end.item(index))
            return priority.limit(rest) < claim_end

        doubtful = list(filter(blocks, priorities))
        if doubtful:
            traffic.reachability.refresh(priority.higher for priority in doubtful)
        return list(filter(blocks, doubtful))

    def _claim_anew(self, slot: RobotSlot, route: Route, claimed: Sequence[float]) -> bool:
        """Claim the parts on the new route, each zone in the order that it had on the old one.

        Returns whether the claim is as long as it was, and has no new priority.
        """
        traffic = self._traffic
        requests = traffic.requests
        index = slot.index
        old_s = traffic.bounds.s.item(index)
        old_claim_end = traffic.bounds.claim_end.item(index)
        old_priorities = traffic.priorities_of(slot)
        traffic.reachability.release(slot)
        requests.reroute(slot, route, claimed[0])
        shift = old_s - traffic.bounds.s.item(index)
        old_order = _OldOrder(slot, old_priorities, shift)
        for part_end in claimed[1:]:
            first_in = [
                conflict
                for conflict in traffic.view.new_conflicts(slot, part_end)
                if old_order.led_in(conflict) or not requests.allows(conflict)
            ]
            requests.claim(slot, part_end, first_in)
        traffic.policy_state.clear_by[index] = traffic.mission_stretch(slot, claimed[-1]).clear_by
        traffic.reachability.assured[index] -= shift
        is_shorter = claimed[-1] < old_claim_end - shift - S_TOLERANCE
        return not is_shorter and all(map(old_order.has, traffic.priorities_of(slot)))

    def _required_on_fixed_paths(self) -> Floats:
        """Return, by slot, the assured distances that cost no robot on a fixed path anything."""
        traffic = self._traffic
        slots = traffic.slots.values()
        indices = [slot.index for slot in slots if not slot.course.is_mission_route]
        required = np.full(len(traffic.bounds.s), -math.inf)
        required[indices] = traffic.reachability.required_to_lose_nothing()[indices]
        return required


class _OldOrder:
    """The priorities that a robot had on its old route, which began `shift` [m] before the new."""

    def __init__(self, slot: RobotSlot, priorities: Sequence[Priority], shift: float) -> None:
        self._slot = slot
        self._priorities = priorities
        self._shift = shift

    def has(self, priority: Priority) -> bool:
        """Return whether a priority on the new route is one of the old ones."""
        return any(
            old.zone is priority.zone
            and old.higher is priority.higher
            and old.lower is priority.lower
            and old.side == priority.side
            and self._distance(old, priority) < S_TOLERANCE
            for old in self._priorities
        )

    def led_in(self, conflict: Priority) -> bool:
        """Return whether the robot went first in the nearest zone that it had with the other.

        Two robots can each lead in a different zone, so their names alone do not tell.
        """
        shared = [old for old in self._priorities if conflict.higher in (old.higher, old.lower)]
        nearest = min(shared, key=lambda old: self._distance(old, conflict), default=None)
        return nearest is not None and nearest.higher is self._slot

    def _distance(self, old: Priority, new: Priority) -> float:
        """Return how far apart [m] the ends of two zones of the same robots are, summed."""
        total = 0.0
        for slot in old.higher, old.lower:
            shift = self._shift if slot is self._slot else 0.0
            for before, after in zip(_span_in(old, slot), _span_in(new, slot), strict=True):
                total += abs(before - shift - after)
        return total


def _span_in(priority: Priority, slot: RobotSlot) -> Span:
    """Return where one of a priority's two robots enters and leaves the zone."""
    if slot is priority.higher:
        side = priority.side
        lap = priority.higher_lap
    else:
        side = 1 - priority.side
        lap = priority.lower_lap
    return Span(priority.zone.entries[side] + lap, priority.zone.exits[side] + lap)


def _in_the_way(priority: Priority) -> Refusal:
    return Refusal(f"{priority.higher} is in the way of {priority.lower}", priority.higher.name)
