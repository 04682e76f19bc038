"""An hour of more traffic than a layout can carry, under the default policy."""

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
