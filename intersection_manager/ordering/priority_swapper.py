"""Reversing a priority, while the higher robot can still yield, when that saves time."""

import numpy as np

from ..errors import Refusal
from ..geometry.arrays import Floats
from ..safety.view import Priority, RobotSlot
from .priority_search import reverse
from .traffic import Traffic

_WORTHWHILE = 0.5
"""The least gain [s] for which a priority is reversed."""

_PATIENCE = 20.0
"""A robot's time counts double once it has been made to yield for this long [s]."""

_PERIOD = 0.5
_LOOKAHEAD = 2.0
_MOST_TRIALS = 3


class PrioritySwapper:
    """Claims of a whole way are made long before their zones, so their order may be poor."""

    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self._due: dict[RobotSlot, float] = {}
        self._yielded: dict[RobotSlot, float] = {}

    def left(self, slot: RobotSlot) -> None:
        self._due.pop(slot, None)
        self._yielded.pop(slot, None)

    def step(self, wanted: Floats) -> None:
        """Review the priorities over one robot that is about to be held up."""
        traffic = self._traffic
        graph = self._traffic.priorities
        bounds = self._traffic.bounds
        if not traffic.open:
            return
        loose = np.zeros(len(wanted), np.bool_)
        loose[[slot.index for slot in traffic.open]] = True
        loose &= ~traffic.stalled
        fixed = traffic.policy_state.spacing == 0  # Missions keep to the order of their plans.
        soon = (wanted + _LOOKAHEAD * bounds.speed)[graph.lower] > graph.limit_lower_bound
        held_up = graph.lower[soon & loose[graph.higher] & (fixed & ~traffic.stuck())[graph.lower]]
        slot = min(bounds.at(np.unique(held_up)), key=lambda m: self._due.get(m, -1), default=None)
        if slot is None or self._due.get(slot, -1) > traffic.now:
            return
        self._due[slot] = traffic.now + _PERIOD
        rows = [row for row in graph.over(slot) if soon[row] and loose[graph.higher[row]]]
        rows = [row for row in rows if not self._would_starve(graph.rows[row])]
        rows = [row for row in rows if traffic.allows(graph.rows[row].reversed())]
        waits = {row: self._wait(graph.rows[row]) for row in rows}
        # The last of a queue is overtaken first: passing only its leader would close a cycle.
        for row in sorted(rows, key=waits.__getitem__, reverse=True)[:_MOST_TRIALS]:
            priority = graph.rows[row]
            cost = self._wait(priority.reversed())
            if waits[row] * self._weight(slot) > cost * self._weight(priority.higher) + _WORTHWHILE:
                self._try(row, cost)

    def _try(self, row: int, cost: float) -> None:
        traffic = self._traffic
        priority = self._traffic.priorities.rows[row]
        # A robot with no stretch to clear makes no promise that a reversal could break, but it
        # must still get as far as it would have.
        traffic.reachability.settle()
        claimed = traffic.bounds.claim_end - traffic.policy_state.deadband
        needed = np.minimum(traffic.reachability.assured, claimed)

        def overtake() -> None:
            reverse(traffic, row)
            if traffic.reachability.short_of(needed):
                raise Refusal("somebody would be left standing")

        try:
            traffic.requests.attempt(overtake)
        except Refusal:
            traffic.reachability.reconsider(priority[:2])
        else:
            self._yielded[priority.higher] = self._yielded.get(priority.higher, 0.0) + cost

    def _would_starve(self, priority: Priority) -> bool:
        """Traffic that keeps coming gains by every single pass, so it is allowed only one."""
        higher = priority.higher
        again = higher in self._yielded
        lower = priority.lower.course
        return again and (lower.path.closed or (higher.course.stays and not lower.stays))

    def _weight(self, slot: RobotSlot) -> float:
        return self._traffic.trips[slot].weight * (1 + self._yielded.get(slot, 0.0) / _PATIENCE)

    def _wait(self, priority: Priority) -> float:
        """How long [s] the lower robot would wait under this priority, were the two alone."""
        curve = priority.curve
        clears = self._times(priority.higher, priority.higher_lap, curve.higher)
        needs = self._times(priority.lower, priority.lower_lap, curve.lower)
        # A robot that has been waiting is likely to wait about as long again.
        idle = self._traffic.now - self._traffic.policy_state.permitted_at[priority.higher.index]
        waits_on_it = self._traffic.priorities.graph.has_edge(
            priority.lower.name, priority.higher.name
        )
        return max(
            float(np.max(clears - needs)) + (0 if waits_on_it else min(idle, _PATIENCE)), 0.0
        )

    def _times(self, slot: RobotSlot, lap: float, s: Floats) -> Floats:
        """How long from now until the robot is at each `s`."""
        traffic = self._traffic
        bounds = self._traffic.bounds
        k = slot.index
        run = traffic.free_run(slot.course)
        ahead = run.time_at(s) - run.clock(bounds.s[k] - lap, bounds.speed[k])
        return np.where(s + lap > bounds.s[k], ahead, 0.0)
