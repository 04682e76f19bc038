"""The test for granting a passage: the robot gets clear of it, and has a place beyond."""

import math
from collections.abc import Container, Sequence
from typing import NamedTuple

from ..errors import Refusal
from ..geometry.arrays import Floats
from ..geometry.tolerances import S_TOLERANCE
from ..safety.view import Priority, RobotSlot
from .policy import Policy
from .priority_search import search_priorities
from .traffic import Stretch

_MAX_REVERSALS = 20


class Forecast(NamedTuple):
    """What would come of a claim that ranked below all others."""

    rest: float
    """Where [m] the robot would come to rest."""
    blocker: RobotSlot | None
    """The robot because of which the claim has to be denied, if there is one."""


def forecast_claim(
    policy: Policy,
    slot: RobotSlot,
    stretch: Stretch,
    new_conflicts: Sequence[Priority],
    rests: Floats,
) -> Forecast:
    """Judge a claim, supposing that the other robots come to rest at `rests`."""
    traffic = policy.traffic
    for conflict in new_conflicts:
        if not traffic.allows(conflict):
            return Forecast(rest=-math.inf, blocker=conflict.higher)
    limits: dict[Priority, float] = {}
    for priority in *new_conflicts, *traffic.priorities_over(slot):
        limit = priority.limit(rests.item(priority.higher.index))
        if limit < stretch.claim_end:
            limits[priority] = limit
    rest = traffic.reachability.rest_under(slot, stretch.claim_end, limits, rests)
    places = policy.layout[slot.course].places(stretch.claim_end - stretch.clear_by)
    queued = {priority.higher.index for priority in limits}
    if rest >= stretch.clear_by and len(queued) < places:
        return Forecast(rest=rest, blocker=None)
    return Forecast(rest=rest, blocker=min(limits, key=limits.__getitem__).higher)


def has_place_beyond(policy: Policy, slot: RobotSlot, rests: Floats) -> bool:
    """Return whether a robot that has just claimed a passage passes the same test."""
    stretch = Stretch(
        clear_by=policy.traffic.policy_state.clear_by.item(slot.index),
        claim_end=policy.traffic.bounds.claim_end.item(slot.index),
    )
    if rests[slot.index] < stretch.clear_by - S_TOLERANCE:
        return False
    return forecast_claim(policy, slot, stretch, (), rests).blocker is None


def grant_by_search(
    policy: Policy, slots: Sequence[RobotSlot], first_in: Container[Priority] = ()
) -> bool:
    """Grant robots their next passages together, if some priorities let everybody get clear.

    The claimant goes first in each conflict of `first_in`. Returns whether they were granted.
    """
    stretches = {slot: policy.next_stretch(slot) for slot in slots}
    try:
        search_priorities(policy.traffic, stretches, _MAX_REVERSALS, first_in)
    except Refusal:
        return False
    for slot in slots:
        policy.on_claim(slot)
    return True
