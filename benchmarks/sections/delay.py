"""The delay of ideal robots on the paper's crossing, under each policy."""

import math

from intersection_manager.api import POLICIES

from ..comparison import DEFAULT, Result
from ..page import percent, table
from ..policy_runs import run_policy
from ..runner import Runner
from ..trials import Trial

SEEDS = 3
DURATION = 600.0
DENSITIES = (0.10, 0.20, 0.25, 0.30)
HOPELESS_QUEUE = 100
"""A policy other than the default is given up once more robots than this wait outside."""


def crossing(runner: Runner) -> str:
    results = {
        f"`{policy}`": [_result(runner, policy, density) for density in DENSITIES]
        for policy in POLICIES
    }
    densities = [percent(density) for density in DENSITIES]
    means = [[policy, *map(str, row)] for policy, row in results.items()]
    longest = [
        [policy, *(f"{result.longest:.1f}" for result in row)] for policy, row in results.items()
    ]
    return "\n\n".join(
        [
            table(["Mean delay [%]", *densities], means),
            table(["Longest delay [s]", *densities], longest),
        ]
    )


def _result(runner: Runner, policy: str, density: float) -> Result:
    duration, seeds = runner.size((DURATION, SEEDS), (20.0, 1))
    longest_queue = math.inf if policy == DEFAULT else HOPELESS_QUEUE
    trials = [Trial("crossing", density, duration, seed) for seed in range(seeds)]
    outcomes = runner.each(run_policy, [(trial, policy, longest_queue) for trial in trials])
    return Result(outcomes, duration)
