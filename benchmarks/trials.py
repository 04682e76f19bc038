"""One run, of either simulator: what goes in and what comes out."""

import math
from dataclasses import dataclass
from itertools import takewhile

from intersection_manager.simulation.arrivals import arrival_times
from intersection_manager.site.scenario import Scenario

from .fleets import IDEAL, Fleet
from .layouts import ROUTES, with_flows

Arrivals = list[tuple[float, int]]
"""`(time, number of the flow)`, in order of time."""

SAMPLE_PERIOD = 10.0
"""Between the samples [s] of an outcome's series."""


@dataclass(frozen=True)
class Trial:
    layout: str
    density: float
    duration: float
    seed: int = 0
    fleet: Fleet = IDEAL

    def scenario(self) -> Scenario:
        return self.fleet.on(with_flows(ROUTES[self.layout](), self.density))

    def arrivals(self) -> Arrivals:
        """Exactly as our simulator draws them."""
        scenario = self.scenario()
        return sorted(
            (round(time, 6), number)
            for number, flow in enumerate(scenario.flows)
            for time in takewhile(
                lambda time: time <= self.duration + 1e-9,
                arrival_times(flow, number, self.seed, scenario.step),
            )
        )

    def sample_times(self) -> list[float]:
        return [k * SAMPLE_PERIOD for k in range(math.floor(self.duration / SAMPLE_PERIOD) + 1)]


@dataclass(frozen=True)
class Outcome:
    robots: int
    mean_delay_percent: float
    max_delay_s: float
    collisions: int
    deadlock: bool
    duration_s: float
    """Less than the trial's if it was ended by a deadlock or given up."""
    outside: list[int]
    """The robots that wait to enter, at each sample."""
    finished: list[int]
    """The robots that have left so far, at each sample."""
    broken_bounds: int = 0
