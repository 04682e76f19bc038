"""How far each robot is sure to get under today's claims and priorities, given time.

This is the paper's left-greedy trajectory run to its end. A change of priorities is made only
if it leaves everybody sure to get clear, which is what rules out deadlock.
"""

import math
from collections.abc import Iterable

import networkx as nx
import numpy as np

from ..geometry.arrays import Bools, Floats
from ..safety.view import Priority, RobotSlot, View
from .policy_state import PolicyState

ROUNDING = 1e-6
"""Slack [m] in comparing distances."""


class Reachability:
    def __init__(self, view: View, policy_state: PolicyState) -> None:
        self._bounds = view.bounds
        self._members = view.slots
        self._priorities = view.priorities
        self._pacing = policy_state
        self._assured = np.zeros(0)
        self._changed: set[int] = set()

    @property
    def assured(self) -> Floats:
        """By slot. It may be too low until `settle` has followed a change, but never too high."""
        missing = len(self._bounds.s) - len(self._assured)
        if missing:
            self._assured = np.concatenate([self._assured, np.zeros(missing)])
        return self._assured

    def bound(
        self, slot: RobotSlot, claim_end: float, priorities: Iterable[Priority], at: Floats
    ) -> float:
        """Where the robot comes to rest under `priorities`, the higher robots being `at`."""
        bounds = self._bounds
        k = slot.index
        room = min([claim_end] + [p.limit(at.item(p.higher.index)) for p in priorities])
        end = bounds.goal[k] + self._pacing.beyond[k]
        rest = end if room >= bounds.goal[k] else room - self._pacing.deadband[k]
        return float(max(rest, bounds.s[k]))

    def raise_to(self, slot: RobotSlot, assured: float) -> None:
        self.assured[slot.index] = assured
        self._changed.add(slot.index)

    def reconsider(self, slots: Iterable[RobotSlot]) -> None:
        """Start afresh for robots that may now get less far, and for all that wait on them."""
        graph = self._priorities.graph
        names = [slot.name for slot in slots]
        layers = nx.bfs_layers(graph, [name for name in names if name in graph])
        for name in (name for layer in layers for name in layer):
            slot = self._members[name]
            self.raise_to(slot, self._bounds.s[slot.index])
        self.settle()

    def release(self, slot: RobotSlot) -> None:
        """Note that the robot is about to go, so that those below it may get further."""
        for name in self._priorities.graph.succ.get(slot.name, ()):
            self._changed.add(self._members[name].index)

    def refresh(self, slots: Iterable[RobotSlot]) -> None:
        """Settle, and take in that these robots may have come further than was sure."""
        self._changed.update(slot.index for slot in slots)
        self.settle()

    def settle(self) -> None:
        if self._changed:
            changed = np.zeros(len(self.assured), np.bool_)
            changed[list(self._changed)] = True
            self._changed.clear()
            self._relax(self.assured, changed, downward=False)

    def if_stopped(self, stops: Floats) -> Floats:
        """The same, were robots never to go past `stops`."""
        expected = np.minimum(stops, self.assured)
        self._relax(expected, stops < math.inf, downward=True)
        return expected

    def promised(self) -> Floats:
        """By slot, how far a change has to leave robots sure to get: clear, if they are now."""
        return np.minimum(self._pacing.clear_by, self.assured)

    def short_of(self, needed: Floats) -> list[RobotSlot]:
        """The robots that are not sure to get that far."""
        return self._bounds.at(np.flatnonzero(self.assured < needed - ROUNDING))

    def gets_clear(self, slot: RobotSlot) -> bool:
        k = slot.index
        return bool(self.assured[k] >= self._pacing.clear_by[k] - ROUNDING)

    def first_in_line(self, slot: RobotSlot) -> RobotSlot | None:
        """Who stands at its own gate or goal and so holds this robot up; None in a circle."""
        seen = {slot}
        while (row := self.binding(slot)) is not None:
            slot = self._priorities.rows[row].higher
            if slot in seen:
                return None
            seen.add(slot)
        return slot

    def binding(self, slot: RobotSlot) -> int | None:
        """The row of the priority that stops the robot short of its gate and goal, if one does."""
        graph = self._priorities
        assured = self.assured
        k = slot.index
        limit, row = min(
            ((graph.rows[r].limit(assured[graph.higher[r]]), r) for r in graph.over(slot)),
            default=(math.inf, None),
        )
        return row if limit < min(self._bounds.claim_end[k], self._bounds.goal[k]) else None

    def _relax(self, at: Floats, changed: Bools, downward: bool) -> None:
        """Pass changes on until none is left."""
        bounds = self._bounds
        graph = self._priorities
        affected = changed.copy()
        end = bounds.goal + self._pacing.beyond
        while changed.any():
            affected[graph.lower[graph.live & changed[graph.higher]]] = True
            rows = np.flatnonzero(graph.live & affected[graph.lower])
            room = bounds.claim_end.copy()
            np.minimum.at(room, graph.lower[rows], graph.limits(rows, at[graph.higher[rows]]))
            rest = np.maximum(
                np.where(room >= bounds.goal, end, room - self._pacing.deadband), bounds.s
            )
            changed = affected & (rest < at - 1e-9 if downward else rest > at + 1e-9)
            at[changed] = rest[changed]
            affected[:] = False
