"""Moves all planned times to the earliest that the robots' positions and the order allow."""

from collections.abc import Iterable
from itertools import pairwise

from .plan import HEADWAY, Plan, Visit
from .roadmap.resources import Resource, conflicts_of

_LastHolders = dict[Resource, Visit]
"""For each resource, the visit whose move frees it last among those retimed so far."""


def retime(plans: Iterable[Plan], now: float) -> int:
    """Retime the claimed visits, and then the others in their planned order. Returns how many."""
    holders: _LastHolders = {}
    unclaimed: list[tuple[Visit, Visit]] = []
    for plan in plans:
        _retime_claimed(plan, now, holders)
        unclaimed += pairwise(plan.visits[plan.claimed_moves :])
    unclaimed.sort(key=lambda pair: pair[1].enter)
    for previous, visit in unclaimed:
        _retime_unclaimed(previous, visit, holders)
    return len(unclaimed)


def _retime_claimed(plan: Plan, now: float, holders: _LastHolders) -> None:
    first = plan.visits[0]
    first.arrive = now
    if plan.stalled:
        plan.visits[-1].arrive = now
        return
    for previous, visit in pairwise(plan.claimed_visits):
        if move := visit.move:
            if previous is first:
                arrival = now + plan.move_time_left
            else:
                arrival = previous.arrive + move.pause + move.duration
            freed = previous.stop_pose.resource, move.swept, *move.extras
            _set_arrival(previous, visit, arrival, freed, holders)


def _retime_unclaimed(previous: Visit, visit: Visit, holders: _LastHolders) -> None:
    plan = visit.plan
    move = visit.move
    assert move is not None
    freed: tuple[Resource, ...]
    if move.extras or move.swept.conflicts:
        conflicts = conflicts_of(move.resources)
        freed = previous.stop_pose.resource, move.swept, *move.extras
    else:  # Only the stop poses matter, as for most moves.
        conflicts = move.head.resource.conflicts
        freed = (previous.stop_pose.resource,)
    enter = plan.departure_from(previous) + move.pause
    for resource in conflicts:
        holder = holders.get(resource)
        if holder and holder.clear > enter and holder.plan is not plan:
            enter = holder.clear
    visit.enter = enter
    _set_arrival(previous, visit, enter + move.duration, freed, holders)


def _set_arrival(
    previous: Visit, visit: Visit, arrival: float, freed: Iterable[Resource], holders: _LastHolders
) -> None:
    """Set when a move ends, and note that the `freed` resources are held until then."""
    visit.arrive = arrival
    visit.clear = arrival + HEADWAY
    previous.leave = visit.clear
    for resource in freed:
        holder = holders.get(resource)
        if holder is None or holder.clear < visit.clear:
            holders[resource] = visit
