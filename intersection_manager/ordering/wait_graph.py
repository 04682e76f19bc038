"""Who waits for whom, as of the last step, and when that has become a deadlock."""

from collections.abc import Mapping

import networkx as nx
import numpy as np

from ..geometry.arrays import Bools, Floats
from ..safety.view import RobotSlot
from .late_arrivals import LateArrivals
from .policies.base_policy import BasePolicy
from .traffic import Traffic
from .waiting import Reason, Wait

_STUCK = 4.0
"""How long [s] robots must have gone without a permit to count as stuck."""

_STANDING = 1.0
_LOOK_EVERY = 1.0


class WaitGraph:
    def __init__(self, traffic: Traffic, policy: BasePolicy, late_arrivals: LateArrivals) -> None:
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

    def note(self, safe_stops: Floats, permitted: Bools, restrained: Bools) -> None:
        """Take in a step's decisions, by slot."""
        self._rooms = safe_stops
        self._permitted = permitted
        self._restrained = restrained
        if self._traffic.now >= self._next_look:
            self._next_look = self._traffic.now + _LOOK_EVERY
            # A circle that a late message or a retry is about to break does not last two looks.
            found = self._look_for_deadlock()
            self.deadlock = found if found == self._suspected else None
            self._suspected = found

    def is_permitted(self, slot: RobotSlot) -> bool:
        return slot.index < len(self._permitted) and bool(self._permitted[slot.index])

    def is_restrained(self, slot: RobotSlot) -> bool:
        """Whether other robots cut its permit short."""
        return slot.index < len(self._restrained) and bool(self._restrained[slot.index])

    def wait_of(self, name: str) -> Wait | None:
        """What keeps a robot from going further."""
        if name in self.refused:
            return Wait(self.refused[name][0], Reason.ENTRY)
        traffic = self._traffic
        bounds = self._traffic.bounds
        graph = self._traffic.priorities
        slot = traffic.slots.get(name)
        if slot is None or slot.index >= len(self._rooms):
            return None
        k = slot.index
        nearest = min(
            self._rooms[k],
            traffic.policy_state.wait_at[k],
            bounds.claim_end[k],
            traffic.policy_state.hold[k],
        )
        entry, obstacle = traffic.view.first_obstacle(slot)
        if entry - traffic.policy_state.berth[k] <= nearest and obstacle:
            return Wait(obstacle, Reason.OBSTACLE)
        if nearest >= bounds.goal[k]:
            return None
        over = [graph.rows[row] for row in graph.over(slot)]
        closed_up = bounds.s[k] + 2 * traffic.policy_state.deadband[k]  # Then no hold is the cause.
        if over and self._rooms[k] <= max(min(nearest, traffic.policy_state.gap[k]), closed_up):
            s = bounds.s
            trips = traffic.trips
            priority = min(over, key=lambda p: (p.limit(s[p.higher.index]), trips[p.higher].since))
            return Wait(priority.higher.name, Reason.PRIORITY)
        if traffic.policy_state.gap[k] < nearest:
            return Wait(None, Reason.TURN)
        if nearest == traffic.policy_state.wait_at[k] and slot in self._late_arrivals.awaited:
            return Wait(self._late_arrivals.awaited[slot], Reason.ARRIVAL)
        return None if slot.course.is_mission_route else self._policy.wait_of(slot)

    def chain_from(self, slot: RobotSlot) -> list[RobotSlot]:
        """The robot, the one whose priority it waits for, and so on, as long as they stand.

        If they wait in a circle, the chain ends with a robot that is in it already.
        """
        traffic = self._traffic
        standing = self.standing()
        chain = [slot]
        while chain[-1] not in chain[:-1] and standing[chain[-1].index]:
            wait = self.wait_of(chain[-1].name)
            if wait is None or wait.reason is not Reason.PRIORITY or wait.blocker is None:
                break
            chain.append(traffic.slots[wait.blocker])
        return chain

    def standing(self) -> Bools:
        """By slot, whether a robot has had no permit for a while."""
        return self._traffic.policy_state.permitted_at < self._traffic.now - _STANDING

    def _look_for_deadlock(self) -> tuple[str, ...] | None:
        traffic = self._traffic
        bounds = self._traffic.bounds
        idle = traffic.policy_state.permitted_at < traffic.now - _STUCK - traffic.lifetime
        names = [slot.name for slot in bounds.at(np.flatnonzero(idle & ~traffic.stalled))]
        names += [n for n, (_, when) in self.refused.items() if when >= traffic.now - _LOOK_EVERY]
        waits = {name: self.wait_of(name) for name in names}
        blockers = {
            name: wait.blocker
            for name, wait in waits.items()
            if wait and wait.blocker and wait.reason not in (Reason.TURN, Reason.OBSTACLE)
        }
        parked = {slot.name for slot in traffic.parking if bounds.arrived[slot.index]}
        return _find_deadlock(blockers, parked) if blockers else None


def _find_deadlock(blockers: Mapping[str, str], parked: set[str]) -> tuple[str, ...] | None:
    """Robots that wait for one another in a circle, or one that waits for a `parked` one."""
    try:
        cycle = [name for name, _ in nx.find_cycle(nx.DiGraph(list(blockers.items())))]
    except nx.NetworkXNoCycle:
        return next(((name, other) for name, other in blockers.items() if other in parked), None)
    first = cycle.index(min(cycle))
    return (*cycle[first:], *cycle[:first])
