"""The paper's crossing with the controllers that really drive: delay, and capacity."""

import math
from collections.abc import Sequence

from ..comparison import DEFAULT, Result, safest
from ..fleets import REACTION, REAL, STOPPING_DEAD, TURTLEBOT4, Fleet
from ..page import percent, table
from ..policy_runs import run_policy
from ..runner import Runner
from ..sumo.controls import lights_for
from ..sumo.runs import run_sumo
from ..trials import SAMPLE_PERIOD, Trial

DURATION, SEEDS = 600.0, 3
FLEETS = {
    "The paper's discs": (REAL, (0.10, 0.15)),
    "The same, with the default `hardest_braking`": (STOPPING_DEAD, (0.04, 0.10, 0.15)),
    "TurtleBot4s": (TURTLEBOT4, (0.05, 0.10, 0.15)),
}
OVERLOAD = 1.5
"""Arrivals, as a multiple of the limit, when capacity is measured."""


def delays(runner: Runner) -> str:
    return "\n\n".join(_delays(runner, title, *FLEETS[title]) for title in FLEETS)


def capacity(runner: Runner) -> str:
    duration, fleets = runner.size(DURATION, 20.0), [fleet for fleet, _ in FLEETS.values()]
    densities = [OVERLOAD * _limit(fleet) / (4 * fleet.continuous_flow) for fleet in fleets]
    trials = [
        Trial("crossing", d, duration, fleet=f) for d, f in zip(densities, fleets, strict=True)
    ]
    outcomes = runner.each(run_policy, [(trial, DEFAULT) for trial in trials])
    rows = []
    for title, fleet, outcome in zip(FLEETS, fleets, outcomes, strict=True):
        full = outcome.finished[len(outcome.finished) // 6 :]
        rate = (full[-1] - full[0]) / ((len(full) - 1) * SAMPLE_PERIOD)
        figures = [f"{figure:.2f}" for figure in (fleet.headway, _limit(fleet), rate)]
        density = f"{100 * rate / (4 * fleet.continuous_flow):.0f} %"
        rows.append([title, *figures, density, outcome.collisions + outcome.broken_bounds])
    header = ["Robots", "Headway [s]", "Limit [robots/s]", "Capacity [robots/s]", "As a density"]
    return table([*header, "Collisions and broken bounds"], rows)


def _limit(fleet: Fleet) -> float:
    """Robots a second, if two opposite lanes always flowed and no time were lost in changing."""
    return 2 / fleet.headway


def _delays(runner: Runner, title: str, fleet: Fleet, densities: Sequence[float]) -> str:
    duration, seeds = runner.size((DURATION, SEEDS), (20.0, 1))
    columns = [[Trial("crossing", d, duration, k, fleet) for k in range(seeds)] for d in densities]
    outcomes = runner.each(run_policy, [(trial, DEFAULT) for own in columns for trial in own])
    ours = [Result(outcomes[k : k + seeds], duration) for k in range(0, len(outcomes), seeds)]
    rows = [["Mean delay [%]", *ours], ["Longest delay [s]", *(f"{r.longest:.1f}" for r in ours)]]
    if fleet.scale == REAL.scale:
        lights = [_light(runner, trials) for trials in columns]
        rows.append(["SUMO's tuned light: mean delay [%]", *lights])
    return table([title, *map(percent, densities)], rows)


def _light(runner: Runner, trials: list[Trial]) -> Result:
    fleet = trials[0].fleet
    settings = lights_for(REACTION, fleet.gap, math.isinf(fleet.model.hardest_braking))
    return safest(
        Result(runner.each(run_sumo, [(trial, setting) for trial in trials]), trials[0].duration)
        for setting in runner.size(settings, settings[:1])
    )
