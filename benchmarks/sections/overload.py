"""The default policy with nearly as much traffic as a layout can carry, and with more."""

import numpy as np

from ..comparison import DEFAULT
from ..layouts import TITLES
from ..page import percent, table
from ..policy_runs import run_policy
from ..runner import Runner
from ..trials import SAMPLE_PERIOD, Outcome, Trial


def junctions(runner: Runner) -> str:
    return _overload(runner, {"crossing": 0.50, "junction": 0.30, "roundabout": 0.30})


def grid(runner: Runner) -> str:
    """A section of its own, since this one run takes as long as all the others together."""
    return _overload(runner, {"turning_grid": 0.20})


def near_capacity(runner: Runner) -> str:
    hour = Trial("crossing", 0.30, runner.size(3600.0, 40.0))
    seeds = range(runner.size(10, 1))
    rings = [Trial("roundabout", 0.15, runner.size(300.0, 10.0), seed) for seed in seeds]
    crossing, *ring = runner.each(run_policy, [(trial, DEFAULT) for trial in (hour, *rings)])
    by_seed = [
        ["Mean delay [%]", *(f"{outcome.mean_delay_percent:.1f}" for outcome in ring)],
        ["Longest delay [s]", *(f"{outcome.max_delay_s:.1f}" for outcome in ring)],
        ["Most outside", *(max(outcome.outside) for outcome in ring)],
    ]
    quarters = np.array_split(crossing.outside, 4)
    by_quarter = [
        ["Most outside", *(max(quarter, default=0) for quarter in quarters)],
        ["Fewest outside", *(min(quarter, default=0) for quarter in quarters)],
    ]
    outcomes = crossing, *ring
    return "\n\n".join(
        [
            table(["Roundabout at 15 %, seed", *map(str, seeds)], by_seed),
            table(["Crossing at 30 %, quarter of the run", "1", "2", "3", "4"], by_quarter),
            f"The crossing ran for {crossing.duration_s:.0f} s, with a mean delay of "
            f"{crossing.mean_delay_percent:.0f} % and a longest of {crossing.max_delay_s:.0f} s. "
            f"Collisions in all runs: {sum(outcome.collisions for outcome in outcomes)}. "
            f"Deadlocks: {sum(outcome.deadlock for outcome in outcomes)}.",
        ]
    )


def _overload(runner: Runner, densities: dict[str, float]) -> str:
    duration = runner.size(3600.0, 20.0)
    trials = [Trial(layout, density, duration) for layout, density in densities.items()]
    outcomes = runner.each(run_policy, [(trial, DEFAULT) for trial in trials])
    header = ["Layout", "Density", "Ran [s]", "Arrivals a second", "Departures a second"]
    header += ["In the last sixth", "Left outside", "Collisions", "Deadlock"]
    return table(header, map(_row, trials, outcomes))


def _row(trial: Trial, outcome: Outcome) -> list[object]:
    finished = outcome.finished
    return [
        TITLES[trial.layout],
        percent(trial.density),
        f"{outcome.duration_s:.0f}",
        f"{outcome.robots / outcome.duration_s:.2f}",
        f"{_rate(finished):.2f}",
        f"{_rate(finished[-1 - max(len(finished) // 6, 1) :]):.2f}",
        outcome.outside[-1],
        outcome.collisions,
        "yes" if outcome.deadlock else "no",
    ]


def _rate(counts: list[int]) -> float:
    return (counts[-1] - counts[0]) / (max(len(counts) - 1, 1) * SAMPLE_PERIOD)
