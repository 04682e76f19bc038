"""Getting past a stalled robot, and the queue behind it, where they have only claimed the way."""

import math

import numpy as np

from ..errors import Refusal
from ..geometry.arrays import Bools, Floats
from ..safety.view import Member, Priority
from .policies.base_policy import Gatekeeper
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

    def __init__(self, traffic: Traffic, policy: Gatekeeper) -> None:
        self._traffic = traffic
        self._policy = policy
        self._due: dict[Member, float] = {}

    def left(self, member: Member) -> None:
        self._due.pop(member, None)

    def step(self, wanted: Floats) -> None:
        """Let one robot try that is about to be held up by a stall."""
        traffic, bounds = self._traffic, self._traffic.bounds
        stalled = traffic.stalled
        if not stalled.any() or not traffic.view.movable().any():
            return
        rests, stuck = traffic.rests_behind_stalls(), traffic.stuck()
        soon = wanted + _LOOKAHEAD * bounds.speed > rests
        held_up = [
            member
            for member in bounds.at(np.flatnonzero(soon & stuck & ~stalled))
            if self._is_due(member) and self._rows_to_pass(member, rests, stuck)
        ]
        denied = [
            member
            for member, (blocker, _) in self._policy.denials.items()
            if stuck[blocker.slot] and not stuck[member.slot] and self._is_due(member)
        ]
        member = min([*held_up, *denied], key=lambda m: self._due.get(m, -math.inf), default=None)
        if member:
            self._due[member] = traffic.now + _RETRY
            self._try(member, claims_first=member in denied)

    def _is_due(self, member: Member) -> bool:
        return self._due.get(member, -math.inf) <= self._traffic.now

    def _try(self, member: Member, claims_first: bool) -> None:
        traffic, k = self._traffic, member.slot
        gate = traffic.bounds.gate.item(k)
        try:
            with traffic.trial():
                traffic.requests.attempt(lambda: self._pass(member, claims_first))
        except Refusal:
            return
        if traffic.bounds.gate[k] > gate:
            self._policy.claimed(member)

    def _pass(self, member: Member, claims: bool) -> None:
        traffic, reachability, k = self._traffic, self._traffic.reachability, member.slot
        needed = np.minimum(reachability.assured, traffic.bounds.gate - traffic.pacing.deadband)
        stuck, before = traffic.stuck(), traffic.rests_behind_stalls()
        through = -math.inf
        for _ in range(_MOST_STRETCHES):
            if claims:
                self._claim_more(member)
            rows = self._rows_to_pass(member, before, stuck)
            for row in rows:
                through = max(through, _exit_of_the_lower(traffic.priorities.rows[row]))
                traffic.requests.reverse(row)
            reachability.reconsider([member])
            rests = traffic.rests_behind_stalls()
            gains = rests[k] > before[k] + ROUNDING
            if not gains or rests[k] < min(through, reachability.assured[k]) - ROUNDING:
                raise Refusal(f"{member} would not get through either", member.name)
            if claims and not self._policy.has_room(member, rests):
                raise Refusal(f"{member} would find no room beyond", member.name)
            if not reachability.short_of(needed):
                return
            claims = True
        raise Refusal(f"{member} would be left standing in another's way", member.name)

    def _claim_more(self, member: Member) -> None:
        if member.course.routed or self._traffic.bounds.gate[member.slot] == math.inf:
            raise Refusal(f"{member} cannot claim any further", member.name)
        self._traffic.claim_behind_all(member, self._policy.next_stretch(member))

    def _rows_to_pass(self, member: Member, rests: Floats, stuck: Bools) -> list[int]:
        """The priorities of stuck robots that stop this one, up to the first that has to stay."""
        traffic, graph = self._traffic, self._traffic.priorities
        gate, stops = traffic.bounds.gate[member.slot], []
        for row in graph.over(member):
            higher = graph.rows[row].higher
            limit = graph.rows[row].limit(rests.item(higher.slot))
            if stuck[higher.slot] and limit < gate:
                stops.append((limit, row))
        rows = []
        for _, row in sorted(stops):
            priority = graph.rows[row]
            # Missions keep to the order of their plans, which go round a stalled one.
            planned = member.course.routed and priority.higher.course.routed
            if planned or not traffic.allows(priority.reversed()):
                break
            rows.append(row)
        return rows


def _exit_of_the_lower(priority: Priority) -> float:
    return priority.zone.exits[1 - priority.side] + priority.lower_lap
