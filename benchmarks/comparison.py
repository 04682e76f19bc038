"""Our policies against SUMO's controls, on one layout at one density, over several seeds."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

from intersection_manager.site.scenario import POLICIES

from .policy_runs import run_policy
from .runner import Runner
from .sumo.controls import CONTROLS, controls_for
from .sumo.runs import run_sumo
from .trials import Outcome, Trial

DEFAULT = POLICIES[0]
HOPELESS_QUEUE = 100
"""A policy other than the default is given up once more robots than this wait outside."""


@dataclass(frozen=True)
class Result:
    """One outcome a seed, of trials that were to last `duration` [s]."""

    outcomes: list[Outcome]
    duration: float

    @property
    def delays(self) -> list[float]:
        return [outcome.mean_delay_percent for outcome in self.outcomes]

    @property
    def mean(self) -> float:
        return fmean(self.delays)

    @property
    def longest(self) -> float:
        return max(outcome.max_delay_s for outcome in self.outcomes)

    @property
    def collisions(self) -> int:
        return sum(outcome.collisions for outcome in self.outcomes)

    @property
    def deadlocks(self) -> int:
        return sum(outcome.deadlock for outcome in self.outcomes)

    def __str__(self) -> str:
        mean, low, high = (
            f"{value:.{0 if self.mean >= 100 else 1}f}"
            for value in (self.mean, min(self.delays), max(self.delays))
        )
        seeds = len(self.outcomes)
        given_up = sum(o.duration_s < self.duration and not o.deadlock for o in self.outcomes)
        broken = sum(outcome.broken_bounds for outcome in self.outcomes)
        notes = {
            f"deadlock in {self.deadlocks} of {seeds}": self.deadlocks,
            f"given up in {given_up} of {seeds}": given_up,
            f"collisions: {self.collisions}": self.collisions,
            f"broken bounds: {broken}": broken,
        }
        spread = f"{mean} ({low} to {high})"
        return "; ".join([spread, *(note for note, count in notes.items() if count)])


def safest(results: Iterable[Result]) -> Result:
    """Among equals, the one with the least delay."""
    return min(results, key=lambda result: (result.deadlocks, result.collisions, result.mean))


@dataclass(frozen=True)
class Comparison:
    policies: dict[str, Result]
    settings: dict[str, list[Result]]
    """For each of SUMO's controls, the result of each of its settings."""

    @property
    def controls(self) -> dict[str, Result]:
        return {f"SUMO {control}": safest(results) for control, results in self.settings.items()}

    @property
    def columns(self) -> dict[str, Result]:
        everything = [result for results in self.settings.values() for result in results]
        boldest = min(everything, key=lambda result: result.mean)
        ours = {f"`{policy}`": result for policy, result in self.policies.items()}
        return ours | self.controls | {"SUMO's least, collisions allowed": boldest}


def compare(runner: Runner, trials: Sequence[Trial], policies: Sequence[str]) -> Comparison:
    """`trials` differ only in their seed."""
    duration = trials[0].duration

    def ours(policy: str) -> Result:
        longest_queue = math.inf if policy == DEFAULT else HOPELESS_QUEUE
        calls = [(trial, policy, longest_queue) for trial in trials]
        return Result(runner.each(run_policy, calls), duration)

    def theirs(control: str) -> list[Result]:
        settings = runner.size(CONTROLS[control], CONTROLS[control][-1:])
        return [
            Result(runner.each(run_sumo, [(trial, setting) for trial in trials]), duration)
            for setting in settings
        ]

    return Comparison(
        {policy: ours(policy) for policy in policies},
        {control: theirs(control) for control in controls_for(trials[0].layout)},
    )
