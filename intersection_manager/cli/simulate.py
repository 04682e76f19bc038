"""`simulate`: run a scenario without ROS."""

import math
from argparse import Namespace
from dataclasses import replace

from ..simulation.simulator import Simulator, time_limit
from ..site.allowances import with_allowances
from ..site.io.loader import load_scenario
from .files import trace_file
from .progress import progress_bar, waiting
from .summary import print_summary
from .terminal import print_details


def run(arguments: Namespace) -> int:
    with waiting("reading the scenario"):
        scenario = load_scenario(arguments.scenario)
    scenario = replace(scenario, policy=arguments.policy or scenario.policy)
    if arguments.realistic and arguments.verbose:
        _, allowances = with_allowances(scenario)
        print_details(allowances, verbose=True)
    with waiting("finding conflict zones"):
        simulator = Simulator(scenario, arguments.seed, realistic=arguments.realistic)
    duration = time_limit(scenario, arguments.duration)
    timed = duration < math.inf
    total = duration if timed else len(scenario.robots)
    unit = "s" if timed else "robots"
    with (
        trace_file(arguments.trace, scenario.file, keep_interrupted=True) as trace,
        progress_bar(total, unit) as bar,
    ):
        simulator.on_frame = trace.write if trace else None

        def show_progress() -> None:
            if not timed:  # Robots on missions all finish near the end.
                bar.set_postfix_str(f"{simulator.now:.0f} s simulated", refresh=False)
            bar.update(min(simulator.now if timed else simulator.finished, total) - bar.n)

        summary = simulator.run(duration, show_progress)
    print_summary(summary, arguments.json)
    return summary.exit_status
