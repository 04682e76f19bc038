"""Getting across or onto a loop, which is a closed path, when its robots leave no room.

A loop never empties, and on a crowded one (see `PassageLayout`) robots may stand across the open
paths. There are three remedies:

1. `cut_in` lets a robot cross ahead of those that can still yield.
2. `plan_crossing_gap` holds the loop's next robots back, until that becomes possible.
3. `join_loop` has the loop's robots drive on round, for one that shares a stretch with them.

None of them helps a robot that has to drive against a loop whose robots do not fit beside its way.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..errors import Refusal
from ..geometry.arrays import Floats
from ..safety.view import Priority, RobotSlot
from .gaps import Gap, hold_short_of
from .grants import forecast_claim, grant_by_search, has_place_beyond
from .passages import Span
from .policy import RETRY_INTERVAL, Policy
from .traffic import Stretch, Traffic
from .transaction import claim_on_trial, try_change

_WAIT_BEFORE_JOINING = 5.0
"""A robot waits this long [s] for a gap in a loop, before the loop makes room for it."""


def cut_in(
    policy: Policy, slot: RobotSlot, new_conflicts: Sequence[Priority], rests: Floats
) -> bool:
    """Let a robot cross a crowded loop ahead of those that can still yield. Returns success."""
    traffic = policy.traffic
    stretch = policy.next_stretch(slot)
    first_in = {
        conflict
        for conflict in new_conflicts
        if conflict.higher.course in policy.layout.crowded
        and _gives_way(traffic, conflict.higher, slot)
        and traffic.allows(conflict.reversed())
    }
    if not first_in:
        return False
    yielded = [conflict for conflict in new_conflicts if conflict not in first_in]
    if forecast_claim(policy, slot, stretch, yielded, rests).blocker is not None:
        return False
    return grant_by_search(policy, [slot], first_in)


def plan_crossing_gap(policy: Policy) -> bool:
    """Set `gap_s` so as to make a gap in a crowded loop, for whoever has waited longest to cross.

    Returns whether robots may be held there yet. They may not while a robot that is crossing
    counts on them to move on.
    """
    if not policy.layout.crowded:
        return False
    traffic = policy.traffic
    state = traffic.policy_state
    state.gap_s[:] = math.inf
    gaps = _wanted_gaps(policy)
    if not gaps:
        return False
    crossing = min(gaps, key=lambda slot: gaps[slot].since)
    yielding = (slot for slot in traffic.slots.values() if _gives_way(traffic, slot, crossing))
    hold_short_of(policy, gaps[crossing], yielding, state.gap_s)
    traffic.reachability.settle()
    left_standing = traffic.reachability.if_stopped(state.gap_s) < state.clear_by
    return all(slot.course.path.closed for slot in traffic.bounds.at(np.flatnonzero(left_standing)))


def join_loop(policy: Policy, slot: RobotSlot, stretch: Stretch, waited: float) -> bool:
    """Let a robot that has `waited` long [s] onto a stretch that it shares with a loop.

    Those ahead of it have to drive on round to make room, and so have to come in behind it. None
    of these claims would be granted alone, so they are made together. Returns success.
    """
    if slot.course.path.closed or waited < _WAIT_BEFORE_JOINING:
        return False
    traffic = policy.traffic
    claimants = [slot]

    def claim_round_the_loop() -> Floats:
        claim_on_trial(traffic, slot, stretch)
        while blocked := _first_without_room(policy, claimants):
            head = _head_of_queue(traffic, blocked)
            claim_on_trial(traffic, head, policy.next_stretch(head))
            if head not in claimants:
                claimants.append(head)
        required = np.full(len(traffic.bounds.s), -math.inf)
        indices = [claimant.index for claimant in claimants]
        required[indices] = traffic.policy_state.clear_by[indices]
        return required

    try:
        try_change(traffic, claim_round_the_loop)
    except Refusal:
        return False
    traffic.forget_likely_rests()
    for claimant in claimants:
        if not claimant.course.is_mission_route:
            policy.on_claim(claimant)
    return True


def _gives_way(traffic: Traffic, slot: RobotSlot, crossing: RobotSlot) -> bool:
    """Return whether a robot on a crowded loop lets another cross. The longer wait wins."""
    permitted_at = traffic.policy_state.permitted_at
    has_waited_less = permitted_at[slot.index] >= permitted_at[crossing.index]
    return not crossing.course.path.closed and bool(has_waited_less)


def _wanted_gaps(policy: Policy) -> dict[RobotSlot, Gap]:
    """Return the gap that each robot needs which stands waiting to cross a crowded loop."""
    traffic = policy.traffic
    gaps = {}
    for slot, denial in policy.denials.items():
        if denial.blocker.course not in policy.layout.crowded or slot.course.path.closed:
            continue
        stands = traffic.policy_state.permitted_at[slot.index] < traffic.now - RETRY_INTERVAL
        if stands and not traffic.is_detained(slot):
            gap = _gap_for(policy, slot)
            if gap.is_due(traffic.now):
                gaps[slot] = gap
    return gaps


def _gap_for(policy: Policy, slot: RobotSlot) -> Gap:
    traffic = policy.traffic
    s = traffic.bounds.s[slot.index]
    claim_end = policy.next_stretch(slot).claim_end
    spans = defaultdict(list)
    for conflict in traffic.conflict_map.conflicts(slot.course):
        is_next = s < conflict.exit and conflict.entry < claim_end
        if is_next and conflict.other in policy.layout.crowded:
            zone = conflict.zone
            span = Span(zone.entries[conflict.facing], zone.exits[conflict.facing])
            spans[conflict.other].append(span)
    since = traffic.policy_state.permitted_at.item(slot.index)
    return Gap(spans=spans, since=since, asked_at=traffic.now)


def _first_without_room(policy: Policy, claimants: Sequence[RobotSlot]) -> RobotSlot | None:
    """Return a claimant that may not get clear, or else one that has no place beyond."""
    for claimant in claimants:
        if not policy.traffic.reachability.gets_clear(claimant):
            return claimant
    rests = policy.traffic.rests_behind_stalls()
    for claimant in claimants:
        if not (claimant.course.is_mission_route or has_place_beyond(policy, claimant, rests)):
            return claimant
    return None


def _head_of_queue(traffic: Traffic, blocked: RobotSlot) -> RobotSlot:
    """Return the robot on a loop that has to claim more to make room, or raise a `Refusal`."""
    chain = traffic.reachability.blocking_chain(blocked)
    head = chain.slots[-1]
    if chain.is_circle or not head.course.path.closed:
        raise Refusal(f"the closed path has no room for {blocked}", blocked.name)
    claimed_ahead = traffic.bounds.claim_end[head.index] - traffic.bounds.s[head.index]
    if claimed_ahead > head.course.path.length:
        raise Refusal(f"{head} has claimed a whole lap already", head.name)
    return head
