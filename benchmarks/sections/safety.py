"""Random sites with bad links, noise, lag, dead stops and blackouts, under the audit."""

from contextlib import nullcontext
from dataclasses import replace

from intersection_manager.simulation.simulator import Simulator
from intersection_manager.simulation.summary import Summary

from ..page import table
from ..runner import Runner
from ..support import load


def safety(runner: Runner) -> str:
    cases = {
        "Loss up to 50 %": (runner.size(1000, 3), None, True),
        "The same, with permits that never lapse": (runner.size(1000, 3), None, False),
        "Loss of 80 %": (runner.size(200, 1), 0.8, True),
    }
    rows = []
    for title, (count, loss, lapsing) in cases.items():
        runs = runner.each(_run, [(seed, loss, lapsing) for seed in range(count)])
        arrived = (
            sum(run.finished == run.robots for run in runs) if lapsing else "not run to the end"
        )
        rows.append([title, count, sum(run.collisions > 0 for run in runs), arrived])
    return table(["Case", "Runs", "With a collision", "In which everybody arrives"], rows)


def _run(seed: int, loss: float | None, lapsing: bool) -> Summary:
    scenario = load("sites").disturbed_site(seed)
    if loss is not None:
        scenario = replace(scenario, disturbances=replace(scenario.disturbances, loss=loss))
    with nullcontext() if lapsing else load("unguarded").permits_never_lapse():
        return Simulator(scenario, seed).run(None if lapsing else 20.0)
