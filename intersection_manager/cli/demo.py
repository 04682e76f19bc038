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
from ..fleet.service import FleetService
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
from .terminal import print_details

_DOMAIN_VARIABLES = ("ROS_DOMAIN_ID", "ROS_AUTOMATIC_DISCOVERY_RANGE")


def run(arguments: Namespace) -> int:
    require_supported_ros()  # Check this before the messages are generated, which takes a while.
    notes: list[str] = []
    allowances: list[str] = []
    with waiting("reading the scenario"):
        scenario = load_fleet(
            arguments.scenario or str(LAB),
            simulated=True,
            log=notes.append,
            log_detail=allowances.append,
        )
    print_details(allowances, arguments.verbose)
    if not scenario.robots:
        raise InputError(f"{scenario.file}: there are no robots to run")
    with waiting("finding conflict zones"):
        FleetService(scenario)  # Refuses an unsafe start before any process is started.
    load_interfaces()
    keep_running = arguments.keep_running
    duration = time_limit(scenario, arguments.duration or (math.inf if keep_running else None))
    with TemporaryDirectory(prefix="intersection_manager-") as folder:
        own_trace = (
            f"{folder}/trace.csv"  # The replay needs its own, since the user's may be a pipe.
        )
        with trace_file(own_trace) as own, trace_file(arguments.trace, scenario.file) as users:
            traces = [trace for trace in (own, users) if trace]
            recording, completed = _drive(scenario, duration, traces, notes, keep_running)
        summary = recording.summary()
        if keep_running:  # Robots that an operator has left standing are in no deadlock.
            summary = replace(summary, deadlock=recording.reported_deadlock or None)
        print_summary(summary, arguments.json)
        if summary.duration_s:
            output = sys.stderr if arguments.json else sys.stdout
            # The scenario's own events were ignored, so the replay shows the operator's instead.
            as_run = replace(scenario, events=tuple(recording.events))
            print(f"replay     {leave_replay(as_run, own_trace)}", file=output)
    if summary.exit_status:
        return summary.exit_status
    return 0 if completed or keep_running else INTERRUPTED


def _drive(
    scenario: Scenario,
    duration: float,
    traces: list[TraceWriter],
    notes: list[str],
    keep_running: bool,
) -> tuple[RunRecording, bool]:
    """Run the demo. Return its recording, and whether the run got to its end."""
    from ..nodes.simulated.demonstration import demonstration  # Only now is ROS known to be there.

    timed = keep_running or math.isfinite(duration)
    total = duration if timed else len(scenario.robots)
    with (
        demonstration(scenario) as fleet,
        progress_bar(total if math.isfinite(total) else None, "s" if timed else "robots") as bar,
    ):
        _introduce(scenario, notes, is_endless=math.isinf(total), keep_running=keep_running)
        recording = fleet.recording

        def write_frame(samples: list[Sample]) -> None:
            for trace in traces:
                trace.write(samples)

        def show_progress() -> None:
            done = recording.time if timed else total - len(recording.under_way)
            bar.update(int(min(done, total)) - bar.n)

        recording.on_frame = write_frame
        completed = fleet.run(duration, show_progress, keep_running)
    return recording, completed


def _introduce(scenario: Scenario, notes: list[str], is_endless: bool, keep_running: bool) -> None:
    """Say what runs, and how to reach it. The private ROS domain must have been entered."""
    until = ", until Ctrl-C" if is_endless else ""
    lines = [
        f"Running {scenario.file} over ROS 2, in real time{until}",
        *notes,
        "To watch it: intersection-manager status --demo",
    ]
    if keep_running:
        lines += _how_to_send(scenario)
    domain = " ".join(f"{name}={os.environ[name]}" for name in _DOMAIN_VARIABLES)
    lines.append(f"For ROS's own tools: export {domain}")
    print(*lines, sep="\n", file=sys.stderr)


def _how_to_send(scenario: Scenario) -> Iterator[str]:
    """Yield an example of `send` with names that work, since a new user knows none yet."""
    robot = next((robot for robot in scenario.robots if robot.home), None)
    if robot:
        places = (goal.target for goal in robot.goals if isinstance(goal.target, str))
        words = shlex.join([robot.name, next(places, robot.home or "")])
        yield f"To send a robot: intersection-manager send --demo {words}   (or X Y for the place)"
