"""`simulate`: run a scenario without ROS."""

from argparse import Namespace
from dataclasses import replace

from ..simulation.simulator import ENDLESS_DURATION, Simulator
from ..site.loader import load_scenario
from .output import print_summary, progress_bar, trace_file


def run(arguments: Namespace) -> int:
    scenario = load_scenario(arguments.scenario)
    scenario = replace(scenario, policy=arguments.policy or scenario.policy)
    # Built first, so that a scenario that is refused leaves an earlier trace alone.
    simulator = Simulator(scenario, arguments.seed)
    duration = arguments.duration
    if duration is None and scenario.endless:
        duration = ENDLESS_DURATION
    total, unit = (duration, "s") if duration else (len(scenario.robots), "robots")
    with trace_file(arguments.trace, scenario.file) as trace, progress_bar(total, unit) as bar:
        simulator.on_frame = trace.write if trace else None

        def show_progress() -> None:
            bar.update(min(simulator.now if duration else simulator.finished, total) - bar.n)

        summary = simulator.run(duration, show_progress)
    print_summary(summary, arguments.json)
    return summary.exit_status
