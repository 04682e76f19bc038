"""Who waits for whom, as of the last step, and when that has become a deadlock."""

from collections.abc import Mapping
from typing import NamedTuple

import networkx as nx
import numpy as np

from ..geometry.arrays import Bools, Floats
from ..safety.view import RobotSlot
from .expected_robots import ExpectedRobots
from .policy import Policy
from .waiting import Wait, WaitReason

_STANDING_AFTER = 1.0
"""A robot counts as standing once it has had no permit for this long [s]."""

_DEADLOCK_AFTER = 4.0
"""Robots can be in a deadlock once their last permits have been over for this long [s]."""

_CHECK_INTERVAL = 1.0
"""A deadlock is looked for this often [s]."""


class RefusedEntry(NamedTuple):
    """A robot was kept from entering by `blocker`, at `time` [s]."""

    blocker: str
    time: float


class WaitGraph:
    """Explains why robots stand, and detects deadlock. It changes no claim and no priority."""

    def __init__(self, policy: Policy, expected: ExpectedRobots) -> None:
        self._traffic = policy.traffic
        self._policy = policy
        self._expected = expected
        self.refused: dict[str, RefusedEntry] = {}
        """The robots whose last request to enter was refused."""
        self.deadlock: tuple[str, ...] | None = None
        """The robots that are in a deadlock. Each waits for the next."""
        self._suspected: tuple[str, ...] | None = None
        self._next_check = 0.0
        self._safe_stops: Floats = np.zeros(0)
        self._permitted = np.zeros(0, np.bool_)
        self._restrained = np.zeros(0, np.bool_)

    def note(self, safe_stops: Floats, permitted: Bools, restrained: Bools) -> None:
        """Take in a step's decisions, by slot."""
        self._safe_stops = safe_stops
        self._permitted = permitted
        self._restrained = restrained
        if self._traffic.now >= self._next_check:
            self._next_check = self._traffic.now + _CHECK_INTERVAL
            # A circle that a late message or a retry is about to break does not last two checks.
            found = self._look_for_deadlock()
            self.deadlock = found if found == self._suspected else None
            self._suspected = found

    def is_permitted(self, slot: RobotSlot) -> bool:
        """Return whether a robot was given a permit in the last step."""
        return slot.index < len(self._permitted) and bool(self._permitted[slot.index])

    def is_restrained(self, slot: RobotSlot) -> bool:
        """Return whether other robots cut that permit short."""
        return slot.index < len(self._restrained) and bool(self._restrained[slot.index])

    def standing(self) -> Bools:
        """Return, by slot, whether a robot has had no permit for a while."""
        return self._traffic.policy_state.permitted_at < self._traffic.now - _STANDING_AFTER

    def wait_of(self, name: str) -> Wait | None:
        """Return what keeps a robot from going further, if anything is known to."""
        if name in self.refused:
            return Wait(blocker=self.refused[name].blocker, reason=WaitReason.ENTRY)
        traffic = self._traffic
        slot = traffic.slots.get(name)
        if slot is None or slot.index >= len(self._safe_stops):
            return None
        bounds = traffic.bounds
        state = traffic.policy_state
        index = slot.index
        safe_stop = self._safe_stops[index]
        stop = min(safe_stop, state.wait_s[index], bounds.claim_end[index], state.hold_s[index])
        obstacle_s, obstacle = traffic.view.first_obstacle(slot)
        if obstacle and obstacle_s - state.standoff[index] <= stop:
            return Wait(blocker=obstacle, reason=WaitReason.OBSTACLE)
        if stop >= bounds.goal[index]:
            return None
        # If the robot has closed up to its limit, no hold is the cause.
        closed_up = bounds.s[index] + 2 * state.deadband[index]
        if safe_stop <= max(min(stop, state.gap_s[index]), closed_up):
            higher = self._nearest_higher(slot)
            if higher is not None:
                return Wait(blocker=higher.name, reason=WaitReason.PRIORITY)
        if state.gap_s[index] < stop:
            return Wait(blocker=None, reason=WaitReason.TURN)
        if stop == state.wait_s[index] and slot in self._expected.awaited:
            return Wait(blocker=self._expected.awaited[slot], reason=WaitReason.ARRIVAL)
        return None if slot.course.is_mission_route else self._policy.wait_of(slot)

    def chain_from(self, slot: RobotSlot) -> list[RobotSlot]:
        """Return a robot, the one whose priority it waits for, and so on, as long as they stand.

        If they wait in a circle, the chain ends with a robot that is in it already.
        """
        standing = self.standing()
        chain = [slot]
        while chain[-1] not in chain[:-1] and standing[chain[-1].index]:
            wait = self.wait_of(chain[-1].name)
            if wait is None or wait.reason is not WaitReason.PRIORITY or wait.blocker is None:
                break
            chain.append(self._traffic.slots[wait.blocker])
        return chain

    def _nearest_higher(self, slot: RobotSlot) -> RobotSlot | None:
        """Return the higher robot whose limit is nearest. Of equals, the one that came first."""
        traffic = self._traffic
        nearest = min(
            traffic.priorities_over(slot),
            key=lambda priority: (
                priority.limit(traffic.bounds.s[priority.higher.index]),
                traffic.admissions[priority.higher].requested_at,
            ),
            default=None,
        )
        return nearest.higher if nearest else None

    def _look_for_deadlock(self) -> tuple[str, ...] | None:
        traffic = self._traffic
        idle = traffic.policy_state.permitted_at < traffic.now - _DEADLOCK_AFTER - traffic.lifetime
        names = [slot.name for slot in traffic.bounds.at(np.flatnonzero(idle & ~traffic.stalled))]
        for name, refused in self.refused.items():
            if refused.time >= traffic.now - _CHECK_INTERVAL:
                names.append(name)
        blockers = {}
        for name in names:
            wait = self.wait_of(name)
            if wait and wait.blocker and wait.reason not in (WaitReason.TURN, WaitReason.OBSTACLE):
                blockers[name] = wait.blocker
        parked = {slot.name for slot in traffic.parking if traffic.bounds.arrived[slot.index]}
        return _find_deadlock(blockers, parked) if blockers else None


def _find_deadlock(blockers: Mapping[str, str], parked: set[str]) -> tuple[str, ...] | None:
    """Return robots that wait in a circle, or else one that waits for a `parked` one, and that."""
    try:
        cycle = [name for name, _ in nx.find_cycle(nx.DiGraph(list(blockers.items())))]
    except nx.NetworkXNoCycle:
        return next(((name, other) for name, other in blockers.items() if other in parked), None)
    first = cycle.index(min(cycle))
    return (*cycle[first:], *cycle[:first])
