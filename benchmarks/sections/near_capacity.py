"""The default policy with nearly as much traffic as a layout can carry."""

import numpy as np

from ..comparison import DEFAULT
from ..page import table
from ..policy_runs import run_policy
from ..runner import Runner
from ..trials import Trial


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
