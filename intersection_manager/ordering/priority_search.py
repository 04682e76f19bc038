"""Searching for priorities among robots that start or end in each other's way.

The search makes all the claims, guesses an order, and then repairs it. A repair follows the chain
of priorities that stops some robot, since one of those has to be reversed, and backtracks.
"""

import math
from collections.abc import Container, Mapping

import networkx as nx

from ..geometry.arrays import Floats
from ..safety.view import Priority, RobotSlot
from .reachability import BlockingChain
from .refusals import explain_gridlock, explain_no_order
from .traffic import Stretch, Traffic
from .transaction import reverse_on_trial, try_change

_ALREADY_UNDER_WAY = -1.0
"""The arrival time [s] that puts a robot before all that have yet to reach a zone."""


def search_priorities(
    traffic: Traffic,
    stretches: Mapping[RobotSlot, Stretch],
    max_reversals: int,
    first_in: Container[Priority] = (),
) -> None:
    """Extend several claims at once, with priorities under which everybody is sure to get clear.

    The claimant goes first in each conflict of `first_in`. If no priorities are found, nothing
    changes and a `Refusal` is raised. That is a `Gridlock` unless two robots have no order at all.
    """
    search = _Search(traffic, stretches, max_reversals, first_in)
    try_change(traffic, search.run, recompute=search.involved)


class _Search:
    """A priority is *free* if it may go either way."""

    def __init__(
        self,
        traffic: Traffic,
        stretches: Mapping[RobotSlot, Stretch],
        max_reversals: int,
        first_in: Container[Priority],
    ) -> None:
        self._traffic = traffic
        self._stretches = stretches
        self._reversals_left = max_reversals
        self._first_in = first_in
        self.involved = dict.fromkeys(stretches)
        """The claimants, and all the robots that they have met so far."""

    def run(self) -> Floats:
        """Make the claims and choose the priorities. Returns how far robots have to get."""
        traffic = self._traffic
        clear_by = traffic.policy_state.clear_by
        # A robot that is cut short elsewhere must not keep these from claiming.
        required = traffic.reachability.required_to_stay_clear()
        free: list[int] = []
        for slot, stretch in self._stretches.items():
            free += self._claim(slot, stretch.claim_end)
            clear_by[slot.index] = min(stretch.clear_by, traffic.bounds.goal[slot.index])
            required[slot.index] = clear_by[slot.index]

        # Earlier claims keep their lead if that will do, or a ring could pass one again and again.
        rows = traffic.priorities.rows
        among_claimants = [row for row in free if rows[row].higher in self._stretches]
        if among_claimants != free:
            self._guess(among_claimants)
            if self._stuck_chain(required) is None:
                return required
        self._guess(free)
        chain = self._stuck_chain(required)
        if chain is not None and not self._repair(required, set(free)):
            raise explain_gridlock(chain)
        return required

    def _claim(self, slot: RobotSlot, claim_end: float) -> list[int]:
        """Claim, yielding wherever that is possible. Returns the rows of the free priorities."""
        traffic = self._traffic
        must_lead = set()
        is_free = []
        for conflict in traffic.view.new_conflicts(slot, claim_end):
            may_yield = traffic.allows(conflict) and conflict not in self._first_in
            may_lead = traffic.allows(conflict.reversed())
            if not (may_yield or may_lead):
                raise explain_no_order(traffic, conflict)
            if not may_yield:
                must_lead.add(conflict)
            is_free.append(may_yield and may_lead)
            self.involved[conflict.higher] = None
        rows = traffic.requests.claim(slot, claim_end, must_lead)
        return [row for row, free in zip(rows, is_free, strict=False) if free]

    def _guess(self, free: list[int]) -> None:
        """Order free priorities along the fixed ones, and otherwise by who arrives first.

        If the fixed ones have no cycle, the result has none, and each robot can go in its turn.
        """
        traffic = self._traffic
        if free:
            rank = self._ranks(set(free), self._arrival_times(free))
            for row in free:
                priority = traffic.priorities.rows[row]
                if rank[priority.higher.name] > rank[priority.lower.name]:
                    traffic.requests.reverse(row)
        traffic.reachability.recompute(self._stretches)

    def _arrival_times(self, free: list[int]) -> dict[str, float]:
        """Return, by name, how soon [s] each robot needs a free zone, divided by its weight."""
        traffic = self._traffic
        priorities = [traffic.priorities.rows[row] for row in free]
        arrival = dict.fromkeys(traffic.slots, _ALREADY_UNDER_WAY)
        arrival.update((slot.name, math.inf) for slot in self._stretches)
        for priority in priorities:
            for either_way in priority, priority.reversed():
                slot = either_way.lower
                weighted = self._time_to_zone(either_way) / traffic.admissions[slot].weight
                arrival[slot.name] = min(arrival[slot.name], weighted)
        for priority in priorities:
            higher = priority.higher
            limit = priority.limit(traffic.reachability.assured[higher.index])
            blocks = limit < traffic.policy_state.clear_by[priority.lower.index]
            if blocks and not (higher in self._stretches or higher.course.stays):
                arrival[higher.name] = math.inf  # Going first, it might be left in the way.
        return arrival

    def _time_to_zone(self, priority: Priority) -> float:
        """Return how long [s] the lower robot would take to reach the zone, were it alone."""
        bounds = self._traffic.bounds
        index = priority.lower.index
        run = self._traffic.free_run(priority.lower.course)
        now = run.equivalent_time(bounds.s[index] - priority.lower_lap, bounds.speed[index])
        return float(run.time_at(priority.curve.entry) - now)

    def _ranks(self, free: set[int], arrival: Mapping[str, float]) -> dict[str, int]:
        """Number the robots in an order that follows the fixed priorities, but for their cycles."""
        edges = self._traffic.priorities.graph.edges(keys=True)
        fixed = nx.DiGraph()
        fixed.add_nodes_from(self._traffic.slots)
        fixed.add_edges_from((higher, lower) for higher, lower, row in edges if row not in free)
        components = nx.condensation(fixed)
        members = {
            component: sorted(names, key=lambda name: (arrival[name], name))
            for component, names in components.nodes("members")
        }
        order = nx.lexicographical_topological_sort(
            components, key=lambda component: arrival[members[component][0]]
        )
        names = [name for component in order for name in members[component]]
        return {name: rank for rank, name in enumerate(names)}

    def _repair(self, required: Floats, free: set[int]) -> bool:
        """Reverse free priorities, each at most once, until nobody is stuck. Returns success."""
        chain = self._stuck_chain(required)
        if chain is None:
            return True
        for row in chain.rows:
            if row in free and self._reversals_left > 0:
                self._reversals_left -= 1
                free = free - {row}
                reverse_on_trial(self._traffic, row)
                if self._repair(required, free):
                    return True
                reverse_on_trial(self._traffic, row)
        return False

    def _stuck_chain(self, required: Floats) -> BlockingChain | None:
        """Return what stops the first robot that does not get far enough, if there is one."""
        reachability = self._traffic.reachability
        stuck = reachability.short_of(required)
        return reachability.blocking_chain(stuck[0]) if stuck else None
