"""Mean delay against the other policies and against SUMO."""

from collections.abc import Sequence

from intersection_manager.site.scenario import POLICIES

from ..comparison import DEFAULT, Comparison, Result, compare
from ..layouts import TITLES
from ..page import percent, table
from ..plots import Curve, plot
from ..runner import Runner
from ..trials import SAMPLE_PERIOD, Trial

SEEDS = 3
CROSSING_DURATION, LAYOUT_DURATION = 600.0, 300.0
CROSSING_DENSITIES = (0.10, 0.20, 0.25, 0.30)
LAYOUT_DENSITIES = {
    "junction": (0.05, 0.10, 0.15),
    "roundabout": (0.05, 0.10, 0.15),
    "turning_grid": (0.03, 0.06, 0.10),
}

Sweep = dict[float, Comparison]
"""By density."""


def crossing(runner: Runner) -> str:
    sweep = _sweep(runner, "crossing", CROSSING_DENSITIES, CROSSING_DURATION, POLICIES)
    contenders = {
        density: {DEFAULT: found.policies[DEFAULT], **found.controls}
        for density, found in sweep.items()
    }
    densest = max(sweep)
    delays = {
        name: {100 * density: results[name].delays for density, results in contenders.items()}
        for name in contenders[densest]
    }
    queues = {name: _queue(result) for name, result in contenders[densest].items()}
    outside = f"Robots waiting outside at {percent(densest)}"
    return "\n\n".join(
        [
            _table("Mean delay [%]", sweep),
            plot(runner.images / "delay.svg", delays, "Density [%]", "Mean delay [%]", "log"),
            _table("Longest delay [s]", sweep, "{0.longest:.1f}"),
            plot(runner.images / "queue.svg", queues, "Time [s]", outside, "symlog"),
        ]
    )


def layouts(runner: Runner) -> str:
    policies = (DEFAULT, "order_of_entry")
    return "\n\n".join(
        _table(
            f"{TITLES[layout]}: mean delay [%]",
            _sweep(runner, layout, densities, LAYOUT_DURATION, policies),
        )
        for layout, densities in LAYOUT_DENSITIES.items()
    )


def _sweep(
    runner: Runner,
    layout: str,
    densities: Sequence[float],
    duration: float,
    policies: Sequence[str],
) -> Sweep:
    duration, seeds = runner.size((duration, SEEDS), (20.0, 1))
    return {
        density: compare(
            runner, [Trial(layout, density, duration, seed) for seed in range(seeds)], policies
        )
        for density in densities
    }


def _table(title: str, sweep: Sweep, cell: str = "{}") -> str:
    columns = [comparison.columns for comparison in sweep.values()]
    rows = [[name, *(cell.format(column[name]) for column in columns)] for name in columns[0]]
    return table([title, *map(percent, sweep)], rows)


def _queue(result: Result) -> Curve:
    samples = zip(*(outcome.outside for outcome in result.outcomes), strict=False)
    return {k * SAMPLE_PERIOD: seeds for k, seeds in enumerate(samples)}
