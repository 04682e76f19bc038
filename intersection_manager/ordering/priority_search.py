"""Ranking new claims: last, or by search for robots that start or end in each other's way."""

import math
from collections.abc import Container, Mapping
from itertools import compress

import networkx as nx

from ..errors import Refusal
from ..geometry.arrays import Floats
from ..safety.view import Member, Priority
from .traffic import Stretch, Traffic


class Gridlock(Refusal):
    """Each two robots have a safe order, but no choice was found that lets all get clear."""


def claim_last(traffic: Traffic, member: Member, stretch: Stretch, rest: float) -> None:
    """Extend a claim, below everybody, for a robot that is then sure to get to `rest`."""
    traffic.requests.claim(member, stretch.gate)
    traffic.pacing.clear_by[member.slot] = stretch.clear_by
    traffic.reachability.raise_to(member, rest)


def search_priorities(
    traffic: Traffic,
    stretches: Mapping[Member, Stretch],
    trials: int,
    passed: Container[Priority] = (),
) -> None:
    """Extend several claims at once, so that everybody is sure to get clear.

    The meetings that are to be `passed` go the other way.
    Raises a `Refusal`, and changes nothing, if `trials` reversals find no such priorities.
    """
    clear_by, touched = traffic.pacing.clear_by, dict.fromkeys(stretches)
    before = {member: clear_by[member.slot] for member in stretches}

    def search() -> None:
        free: list[int] = []
        # A robot that is cut short elsewhere must not keep these from claiming.
        needed = traffic.reachability.promised()
        for member, stretch in stretches.items():
            free += _claim(traffic, member, stretch.gate, touched, passed)
            clear_by[member.slot] = min(stretch.clear_by, traffic.bounds.goal[member.slot])
            needed[member.slot] = clear_by[member.slot]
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
        for member, distance in before.items():
            clear_by[member.slot] = distance
        traffic.reachability.reconsider(touched)
        raise


def _claim(
    traffic: Traffic,
    member: Member,
    gate: float,
    met: dict[Member, None],
    passed: Container[Priority],
) -> list[int]:
    """Claim, yielding wherever that is possible; returns the rows that may go either way."""
    meetings, first_in, either = traffic.view.meetings(member, gate), set(), []
    for meeting in meetings:
        may_yield, may_lead = traffic.allows(meeting), traffic.allows(meeting.reversed())
        may_yield = may_yield and meeting not in passed
        if not (may_yield or may_lead):
            raise _no_order(traffic, meeting)
        if not may_yield:
            first_in.add(meeting)
        either.append(may_yield and may_lead)
        met[meeting.higher] = None
    return list(compress(traffic.requests.claim(member, gate, first_in), either))


def _first_guess(traffic: Traffic, free: list[int], claimants: Mapping[Member, Stretch]) -> None:
    """Order the free priorities along the fixed ones, whoever gets there first leading.

    If the fixed ones have no cycle, the result has none, and each robot can go in its turn.
    """
    graph, bounds = traffic.priorities, traffic.bounds
    if not free:
        return
    arrival = dict.fromkeys(traffic.members, -1.0)
    arrival.update((member.name, math.inf) for member in claimants)
    for row in free:
        for p in graph.rows[row], graph.rows[row].reversed():
            run, k = traffic.free_run(p.lower.course), p.lower.slot
            wait = run.time_at(p.curve.entry) - run.clock(
                bounds.s[k] - p.lower_lap, bounds.speed[k]
            )
            arrival[p.lower.name] = min(
                arrival[p.lower.name], float(wait) / traffic.trips[p.lower].weight
            )
    for p in map(graph.rows.__getitem__, free):
        rests_at = traffic.reachability.assured[p.higher.slot]
        blocks = p.limit(rests_at) < traffic.pacing.clear_by[p.lower.slot]
        if blocks and not (p.higher in claimants or p.higher.course.stays):
            arrival[p.higher.name] = math.inf  # Going first, it might be left standing in the way.
    fixed, is_free = nx.DiGraph(), set(free)
    fixed.add_nodes_from(traffic.members)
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


def _chain(traffic: Traffic, needed: Floats) -> tuple[list[Member], list[int]]:
    """A robot that is not sure to get clear, whom it waits for, and so on; and the priorities."""
    members, rows = traffic.reachability.short_of(needed)[:1], []
    while members and (row := traffic.reachability.binding(members[-1])) is not None:
        rows.append(row)
        members.append(traffic.priorities.rows[row].higher)
        if members[-1] in members[:-1]:
            break
    return members, rows


def _stuck(chain: list[Member]) -> Gridlock:
    names = [member.name for member in chain]
    cycle = names[names.index(names[-1]) :] if names[-1] in names[:-1] else names
    waits = ", who waits for ".join(cycle[1:]) or "room"
    return Gridlock(
        f"no feasible priorities found: {cycle[0]} would wait for {waits}; "
        "check their starts, ends and given priorities",
        *dict.fromkeys(cycle),
    )


def _no_order(traffic: Traffic, meeting: Priority) -> Refusal:
    a, b = meeting.higher, meeting.lower
    bounds, both = traffic.bounds, (meeting, meeting.reversed())
    s = bounds.s[a.slot] - meeting.higher_lap, bounds.s[b.slot] - meeting.lower_lap
    if meeting.zone.contains(*(s[::-1] if meeting.side else s)):
        cause = f"{a} and {b} overlap where they start, margins included"
        if any(m.course.any_heading and m.course.model.footprint.swing for m in (a, b)):
            cause += ", and with the whole turning circle at a home that has no yaw"
    else:
        reasons = "; ".join(
            f"{p.higher} cannot go first, since {_why_not(traffic, p)}" for p in both
        )
        cause = f"{a} and {b} have no safe and feasible order: {reasons}"
    return Refusal(cause, a.name, b.name)


def _why_not(traffic: Traffic, priority: Priority) -> str:
    higher, lower, s = priority.higher, priority.lower, traffic.bounds.s
    if (lower.name, higher.name) in traffic.given:
        return f"the given priorities put {lower} first"
    if traffic.parks_in(priority):
        return f"it would stay for good in the way of {lower} (see at_end: leave)"
    if s[lower.slot] > priority.limit(s[higher.slot]):
        return f"{lower} starts in its way"
    return f"{lower} starts too fast to stop for it"
