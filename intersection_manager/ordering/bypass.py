"""Getting past a stalled robot, and the queue behind it, where they have only claimed the way."""

import math

import numpy as np

from ..errors import Refusal
from ..geometry.arrays import Bools, Floats
from ..geometry.tolerances import S_TOLERANCE
from ..safety.view import Priority, RobotSlot
from .grants import has_place_beyond
from .policy import Policy
from .transaction import claim_on_trial, try_change

_RETRY_INTERVAL = 0.5
"""A robot that could not get past waits this long [s] before it tries again."""

_LOOKAHEAD = 2.0
"""A robot tries this long [s] before it would have to brake."""

_MAX_STRETCHES = 6
"""A robot may claim this many more stretches at once, to get out of the others' way."""


class Bypass:
    """Lets a robot go before stuck ones, if everybody is still sure to get as far as before.

    The robot thus takes nobody's place in an approach, and the stalled one can go on when it may.
    """

    def __init__(self, policy: Policy) -> None:
        self._traffic = policy.traffic
        self._policy = policy
        self._next_try: dict[RobotSlot, float] = {}

    def on_leave(self, slot: RobotSlot) -> None:
        self._next_try.pop(slot, None)

    def step(self, wanted: Floats) -> None:
        """Give one try to a robot that is about to be held up by a stall."""
        traffic = self._traffic
        stalled = traffic.stalled
        if not stalled.any() or not traffic.view.movable().any():
            return
        rests = traffic.rests_behind_stalls()
        stuck = traffic.stuck()
        stops_soon = wanted + _LOOKAHEAD * traffic.bounds.speed > rests
        held_up = [
            slot
            for slot in traffic.bounds.at(np.flatnonzero(stops_soon & stuck & ~stalled))
            if self._is_due(slot) and self._rows_to_reverse(slot, rests, stuck)
        ]
        denied = [
            slot
            for slot, denial in self._policy.denials.items()
            if stuck[denial.blocker.index] and not stuck[slot.index] and self._is_due(slot)
        ]
        slot = min([*held_up, *denied], key=self._try_time, default=None)
        if slot:
            self._next_try[slot] = traffic.now + _RETRY_INTERVAL
            self._try_to_pass(slot, must_claim=slot in denied)

    def _try_time(self, slot: RobotSlot) -> float:
        return self._next_try.get(slot, -math.inf)

    def _is_due(self, slot: RobotSlot) -> bool:
        return self._try_time(slot) <= self._traffic.now

    def _try_to_pass(self, slot: RobotSlot, must_claim: bool) -> None:
        traffic = self._traffic
        claim_end_before = traffic.bounds.claim_end.item(slot.index)
        try:
            try_change(traffic, lambda: self._pass(slot, must_claim))
        except Refusal:
            return
        traffic.forget_likely_rests()
        if traffic.bounds.claim_end[slot.index] > claim_end_before:
            self._policy.on_claim(slot)

    def _pass(self, slot: RobotSlot, must_claim: bool) -> Floats:
        """Go before the stuck robots, and claim on for as long as that leaves anybody short."""
        traffic = self._traffic
        reachability = traffic.reachability
        index = slot.index
        required = reachability.required_to_lose_nothing()
        stuck = traffic.stuck()
        rests_before = traffic.rests_behind_stalls()
        last_exit = -math.inf
        for _ in range(_MAX_STRETCHES):
            if must_claim:
                self._claim_more(slot)
            for row in self._rows_to_reverse(slot, rests_before, stuck):
                last_exit = max(last_exit, _exit_of_the_lower(traffic.priorities.rows[row]))
                traffic.requests.reverse(row)
            reachability.recompute([slot])
            rests = traffic.rests_behind_stalls()
            gains = rests[index] > rests_before[index] + S_TOLERANCE
            stops_inside = rests[index] < min(last_exit, reachability.assured[index]) - S_TOLERANCE
            if stops_inside or not gains:
                raise Refusal(f"{slot} would not get through either", slot.name)
            if must_claim and not has_place_beyond(self._policy, slot, rests):
                raise Refusal(f"{slot} would find no room beyond", slot.name)
            if not reachability.short_of(required):
                break
            must_claim = True
        return required

    def _claim_more(self, slot: RobotSlot) -> None:
        if slot.course.is_mission_route or self._traffic.bounds.claim_end[slot.index] == math.inf:
            raise Refusal(f"{slot} cannot claim any further", slot.name)
        claim_on_trial(self._traffic, slot, self._policy.next_stretch(slot))

    def _rows_to_reverse(self, slot: RobotSlot, rests: Floats, stuck: Bools) -> list[int]:
        """Return the priorities by which stuck robots stop this one, up to one that must stay."""
        traffic = self._traffic
        priorities = traffic.priorities
        limits = {}
        for row in priorities.over(slot):
            higher = priorities.rows[row].higher
            limit = priorities.rows[row].limit(rests.item(higher.index))
            if stuck[higher.index] and limit < traffic.bounds.claim_end[slot.index]:
                limits[row] = limit
        rows = []
        for row in sorted(limits, key=lambda row: (limits[row], row)):
            priority = priorities.rows[row]
            # Missions keep to the order of their plans, which go round a stalled robot.
            is_planned = slot.course.is_mission_route and priority.higher.course.is_mission_route
            if is_planned or not traffic.allows(priority.reversed()):
                break
            rows.append(row)
        return rows


def _exit_of_the_lower(priority: Priority) -> float:
    return priority.zone.exits[1 - priority.side] + priority.lower_lap
