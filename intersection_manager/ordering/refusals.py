"""Telling the user why no priorities could be found."""

from ..errors import Refusal
from ..safety.view import Priority
from .reachability import BlockingChain
from .traffic import Traffic


class Gridlock(Refusal):
    """Each two robots have a safe order, but no choice was found that lets all get clear."""


def explain_gridlock(chain: BlockingChain) -> Gridlock:
    """Name the robots of a chain that is stuck. If it ends in a circle, name only those."""
    names = [slot.name for slot in chain.slots]
    if chain.is_circle:
        names = names[names.index(names[-1]) :]
    waits = ", who waits for ".join(names[1:]) or "room"
    return Gridlock(
        f"no feasible priorities found: {names[0]} would wait for {waits}; "
        "check their starts, ends and given priorities",
        *dict.fromkeys(names),
    )


def explain_no_order(traffic: Traffic, conflict: Priority) -> Refusal:
    """Say why neither of two robots can go first in a zone."""
    higher = conflict.higher
    lower = conflict.lower
    if _overlap_now(traffic, conflict):
        cause = f"{higher} and {lower} overlap where they start, margins included"
        courses = higher.course, lower.course
        if any(course.any_heading and course.model.footprint.swing_radius for course in courses):
            cause += ", and with the whole turning circle at a home that has no yaw"
    else:
        reasons = "; ".join(
            f"{priority.higher} cannot go first, since {_why_not(traffic, priority)}"
            for priority in (conflict, conflict.reversed())
        )
        cause = f"{higher} and {lower} have no safe and feasible order: {reasons}"
    return Refusal(cause, higher.name, lower.name)


def _overlap_now(traffic: Traffic, conflict: Priority) -> bool:
    higher_s = traffic.bounds.s[conflict.higher.index] - conflict.higher_lap
    lower_s = traffic.bounds.s[conflict.lower.index] - conflict.lower_lap
    if conflict.side == 0:
        return conflict.zone.contains(higher_s, lower_s)
    return conflict.zone.contains(lower_s, higher_s)


def _why_not(traffic: Traffic, priority: Priority) -> str:
    higher = priority.higher
    lower = priority.lower
    s = traffic.bounds.s
    if (lower.name, higher.name) in traffic.given_priorities:
        return f"the given priorities put {lower} first"
    if traffic.parks_in(priority):
        return f"it would stay for good in the way of {lower} (see at_end: leave)"
    if s[lower.index] > priority.limit(s[higher.index]):
        return f"{lower} starts in its way"
    return f"{lower} starts too fast to stop for it"
