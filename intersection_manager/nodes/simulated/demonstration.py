"""A simulated fleet over DDS: bases in this process, the manager and controllers in others."""

import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from diagnostic_msgs.msg import DiagnosticArray

from ...deployment.demos import known_as_demo
from ...deployment.loopback import end_nodes, private_domain, ros_arguments, start_node
from ...errors import InputError
from ...site.scenario import Scenario
from .. import qos
from ..inbox import Inbox
from ..manager import NAME
from ..runtime import Runtime, running
from .bases import SimulatedBases
from .clock import MANAGER_CLOCK
from .observer import Observer

MOST_PROCESSES = 6
"""Beyond this many robots, controllers share processes: each costs a second to start."""

NODE_TIMEOUT = 120.0
"""A node may take this long [s] to appear, or to answer, on a machine that is very busy."""

_ROUNDING = 1e-9
_LOG_LINES_SHOWN = 25


class Demonstration:
    """A demo whose nodes have been started. `demonstration` makes one."""

    def __init__(self, scenario: Scenario, runtime: Runtime, log: IO[str]) -> None:
        self._runtime = runtime
        self._log = log
        robots = SimulatedBases()
        assert robots.clock is not None
        self._clock = robots.clock
        self._clock.paused = True
        self._observer = Observer(scenario, robots)
        self.recording = self._observer.recording
        self.processes: list[subprocess.Popen[bytes]] = []
        runtime.add(robots)
        runtime.add(self._observer)

    def run(
        self, duration: float, on_step: Callable[[], object], keep_running: bool = False
    ) -> bool:
        """Run for `duration` [s], and return False if the run was interrupted.

        Unless `keep_running`, the run ends once all robots have finished, or in a deadlock.
        """
        self._await_nodes()
        self._clock.paused = False
        while self.recording.time < duration - _ROUNDING:
            is_over = not self.recording.under_way or self.recording.deadlock
            if is_over and not keep_running:
                break
            self._await_first_commands()
            self._wait(self._next_frame())
            if self._runtime.interrupted:
                return False
            on_step()
        return True

    def _await_nodes(self) -> None:
        """Wait until every node runs, or the time that they take to start would count as delay."""
        node = self._observer.node
        robots = self.recording.tracks
        inbox = Inbox(node, DiagnosticArray, "/diagnostics", qos.STATUS)
        unheard = {NAME, *(f"{name}/controller" for name in robots)}

        def all_run() -> bool:
            for array, _ in inbox.take():
                unheard.difference_update(status.hardware_id for status in array.status)
            return not unheard

        def all_discovered() -> bool:
            # The observer is one of the two subscribers of each topic.
            topics = (f"/{name}/{own}" for name in robots for own in ("vehicle_state", "command"))
            return all(
                node.count_publishers(topic) and node.count_subscribers(topic) > 1
                for topic in topics
            )

        self._wait(lambda: all_run() and all_discovered())
        node.destroy_subscription(inbox.subscription)
        for name in robots:  # This makes even the first tick wait for the controllers.
            self._clock.note_answer(name)

    def _await_first_commands(self) -> None:
        """Make the step wait for each robot's first command, since discovery may be incomplete."""
        for name, track in self.recording.tracks.items():
            if track.command is None:
                self._clock.await_command(name)

    def _next_frame(self) -> Callable[[], bool]:
        before = self.recording.time
        return lambda: self.recording.time > before

    def _wait(self, until: Callable[[], bool]) -> None:
        deadline = time.monotonic() + NODE_TIMEOUT

        def over() -> bool:
            if any(process.poll() is not None for process in self.processes):
                raise self._failure("a node has ended unexpectedly")
            if time.monotonic() > deadline:
                raise self._failure(f"a node has not answered over DDS for {NODE_TIMEOUT:g} s")
            return until()

        self._runtime.spin(over)

    def _failure(self, cause: str) -> InputError:
        lines = Path(self._log.name).read_text(errors="replace").splitlines()
        problems = [line for line in lines[-_LOG_LINES_SHOWN:] if "[INFO]" not in line]
        return InputError("\n".join([cause, *problems]))


@contextmanager
def demonstration(scenario: Scenario) -> Iterator[Demonstration]:
    """Start every node, on loopback in a domain of their own, and end them all afterwards."""
    file = str(Path(scenario.file).absolute())
    common = {"scenario": file, "simulated": True, "use_sim_time": True}
    manager = [*ros_arguments(common | {"state_folder": ""}), "-r", f"/clock:={MANAGER_CLOCK}"]
    # No watchdog is needed, since time stands still while a controller is silent.
    controller = ros_arguments(common | {"base_stops": True})
    own = ros_arguments({"scenario": file, "patience": 2 * NODE_TIMEOUT})
    quiet = ["--disable-external-lib-logs"]  # Otherwise each process leaves a file in ~/.ros/log.
    names = [robot.name for robot in scenario.robots]
    with (
        private_domain() as domain,
        known_as_demo(domain),
        tempfile.NamedTemporaryFile("a", prefix="intersection_manager-", suffix=".log") as log,
        running(own + quiet) as runtime,
    ):
        fleet = Demonstration(scenario, runtime, log)
        try:
            fleet.processes.append(start_node("manager", manager + quiet, log))
            for first in range(min(len(names), MOST_PROCESSES)):
                arguments = names[first::MOST_PROCESSES] + controller + quiet
                fleet.processes.append(start_node("controller", arguments, log))
            yield fleet
        finally:
            end_nodes(fleet.processes)
