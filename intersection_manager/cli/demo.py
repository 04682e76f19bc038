"""`demo`: run a scenario over real ROS 2, with simulated robots."""

import math
import sys
from argparse import Namespace

from ..errors import InputError
from ..management.manager import Manager
from ..nodes.fleet import LAB, load_fleet
from ..nodes.interfaces import load_interfaces
from ..simulation.simulator import ENDLESS_DURATION
from .output import print_summary, progress_bar, trace_file

INTERRUPTED = 130


def run(arguments: Namespace) -> int:
    notes: list[str] = []
    scenario = load_fleet(arguments.scenario or str(LAB), simulated=True, log=notes.append)
    if not scenario.robots:
        raise InputError(f"{scenario.file}: there are no robots to run")
    Manager(scenario)  # Refuses an unsafe start before any process is started.
    load_interfaces()
    from ..nodes.demonstration import demonstration  # Only now is ROS known to be there.

    duration = arguments.duration or (ENDLESS_DURATION if scenario.endless else math.inf)
    timed = math.isfinite(duration)
    total = duration if timed else len(scenario.robots)
    with (
        trace_file(arguments.trace, scenario.file) as trace,
        demonstration(scenario) as fleet,
        progress_bar(total, "s" if timed else "robots") as bar,
    ):
        for line in (f"Running {scenario.file} over ROS 2, in real time", *notes):
            print(line, file=sys.stderr)
        recording = fleet.recording
        recording.on_frame = trace.write if trace else None

        def show_progress() -> None:
            done = recording.time if timed else total - len(recording.under_way)
            bar.update(min(done, total) - bar.n)

        completed = fleet.run(duration, show_progress)
    summary = recording.summary()
    print_summary(summary, arguments.json)
    return summary.exit_status or (0 if completed else INTERRUPTED)
