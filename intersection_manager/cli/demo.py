"""`demo`: run a scenario over real ROS 2, with simulated robots."""

import math
import os
import shlex
import sys
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from tempfile import TemporaryDirectory

from ..deployment.distribution import require_supported_ros
from ..deployment.scenario import LAB, load_fleet
from ..errors import InputError
from ..fleet.manager import Manager
from ..nodes.interfaces import load_interfaces
from ..simulation.run_recording import RunRecording
from ..simulation.simulator import time_limit
from ..simulation.trace import Sample, TraceWriter
from ..site.scenario import Scenario
from .demo_replay import leave_replay
from .exit_status import INTERRUPTED
from .files import trace_file
from .progress import progress_bar, waiting
from .summary import print_summary

_DOMAIN = ("ROS_DOMAIN_ID", "ROS_AUTOMATIC_DISCOVERY_RANGE")


def run(arguments: Namespace) -> int:
    require_supported_ros()  # Before the messages are generated, which takes a while.
    notes: list[str] = []
    with waiting("reading the scenario"):
        scenario = load_fleet(arguments.scenario or str(LAB), simulated=True, log=notes.append)
    if not scenario.robots:
        raise InputError(f"{scenario.file}: there are no robots to run")
    with waiting("finding conflict zones"):
        Manager(scenario)  # Refuses an unsafe start before any process is started.
    load_interfaces()
    keep_on = arguments.keep_running
    duration = time_limit(scenario, arguments.duration or (math.inf if keep_on else None))
    with TemporaryDirectory(prefix="intersection_manager-") as folder:
        own = f"{folder}/trace.csv"  # For the replay: the user's trace may be a pipe.
        with trace_file(own) as first, trace_file(arguments.trace, scenario.file) as second:
            traces = [trace for trace in (first, second) if trace]
            recording, completed = _drive(scenario, duration, traces, notes, keep_on)
        summary = recording.summary()
        if keep_on:  # Robots that an operator has left standing are in no deadlock.
            summary = replace(summary, deadlock=recording.reported_deadlock or None)
        print_summary(summary, arguments.json)
        if summary.duration_s:
            output = sys.stderr if arguments.json else sys.stdout
            as_run = replace(scenario, events=tuple(recording.events))  # Its own were ignored.
            print(f"replay     {leave_replay(as_run, own)}", file=output)
    return summary.exit_status or (0 if completed or keep_on else INTERRUPTED)


def _drive(
    scenario: Scenario, duration: float, traces: list[TraceWriter], notes: list[str], keep_on: bool
) -> tuple[RunRecording, bool]:
    """What happened, and whether the run got to its end."""
    from ..nodes.simulated.demonstration import demonstration  # Only now is ROS known to be there.

    timed = keep_on or math.isfinite(duration)
    total = duration if timed else len(scenario.robots)
    with (
        demonstration(scenario) as fleet,
        progress_bar(total if math.isfinite(total) else None, "s" if timed else "robots") as bar,
    ):
        domain = " ".join(f"{name}={os.environ[name]}" for name in _DOMAIN)
        until = ", until Ctrl-C" if math.isinf(total) else ""
        for line in (
            f"Running {scenario.file} over ROS 2, in real time{until}",
            *notes,
            "To watch it: intersection-manager status --demo",
            *(_how_to_send(scenario) if keep_on else ()),
            f"For ROS's own tools: export {domain}",
        ):
            print(line, file=sys.stderr)
        recording = fleet.recording

        def write_frame(samples: list[Sample]) -> None:
            for trace in traces:
                trace.write(samples)

        def show_progress() -> None:
            done = recording.time if timed else total - len(recording.under_way)
            bar.update(int(min(done, total)) - bar.n)

        recording.on_frame = write_frame
        completed = fleet.run(duration, show_progress, keep_on)
    return recording, completed


def _how_to_send(scenario: Scenario) -> Iterator[str]:
    """With names that work, since a new user knows none yet."""
    robot = next((robot for robot in scenario.robots if robot.home), None)
    if robot:
        places = (goal.target for goal in robot.goals if isinstance(goal.target, str))
        words = shlex.join([robot.name, next(places, robot.home or "")])
        yield f"To send a robot: intersection-manager send --demo {words}   (or X Y for the place)"
