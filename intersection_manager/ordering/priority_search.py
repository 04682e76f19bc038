"""Ranking new claims: last, or by search for robots that start or end in each other's way."""

import math
from collections.abc import Container, Mapping
from itertools import compress

import networkx as nx

from ..errors import Refusal
from ..geometry.arrays import Floats
from ..safety.view import Priority, RobotSlot
from .traffic import Stretch, Traffic


class Gridlock(Refusal):
    """Each two robots have a safe order, but no choice was found that lets all get clear."""


def claim_last(traffic: Traffic, slot: RobotSlot, stretch: Stretch, rest: float) -> None:
    """Extend a claim, below everybody, for a robot that is then sure to get to `rest`."""
    traffic.requests.claim(slot, stretch.claim_end)
    traffic.policy_state.clear_by[slot.index] = stretch.clear_by
    traffic.reachability.raise_to(slot, rest)


def search_priorities(
    traffic: Traffic,
    stretches: Mapping[RobotSlot, Stretch],
    trials: int,
    passed: Container[Priority] = (),
) -> None:
    """Extend several claims at once, so that everybody is sure to get clear.

    The meetings that are to be `passed` go the other way.
    Raises a `Refusal`, and changes nothing, if `trials` reversals find no such priorities.
    """
    clear_by = traffic.policy_state.clear_by
    touched = dict.fromkeys(stretches)
    before = {slot: clear_by[slot.index] for slot in stretches}

    def search() -> None:
        free: list[int] = []
        # A robot that is cut short elsewhere must not keep these from claiming.
        needed = traffic.reachability.promised()
        for slot, stretch in stretches.items():
            free += _claim(traffic, slot, stretch.claim_end, touched, passed)
            clear_by[slot.index] = min(stretch.clear_by, traffic.bounds.goal[slot.index])
            needed[slot.index] = clear_by[slot.index]
        # Earlier claims keep their lead if that will do, or a ring could pass one again and again.
        among = [row for row in free if traffic.priorities.rows[row].higher in stretches]
        for rows in [among] * (among != free) + [free]:
            _first_guess(traffic, rows, stretches)
            traffic.reachability.reconsider(stretches)
            if not (stuck := _chain(traffic, needed)[0]):
                return
        if not _repair(traffic, needed, set(free), [trials]):
            raise _stuck(stuck)

    traffic.reachability.settle()
    try:
        traffic.requests.attempt(search)
    except Refusal:
        for slot, distance in before.items():
            clear_by[slot.index] = distance
        traffic.reachability.reconsider(touched)
        raise


def _claim(
    traffic: Traffic,
    slot: RobotSlot,
    claim_end: float,
    met: dict[RobotSlot, None],
    passed: Container[Priority],
) -> list[int]:
    """Claim, yielding wherever that is possible; returns the rows that may go either way."""
    new_conflicts = traffic.view.new_conflicts(slot, claim_end)
    first_in = set()
    either = []
    for meeting in new_conflicts:
        may_yield = traffic.allows(meeting)
        may_lead = traffic.allows(meeting.reversed())
        may_yield = may_yield and meeting not in passed
        if not (may_yield or may_lead):
            raise _no_order(traffic, meeting)
        if not may_yield:
            first_in.add(meeting)
        either.append(may_yield and may_lead)
        met[meeting.higher] = None
    return list(compress(traffic.requests.claim(slot, claim_end, first_in), either))


def _first_guess(traffic: Traffic, free: list[int], claimants: Mapping[RobotSlot, Stretch]) -> None:
    """Order the free priorities along the fixed ones, whoever gets there first leading.

    If the fixed ones have no cycle, the result has none, and each robot can go in its turn.
    """
    graph = traffic.priorities
    bounds = traffic.bounds
    if not free:
        return
    arrival = dict.fromkeys(traffic.slots, -1.0)
    arrival.update((slot.name, math.inf) for slot in claimants)
    for row in free:
        for p in graph.rows[row], graph.rows[row].reversed():
            run = traffic.free_run(p.lower.course)
            k = p.lower.index
            wait = run.time_at(p.curve.entry) - run.clock(
                bounds.s[k] - p.lower_lap, bounds.speed[k]
            )
            arrival[p.lower.name] = min(
                arrival[p.lower.name], float(wait) / traffic.trips[p.lower].weight
            )
    for p in map(graph.rows.__getitem__, free):
        rests_at = traffic.reachability.assured[p.higher.index]
        blocks = p.limit(rests_at) < traffic.policy_state.clear_by[p.lower.index]
        if blocks and not (p.higher in claimants or p.higher.course.stays):
            arrival[p.higher.name] = math.inf  # Going first, it might be left standing in the way.
    fixed = nx.DiGraph()
    is_free = set(free)
    fixed.add_nodes_from(traffic.slots)
    fixed.add_edges_from((u, v) for u, v, row in graph.graph.edges(keys=True) if row not in is_free)
    groups = nx.condensation(fixed)
    names = {
        g: sorted(group, key=lambda n: (arrival[n], n)) for g, group in groups.nodes("members")
    }
    order = nx.lexicographical_topological_sort(groups, lambda g: arrival[names[g][0]])
    rank = {name: k for k, name in enumerate(name for g in order for name in names[g])}
    for row in free:
        if rank[graph.rows[row].higher.name] > rank[graph.rows[row].lower.name]:
            traffic.requests.reverse(row)


def _repair(traffic: Traffic, needed: Floats, free: set[int], trials: list[int]) -> bool:
    """Search by reversing the free priorities of a chain that is stuck: one of them has to go."""
    stuck, rows = _chain(traffic, needed)
    if not stuck:
        return True
    for row in rows:
        if row in free and trials[0] > 0:
            trials[0] -= 1
            free = free - {row}
            reverse(traffic, row)
            if _repair(traffic, needed, free, trials):
                return True
            reverse(traffic, row)
    return False


def reverse(traffic: Traffic, row: int) -> None:
    """Reverse a priority, and bring the reachability up to date."""
    traffic.requests.reverse(row)
    traffic.reachability.reconsider(traffic.priorities.rows[row][:2])


def _chain(traffic: Traffic, needed: Floats) -> tuple[list[RobotSlot], list[int]]:
    """A robot that is not sure to get clear, whom it waits for, and so on; and the priorities."""
    slots = traffic.reachability.short_of(needed)[:1]
    rows = []
    while slots and (row := traffic.reachability.binding(slots[-1])) is not None:
        rows.append(row)
        slots.append(traffic.priorities.rows[row].higher)
        if slots[-1] in slots[:-1]:
            break
    return slots, rows


def _stuck(chain: list[RobotSlot]) -> Gridlock:
    names = [slot.name for slot in chain]
    cycle = names[names.index(names[-1]) :] if names[-1] in names[:-1] else names
    waits = ", who waits for ".join(cycle[1:]) or "room"
    return Gridlock(
        f"no feasible priorities found: {cycle[0]} would wait for {waits}; "
        "check their starts, ends and given priorities",
        *dict.fromkeys(cycle),
    )


def _no_order(traffic: Traffic, meeting: Priority) -> Refusal:
    a, b = meeting.higher, meeting.lower
    bounds = traffic.bounds
    both = (meeting, meeting.reversed())
    s = bounds.s[a.index] - meeting.higher_lap, bounds.s[b.index] - meeting.lower_lap
    if meeting.zone.contains(*(s[::-1] if meeting.side else s)):
        cause = f"{a} and {b} overlap where they start, margins included"
        if any(m.course.any_heading and m.course.model.footprint.swing_radius for m in (a, b)):
            cause += ", and with the whole turning circle at a home that has no yaw"
    else:
        reasons = "; ".join(
            f"{p.higher} cannot go first, since {_why_not(traffic, p)}" for p in both
        )
        cause = f"{a} and {b} have no safe and feasible order: {reasons}"
    return Refusal(cause, a.name, b.name)


def _why_not(traffic: Traffic, priority: Priority) -> str:
    higher = priority.higher
    lower = priority.lower
    s = traffic.bounds.s
    if (lower.name, higher.name) in traffic.given:
        return f"the given priorities put {lower} first"
    if traffic.parks_in(priority):
        return f"it would stay for good in the way of {lower} (see at_end: leave)"
    if s[lower.index] > priority.limit(s[higher.index]):
        return f"{lower} starts in its way"
    return f"{lower} starts too fast to stop for it"
