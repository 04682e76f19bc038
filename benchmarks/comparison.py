"""The result of one policy or one of SUMO's settings, over several seeds."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean

from intersection_manager.site.scenario import POLICIES

from .trials import Outcome

DEFAULT = POLICIES[0]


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
