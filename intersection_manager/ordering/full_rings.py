"""Moving on a ring of full approaches, in which each first robot waits for a place in the next.

Every approach keeps one place in reserve for this. The first robots all go at once, so each
approach ends up as full as it was.
"""

import math

from ..safety.view import RobotSlot
from .grants import forecast_claim, grant_by_search
from .policy import Policy


def advance_ring(policy: Policy, slot: RobotSlot) -> bool:
    """Let the first robots of a ring go together, if this one is among them. Returns success."""
    reachability = policy.traffic.reachability
    ring = _ring_through(policy, slot)
    firsts = [other for other in ring if reachability.binding_row(other) is None]
    return slot in firsts and grant_by_search(policy, firsts)


def _ring_through(policy: Policy, slot: RobotSlot) -> list[RobotSlot]:
    """Return the robots that will wait for one another in a circle through this one, if any."""
    policy.traffic.reachability.settle()
    chain: dict[RobotSlot, None] = {}
    waiting: RobotSlot | None = slot
    while waiting is not None and waiting not in chain:
        chain[waiting] = None
        waiting = _will_wait_for(policy, waiting)
    return list(chain) if waiting is slot else []


def _will_wait_for(policy: Policy, slot: RobotSlot) -> RobotSlot | None:
    """Return who will stop a robot within its claim, or else keep it from its next passage."""
    traffic = policy.traffic
    row = traffic.reachability.binding_row(slot)
    if row is not None:
        return traffic.priorities.rows[row].higher
    if traffic.bounds.claim_end[slot.index] == math.inf or slot.course.is_mission_route:
        return None
    stretch = policy.next_stretch(slot)
    new_conflicts = traffic.view.new_conflicts(slot, stretch.claim_end)
    assured = traffic.reachability.assured
    return forecast_claim(policy, slot, stretch, new_conflicts, assured).blocker
