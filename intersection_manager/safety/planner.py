"""The paper's Algorithm 1, for all robots at once: how far each may plan to stop."""

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from ..geometry.tolerances import SHORT_OF_A_TURN
from .ages import Ages
from .bounds import Bounds
from .priorities import Priority, PriorityGraph
from .trajectories import MOMENT, Highest, Lowest

_SAMPLES = np.linspace(0, 1, 48)[:, None]

_ROUNDING = 1e-6
"""Slack [m] in comparing distances, well within what every shape is grown by."""


class Planner:
    """Finds how far each robot may plan to stop, were every higher robot to brake at once."""

    def __init__(
        self, bounds: Bounds, priorities: PriorityGraph, ages: Ages, step: float, lifetime: float
    ) -> None:
        self._bounds = bounds
        self._priorities = priorities
        self._ages = ages
        self._step = step
        self._lifetime = lifetime
        self._highest: Highest | None = None
        self._rooms: Floats | None = None

    def start_afresh(self) -> None:
        """The bounds have changed."""
        self._highest = self._rooms = None

    @property
    def highest(self) -> Highest:
        """Every robot's trajectory if it accelerates for as long as a permit lasts, then brakes."""
        if self._highest is None:
            highest = self._bounds.dynamics().highest(self._lifetime)
            self._highest = highest._replace(stop=np.minimum(highest.stop, self._bounds.goal))
        return self._highest

    def safe_stops(self) -> Floats:
        """Each robot's furthest safe stop; exact up to what it can want in a permit's lifetime."""
        graph = self._priorities
        highest = self.highest
        wanted = highest.stop + self._bounds.speed * (self._lifetime - self._step)
        due = wanted[graph.lower] > graph.limit_lower_bound
        if self._rooms is None:
            self._rooms = np.full(len(wanted), np.inf)
        else:
            due &= graph.unchecked
        graph.unchecked[:] = False
        if len(rows := np.flatnonzero(due)):
            lower = graph.lower[rows]
            own = Highest(*(column[lower] for column in highest))
            skew = self._ages.skews(self._bounds.answered[lower])
            np.minimum.at(self._rooms, lower, self._room(rows, own, skew))
        return self._rooms

    def respects(self, priority: Priority, higher_at: float, lower_reach: float) -> bool:
        """Whether the furthest that the lower robot may already get is within a new priority."""
        bounds = self._bounds
        graph = self._priorities
        high = priority.higher.index
        low = priority.lower.index
        max_stop_s = lower_reach - _ROUNDING
        if max_stop_s <= priority.limit(higher_at):
            return True
        braking_distance = bounds.sure_speed[high] ** 2 / (2 * bounds.hardest_braking[high])
        under_way = bounds.lapses[low] > -np.inf  # Then its state may be older than the other's.
        if under_way or max_stop_s > priority.limit(higher_at + braking_distance):
            return False
        rows = np.array([graph.add(priority)])
        indices = graph.lower[rows]
        furthest = (
            bounds.dynamics(indices).highest(MOMENT)._replace(stop=bounds.max_stop_s[indices])
        )
        room = self._room(rows, furthest, np.zeros(1))[0]
        graph.drop(int(rows[0]))
        return bool(max_stop_s <= room)

    def _room(self, rows: Ints, own: Highest, skew: Floats) -> Floats:
        """For each priority, a stop that keeps the lower robot within it all along the way.

        The lower robot's state may be `skew` [s] older than the higher one's.
        """
        graph = self._priorities
        bounds = self._bounds
        s = bounds.s[graph.higher[rows]]
        other = bounds.lowest(graph.higher[rows])
        floor = graph.limit_lower_bound[rows] = graph.limits(rows, s)
        if not (other.stop > s + 1e-6).any():
            return floor

        # If the higher robot brakes no less hard, the gap is least at the start or at rest.
        lead = graph.leads(rows, other.s)
        stop = other._replace(braking=np.maximum(other.braking, own.braking)).stop
        behind = (own.position(skew) if skew.any() else own.s) <= other.s + lead
        room = np.where(behind, np.maximum(floor, stop + lead), floor)

        # That bound is exact in a lane. Where it leaves a doubt, compare the two trajectories.
        doubt = np.flatnonzero((room < own.stop) & (own.stop <= graph.limits(rows, other.stop)))
        if len(doubt):
            own = Highest(*(column[doubt] for column in own))
            other = Lowest(*(column[doubt] for column in other))
            safe = self._stays_within(rows[doubt], own, other, skew[doubt])
            room[doubt[safe]] = own.stop[safe]

        # No trajectory says when a turn begins, so nobody turns on the strength of another's speed.
        before_turn = bounds.turn[graph.lower[rows]] - SHORT_OF_A_TURN
        return np.maximum(floor, np.minimum(room, before_turn))

    def _stays_within(self, rows: Ints, own: Highest, other: Lowest, skew: Floats) -> Bools:
        """Errs to the safe side: the end of each interval is held to the limit at its start."""
        graph = self._priorities
        s = other.s + _SAMPLES * (np.minimum(other.stop, graph.exit[rows]) - other.s)
        positions = own.position(other.time_at(s[1:]) + skew)
        safe: Bools = np.all(positions <= graph.limits(rows, s[:-1]), axis=0)
        return safe
