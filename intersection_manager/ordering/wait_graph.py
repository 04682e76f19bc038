"""Who waits for whom, as of the last step, and when that has become a deadlock."""

from collections.abc import Mapping

import networkx as nx
import numpy as np

from ..geometry.arrays import Bools, Floats
from ..safety.view import Member
from .late_arrivals import LateArrivals
from .policies.base_policy import Gatekeeper
from .traffic import Traffic
from .waiting import Reason, Wait

_STUCK = 4.0
"""How long [s] robots must have gone without a permit to count as stuck."""

_STANDING = 1.0
_LOOK_EVERY = 1.0


class WaitGraph:
    def __init__(self, traffic: Traffic, policy: Gatekeeper, late_arrivals: LateArrivals) -> None:
        self._traffic = traffic
        self._policy = policy
        self._late_arrivals = late_arrivals
        self.refused: dict[str, tuple[str, float]] = {}
        """For a robot outside: who kept it from entering, and when."""
        self.deadlock: tuple[str, ...] | None = None
        self._suspected: tuple[str, ...] | None = None
        self._next_look = 0.0
        self._rooms: Floats = np.zeros(0)
        self._permitted = self._restrained = np.zeros(0, np.bool_)

    def note(self, rooms: Floats, permitted: Bools, restrained: Bools) -> None:
        """Take in a step's decisions, by slot."""
        self._rooms, self._permitted, self._restrained = rooms, permitted, restrained
        if self._traffic.now >= self._next_look:
            self._next_look = self._traffic.now + _LOOK_EVERY
            # A circle that a late message or a retry is about to break does not last two looks.
            found = self._look_for_deadlock()
            self.deadlock, self._suspected = found if found == self._suspected else None, found

    def is_permitted(self, member: Member) -> bool:
        return member.slot < len(self._permitted) and bool(self._permitted[member.slot])

    def is_restrained(self, member: Member) -> bool:
        """Whether other robots cut its permit short."""
        return member.slot < len(self._restrained) and bool(self._restrained[member.slot])

    def wait_of(self, name: str) -> Wait | None:
        """What keeps a robot from going further."""
        if name in self.refused:
            return Wait(self.refused[name][0], Reason.ENTRY)
        traffic, bounds, graph = self._traffic, self._traffic.bounds, self._traffic.priorities
        member = traffic.members.get(name)
        if member is None or member.slot >= len(self._rooms):
            return None
        k = member.slot
        nearest = min(
            self._rooms[k], traffic.pacing.wait_at[k], bounds.gate[k], traffic.pacing.hold[k]
        )
        entry, obstacle = traffic.view.first_obstacle(member)
        if entry - traffic.pacing.berth[k] <= nearest and obstacle:
            return Wait(obstacle, Reason.OBSTACLE)
        if nearest >= bounds.goal[k]:
            return None
        over = [graph.rows[row] for row in graph.over(member)]
        closed_up = bounds.s[k] + 2 * traffic.pacing.deadband[k]  # Then no hold is the cause.
        if over and self._rooms[k] <= max(min(nearest, traffic.pacing.gap[k]), closed_up):
            s, trips = bounds.s, traffic.trips
            priority = min(over, key=lambda p: (p.limit(s[p.higher.slot]), trips[p.higher].since))
            return Wait(priority.higher.name, Reason.PRIORITY)
        if traffic.pacing.gap[k] < nearest:
            return Wait(None, Reason.TURN)
        if nearest == traffic.pacing.wait_at[k] and member in self._late_arrivals.awaited:
            return Wait(self._late_arrivals.awaited[member], Reason.ARRIVAL)
        return None if member.course.routed else self._policy.wait_of(member)

    def chain_from(self, member: Member) -> list[Member]:
        """The robot, the one whose priority it waits for, and so on, as long as they stand.

        If they wait in a circle, the chain ends with a robot that is in it already.
        """
        traffic, standing, chain = self._traffic, self.standing(), [member]
        while chain[-1] not in chain[:-1] and standing[chain[-1].slot]:
            wait = self.wait_of(chain[-1].name)
            if wait is None or wait.reason is not Reason.PRIORITY or wait.blocker is None:
                break
            chain.append(traffic.members[wait.blocker])
        return chain

    def standing(self) -> Bools:
        """By slot, whether a robot has had no permit for a while."""
        return self._traffic.pacing.permitted_at < self._traffic.now - _STANDING

    def _look_for_deadlock(self) -> tuple[str, ...] | None:
        traffic, bounds = self._traffic, self._traffic.bounds
        idle = traffic.pacing.permitted_at < traffic.now - _STUCK - traffic.lifetime
        names = [member.name for member in bounds.at(np.flatnonzero(idle & ~traffic.stalled))]
        names += [n for n, (_, when) in self.refused.items() if when >= traffic.now - _LOOK_EVERY]
        waits = {name: self.wait_of(name) for name in names}
        blockers = {
            name: wait.blocker
            for name, wait in waits.items()
            if wait and wait.blocker and wait.reason not in (Reason.TURN, Reason.OBSTACLE)
        }
        parked = {member.name for member in traffic.parking if bounds.arrived[member.slot]}
        return _find_deadlock(blockers, parked) if blockers else None


def _find_deadlock(blockers: Mapping[str, str], parked: set[str]) -> tuple[str, ...] | None:
    """Robots that wait for one another in a circle, or one that waits for a `parked` one."""
    try:
        cycle = [name for name, _ in nx.find_cycle(nx.DiGraph(list(blockers.items())))]
    except nx.NetworkXNoCycle:
        return next(((name, other) for name, other in blockers.items() if other in parked), None)
    first = cycle.index(min(cycle))
    return (*cycle[first:], *cycle[:first])
