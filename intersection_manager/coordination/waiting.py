"""Who waits for whom, and when that has become a deadlock."""

from collections.abc import Mapping
from enum import Enum
from typing import NamedTuple

import networkx as nx


class Reason(Enum):
    PRIORITY = "has priority"
    FULL_EXIT = "leaves no room beyond the junction"
    TURN = "crosses first"
    ARRIVAL = "goes first and has yet to arrive"
    MISSION = "is in the way of its mission, or has to pass its goal first"
    ENTRY = "is in the way of its entry"


class Wait(NamedTuple):
    """A robot stands because of `blocker`, or, with none, for its turn at a junction."""

    blocker: str | None
    reason: Reason


def find_deadlock(blockers: Mapping[str, str], parked: set[str]) -> tuple[str, ...] | None:
    """Robots that wait for one another in a circle, or one that waits for a `parked` one."""
    try:
        cycle = [name for name, _ in nx.find_cycle(nx.DiGraph(list(blockers.items())))]
    except nx.NetworkXNoCycle:
        return next(((name, other) for name, other in blockers.items() if other in parked), None)
    first = cycle.index(min(cycle))
    return (*cycle[first:], *cycle[:first])
