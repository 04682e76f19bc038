"""Getting past a stalled robot, and the queue behind it, where they have only claimed the way."""

import math

import numpy as np

from ..errors import Refusal
from ..geometry.arrays import Bools, Floats
from ..safety.view import Priority, RobotSlot
from .policies.base_policy import BasePolicy
from .reachability import ROUNDING
from .traffic import Traffic

_RETRY = 0.5
"""How long [s] a robot that could not get past waits before it tries again."""

_LOOKAHEAD = 2.0
"""A robot tries this long [s] before it would have to brake."""

_MOST_STRETCHES = 6
"""How many more stretches a robot may claim at once, to get out of the others' way."""


class Bypass:
    """A robot goes first only if everybody is still sure to get as far as before.

    So it takes nobody's place in a lane, and the stalled robot can go on when it is able to.
    """

    def __init__(self, traffic: Traffic, policy: BasePolicy) -> None:
        self._traffic = traffic
        self._policy = policy
        self._due: dict[RobotSlot, float] = {}

    def left(self, slot: RobotSlot) -> None:
        self._due.pop(slot, None)

    def step(self, wanted: Floats) -> None:
        """Let one robot try that is about to be held up by a stall."""
        traffic = self._traffic
        bounds = self._traffic.bounds
        stalled = traffic.stalled
        if not stalled.any() or not traffic.view.movable().any():
            return
        rests = traffic.rests_behind_stalls()
        stuck = traffic.stuck()
        soon = wanted + _LOOKAHEAD * bounds.speed > rests
        held_up = [
            slot
            for slot in bounds.at(np.flatnonzero(soon & stuck & ~stalled))
            if self._is_due(slot) and self._rows_to_pass(slot, rests, stuck)
        ]
        denied = [
            slot
            for slot, (blocker, _) in self._policy.denials.items()
            if stuck[blocker.index] and not stuck[slot.index] and self._is_due(slot)
        ]
        slot = min([*held_up, *denied], key=lambda m: self._due.get(m, -math.inf), default=None)
        if slot:
            self._due[slot] = traffic.now + _RETRY
            self._try(slot, claims_first=slot in denied)

    def _is_due(self, slot: RobotSlot) -> bool:
        return self._due.get(slot, -math.inf) <= self._traffic.now

    def _try(self, slot: RobotSlot, claims_first: bool) -> None:
        traffic = self._traffic
        k = slot.index
        claim_end = traffic.bounds.claim_end.item(k)
        try:
            with traffic.trial():
                traffic.requests.attempt(lambda: self._pass(slot, claims_first))
        except Refusal:
            return
        if traffic.bounds.claim_end[k] > claim_end:
            self._policy.claimed(slot)

    def _pass(self, slot: RobotSlot, claims: bool) -> None:
        traffic = self._traffic
        reachability = self._traffic.reachability
        k = slot.index
        needed = np.minimum(
            reachability.assured, traffic.bounds.claim_end - traffic.policy_state.deadband
        )
        stuck = traffic.stuck()
        before = traffic.rests_behind_stalls()
        through = -math.inf
        for _ in range(_MOST_STRETCHES):
            if claims:
                self._claim_more(slot)
            rows = self._rows_to_pass(slot, before, stuck)
            for row in rows:
                through = max(through, _exit_of_the_lower(traffic.priorities.rows[row]))
                traffic.requests.reverse(row)
            reachability.reconsider([slot])
            rests = traffic.rests_behind_stalls()
            gains = rests[k] > before[k] + ROUNDING
            if not gains or rests[k] < min(through, reachability.assured[k]) - ROUNDING:
                raise Refusal(f"{slot} would not get through either", slot.name)
            if claims and not self._policy.has_room(slot, rests):
                raise Refusal(f"{slot} would find no room beyond", slot.name)
            if not reachability.short_of(needed):
                return
            claims = True
        raise Refusal(f"{slot} would be left standing in another's way", slot.name)

    def _claim_more(self, slot: RobotSlot) -> None:
        if slot.course.is_mission_route or self._traffic.bounds.claim_end[slot.index] == math.inf:
            raise Refusal(f"{slot} cannot claim any further", slot.name)
        self._traffic.claim_behind_all(slot, self._policy.next_stretch(slot))

    def _rows_to_pass(self, slot: RobotSlot, rests: Floats, stuck: Bools) -> list[int]:
        """The priorities of stuck robots that stop this one, up to the first that has to stay."""
        traffic = self._traffic
        graph = self._traffic.priorities
        claim_end = traffic.bounds.claim_end[slot.index]
        stops = []
        for row in graph.over(slot):
            higher = graph.rows[row].higher
            limit = graph.rows[row].limit(rests.item(higher.index))
            if stuck[higher.index] and limit < claim_end:
                stops.append((limit, row))
        rows = []
        for _, row in sorted(stops):
            priority = graph.rows[row]
            # Missions keep to the order of their plans, which go round a stalled one.
            planned = slot.course.is_mission_route and priority.higher.course.is_mission_route
            if planned or not traffic.allows(priority.reversed()):
                break
            rows.append(row)
        return rows


def _exit_of_the_lower(priority: Priority) -> float:
    return priority.zone.exits[1 - priority.side] + priority.lower_lap
