"""How far each robot is sure to get under the present claims and priorities, given time.

That distance is the robot's *assured* distance. It is the paper's left-greedy trajectory, run to
its end. A robot comes to rest at the end of its claim, at its goal, or at the limit that a higher
robot sets from its own place of rest, whichever is nearest.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import networkx as nx
import numpy as np

from ..geometry.arrays import Bools, Floats
from ..geometry.tolerances import NEGLIGIBLE, S_TOLERANCE
from ..safety.view import Priority, RobotSlot, View
from .policy_state import PolicyState


class BlockingChain(NamedTuple):
    """A robot, the one that stops it, and so on. A circle ends with a robot that is repeated."""

    slots: list[RobotSlot]
    rows: list[int]
    """The priority between each robot and the next."""

    @property
    def is_circle(self) -> bool:
        return self.slots[-1] in self.slots[:-1]


class Reachability:
    """Keeps the assured distances [m] up to date as claims and priorities change."""

    def __init__(self, view: View, policy_state: PolicyState) -> None:
        self._bounds = view.bounds
        self._slots = view.slots
        self._priorities = view.priorities
        self._state = policy_state
        self._assured = np.zeros(0)
        self._changed: set[int] = set()

    @property
    def assured(self) -> Floats:
        """By slot. After a change it may be too low until `settle` is called, but not too high."""
        missing = len(self._bounds.s) - len(self._assured)
        if missing:
            self._assured = np.concatenate([self._assured, np.zeros(missing)])
        return self._assured

    def raise_to(self, slot: RobotSlot, assured: float) -> None:
        """Record that a robot is sure to get this far. `settle` passes that on to the others."""
        self.assured[slot.index] = assured
        self._changed.add(slot.index)

    def release(self, slot: RobotSlot) -> None:
        """Note that a robot is about to go, so that those below it may get further."""
        for name in self._priorities.graph.succ.get(slot.name, ()):
            self._changed.add(self._slots[name].index)

    def settle(self) -> None:
        """Pass on all the gains that have been noted."""
        if self._changed:
            changed = np.zeros(len(self.assured), np.bool_)
            changed[list(self._changed)] = True
            self._changed.clear()
            self._propagate(self.assured, changed, downward=False)

    def refresh(self, slots: Iterable[RobotSlot]) -> None:
        """Settle, and take in that these robots may now get further than was sure."""
        self._changed.update(slot.index for slot in slots)
        self.settle()

    def recompute(self, slots: Iterable[RobotSlot]) -> None:
        """Start afresh for robots that may now get less far, and for all that are below them."""
        graph = self._priorities.graph
        names = [slot.name for slot in slots if slot.name in graph]
        for layer in nx.bfs_layers(graph, names):
            for name in layer:
                slot = self._slots[name]
                self.raise_to(slot, self._bounds.s[slot.index])
        self.settle()

    def rest_under(
        self, slot: RobotSlot, claim_end: float, priorities: Iterable[Priority], rests: Floats
    ) -> float:
        """Return where a robot would come to rest, if the higher robots stopped at `rests`."""
        index = slot.index
        goal = self._bounds.goal[index]
        limits = [priority.limit(rests.item(priority.higher.index)) for priority in priorities]
        limit = min([claim_end, *limits])
        if limit >= goal:
            rest = goal + self._state.past_goal[index]
        else:
            rest = limit - self._state.deadband[index]
        return float(max(rest, self._bounds.s[index]))

    def if_stopped(self, stops: Floats) -> Floats:
        """Return, by slot, where robots would rest if none went past its place in `stops`."""
        rests = np.minimum(stops, self.assured)
        self._propagate(rests, stops < math.inf, downward=True)
        return rests

    def required_to_stay_clear(self) -> Floats:
        """Return, by slot, the assured distances that keep clear whoever gets clear now."""
        return np.minimum(self._state.clear_by, self.assured)

    def required_to_lose_nothing(self) -> Floats:
        """Return, by slot, the assured distances that cost nobody any of its claim."""
        return np.minimum(self.assured, self._bounds.claim_end - self._state.deadband)

    def short_of(self, required: Floats) -> list[RobotSlot]:
        """Return the robots that are not sure to get as far as `required` says for their slots."""
        return self._bounds.at(np.flatnonzero(self.assured < required - S_TOLERANCE))

    def gets_clear(self, slot: RobotSlot) -> bool:
        """Return whether a robot is sure not to be left standing in a junction."""
        return bool(self.assured[slot.index] >= self._state.clear_by[slot.index] - S_TOLERANCE)

    def binding_row(self, slot: RobotSlot) -> int | None:
        """Return the priority that stops a robot short of its claim's end and its goal, if any."""
        priorities = self._priorities
        assured = self.assured
        limits = (
            (priorities.rows[row].limit(assured[priorities.higher[row]]), row)
            for row in priorities.over(slot)
        )
        limit, row = min(limits, default=(math.inf, None))
        own_end = min(self._bounds.claim_end[slot.index], self._bounds.goal[slot.index])
        return row if limit < own_end else None

    def blocking_chain(self, slot: RobotSlot) -> BlockingChain:
        """Follow the binding priorities from a robot, to one that is free or round a circle."""
        chain = BlockingChain(slots=[slot], rows=[])
        while not chain.is_circle:
            row = self.binding_row(chain.slots[-1])
            if row is None:
                break
            chain.rows.append(row)
            chain.slots.append(self._priorities.rows[row].higher)
        return chain

    def _propagate(self, rests: Floats, changed: Bools, downward: bool) -> None:
        """Apply `rest_under` to all robots at once, in place, until no rest changes."""
        bounds = self._bounds
        priorities = self._priorities
        affected = changed.copy()
        end = bounds.goal + self._state.past_goal
        while changed.any():
            affected[priorities.lower[priorities.live & changed[priorities.higher]]] = True
            rows = np.flatnonzero(priorities.live & affected[priorities.lower])
            limit = bounds.claim_end.copy()
            row_limits = priorities.limits(rows, rests[priorities.higher[rows]])
            np.minimum.at(limit, priorities.lower[rows], row_limits)
            rest = np.where(limit >= bounds.goal, end, limit - self._state.deadband)
            rest = np.maximum(rest, bounds.s)
            if downward:
                changed = affected & (rest < rests - NEGLIGIBLE)
            else:
                changed = affected & (rest > rests + NEGLIGIBLE)
            rests[changed] = rest[changed]
            affected[:] = False
