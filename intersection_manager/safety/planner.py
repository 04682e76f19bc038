"""The paper's Algorithm 1, for all robots at once. Safety rests on this file and the pilot."""

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from .bounds import Fleet
from .priorities import Priority, PriorityGraph
from .trajectories import MOMENT, Highest, Lowest

_SAMPLES = np.linspace(0, 1, 48)[:, None]


class Planner:
    """Finds how far each robot may plan to stop, were every higher robot to brake at once.

    `skew` [s] bounds how much older one robot's usable state can be than another's.
    """

    def __init__(self, fleet: Fleet, priorities: PriorityGraph, skew: float) -> None:
        self._fleet = fleet
        self._priorities = priorities
        self._skew = skew

    def rooms(self, highest: Highest, wanted: Floats, only_new: bool = False) -> Floats:
        """Each robot's furthest safe stop, exact below `wanted`.

        With `only_new`, under just the priorities that have come since the last call.
        """
        graph = self._priorities
        near = wanted[graph.lower] > graph.floor
        rows = np.flatnonzero(near & graph.unchecked if only_new else near)
        graph.unchecked[:] = False
        rooms = np.full(len(wanted), np.inf)
        if len(rows):
            lower = graph.lower[rows]
            own = Highest(*(column[lower] for column in highest))
            np.minimum.at(rooms, lower, self._room(rows, own, self._skew))
        return rooms

    def respects(self, priority: Priority) -> bool:
        """Whether the furthest that the lower robot may already get is within a new priority."""
        fleet, graph = self._fleet, self._priorities
        high, low = priority.higher.slot, priority.lower.slot
        reach = fleet.reach[low] - 1e-9
        if reach <= priority.limit(fleet.s[high]):
            return True
        braking_distance = fleet.sure_speed[high] ** 2 / (2 * fleet.hardest_braking[high])
        under_way = fleet.lapses[low] > -np.inf  # Then its state may be older than the other's.
        if under_way or reach > priority.limit(fleet.s[high] + braking_distance):
            return False
        rows = np.array([graph.add(priority)])
        slots = graph.lower[rows]
        furthest = fleet.dynamics(slots).highest(MOMENT)._replace(stop=fleet.reach[slots])
        room = self._room(rows, furthest, 0.0)[0]
        graph.drop(int(rows[0]))
        return bool(reach <= room)

    def _room(self, rows: Ints, own: Highest, skew: float) -> Floats:
        """For each priority, a stop that keeps the lower robot within it all along the way."""
        graph = self._priorities
        other = self._fleet.lowest(graph.higher[rows])
        room = graph.floor[rows] = graph.limits(rows, other.s)
        if not (other.stop > other.s + 1e-6).any():
            return room

        # If the higher robot brakes no less hard, the gap is least at the start or at rest.
        lead = graph.leads(rows, other.s)
        stop = other._replace(braking=np.maximum(other.braking, own.braking)).stop
        behind = (own.position(np.full(len(rows), skew)) if skew else own.s) <= other.s + lead
        room = np.where(behind, np.maximum(room, stop + lead), room)

        # That bound is exact in a lane. Where it leaves a doubt, compare the two trajectories.
        doubt = np.flatnonzero((room < own.stop) & (own.stop <= graph.limits(rows, other.stop)))
        if len(doubt):
            own = Highest(*(column[doubt] for column in own))
            other = Lowest(*(column[doubt] for column in other))
            safe = self._stays_within(rows[doubt], own, other, skew)
            room[doubt[safe]] = own.stop[safe]
        return room

    def _stays_within(self, rows: Ints, own: Highest, other: Lowest, skew: float) -> Bools:
        """Errs to the safe side: the end of each interval is held to the limit at its start."""
        graph = self._priorities
        s = other.s + _SAMPLES * (np.minimum(other.stop, graph.exit[rows]) - other.s)
        positions = own.position(other.time_at(s[1:]) + skew)
        safe: Bools = np.all(positions <= graph.limits(rows, s[:-1]), axis=0)
        return safe
