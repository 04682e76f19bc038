"""Keeping the results of Algorithm 1 for a step, since policies ask for them several times."""

import numpy as np

from ..geometry.arrays import Floats
from . import algorithm1
from .bounds import NEVER, ROUNDING, Bounds
from .priorities import Priority, PriorityGraph
from .report_ages import ReportAges
from .trajectories import NO_TIME, HighestTrajectory
from .virtual_path import furthest_clear_stop


class SafeStopCache:
    """Runs `algorithm1` on the priorities that can matter, and on each only once in a step."""

    def __init__(
        self,
        bounds: Bounds,
        priorities: PriorityGraph,
        ages: ReportAges,
        step: float,
        lifetime: float,
    ) -> None:
        self._bounds = bounds
        self._priorities = priorities
        self._ages = ages
        self._step = step
        self._lifetime = lifetime
        self._highest: HighestTrajectory | None = None
        self._safe_stops: Floats | None = None

    def invalidate(self) -> None:
        """Forget the results, because the bounds have changed."""
        self._highest = None
        self._safe_stops = None

    @property
    def highest(self) -> HighestTrajectory:
        """Every robot's trajectory if it accelerates for as long as a permit lasts, then brakes."""
        if self._highest is None:
            self._highest = algorithm1.highest_trajectories(self._bounds, self._lifetime)
        return self._highest

    def safe_stops(self) -> Floats:
        """Return how far [m] the priorities let each robot plan to stop.

        The result is exact as far as the robot can want to go within a permit's lifetime.
        """
        graph = self._priorities
        horizon = self.highest.stop + self._bounds.speed * (self._lifetime - self._step)
        may_bind = horizon[graph.lower] > graph.limit_lower_bound
        if self._safe_stops is None:
            self._safe_stops = np.full(len(horizon), np.inf)
        else:
            may_bind &= graph.unchecked
        graph.unchecked[:] = False
        edges = np.flatnonzero(may_bind)
        if len(edges):
            stops = algorithm1.safe_stops(graph, edges, self._bounds, self.highest, self._ages)
            np.minimum(self._safe_stops, stops, out=self._safe_stops)
        return self._safe_stops

    def respects(self, priority: Priority, higher_s: float, lower_max_stop_s: float) -> bool:
        """Tell whether the furthest that the lower robot may already get keeps a new priority."""
        bounds = self._bounds
        higher = priority.higher.index
        max_stop_s = lower_max_stop_s - ROUNDING
        if max_stop_s <= priority.limit(higher_s):
            return True
        if bounds.permit_expiry[priority.lower.index] > NEVER:
            return False  # It has been under way, so its report may be older than the other's.
        braking_distance = bounds.sure_speed[higher] ** 2 / (2 * bounds.hardest_braking[higher])
        if max_stop_s > priority.limit(higher_s + braking_distance):
            return False
        return max_stop_s <= self._safe_stop_when_braking(priority)

    def _safe_stop_when_braking(self, priority: Priority) -> float:
        """Try a priority on a lower robot that has had no permit, and so brakes at once."""
        graph = self._priorities
        bounds = self._bounds
        row = graph.add(priority)
        edges = np.array([row])
        lower = graph.lower[edges]
        braking = bounds.dynamics(lower).highest(NO_TIME)._replace(stop=bounds.max_stop_s[lower])
        stops = furthest_clear_stop(
            graph,
            edges,
            highest_i=braking,
            lowest_j=bounds.lowest(graph.higher[edges]),
            skew=np.zeros(1),
            bounds=bounds,
        )
        graph.drop(row)
        return stops.item()
