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
from .bases import Robots
from .clock import MANAGER_CLOCK
from .observer import Observer

MOST_PROCESSES = 6
"""Beyond this many robots, controllers share processes: each costs a second to start."""

PATIENCE = 120.0
"""How long [s] a node may take to appear, or to answer, on a machine that is very busy."""


class Demonstration:
    def __init__(self, scenario: Scenario, runtime: Runtime, log: IO[str]) -> None:
        self._runtime = runtime
        self._log = log
        robots = Robots()
        assert robots.clock is not None
        self._clock = robots.clock
        self._clock.paused = True
        self._observer = Observer(scenario, robots)
        self.recording = self._observer.recording
        self.processes: list[subprocess.Popen[bytes]] = []
        runtime.add(robots)
        runtime.add(self._observer)

    def run(self, duration: float, on_step: Callable[[], object], keep_on: bool = False) -> bool:
        """Run for `duration` [s]; unless `keep_on`, only until all have finished or a deadlock.

        False if it was interrupted.
        """
        recording = self.recording
        self._await_nodes()
        self._clock.paused = False
        while recording.time < duration - 1e-9 and (
            keep_on or (recording.under_way and not recording.deadlock)
        ):
            self._go_slowly_at_first()
            self._wait(self._next_frame())
            if self._runtime.interrupted:
                return False
            on_step()
        return True

    def _await_nodes(self) -> None:
        """Until each is heard to run, or the time that they take to start would count as delay."""
        node = self._observer.node
        robots = self.recording.tracks
        inbox = Inbox(node, DiagnosticArray, "/diagnostics", qos.STATUS)
        unheard = {NAME, *(f"{name}/controller" for name in robots)}

        def all_run() -> bool:
            for array, _ in inbox.take():
                unheard.difference_update(status.hardware_id for status in array.status)
            return not unheard

        def all_discovered() -> bool:
            """The observer is one of the two that hear each topic."""
            topics = (f"/{name}/{own}" for name in robots for own in ("vehicle_state", "command"))
            return all(node.count_publishers(t) and node.count_subscribers(t) > 1 for t in topics)

        self._wait(lambda: all_run() and all_discovered())
        node.destroy_subscription(inbox.subscription)
        for name in robots:  # So that even the first tick waits for them.
            self._clock.note_answer(name)

    def _go_slowly_at_first(self) -> None:
        """The nodes may not have discovered one another yet, so a step waits for every command."""
        for name, track in self.recording.tracks.items():
            if track.command is None:
                self._clock.await_command(name)

    def _next_frame(self) -> Callable[[], bool]:
        before = self.recording.time
        return lambda: self.recording.time > before

    def _wait(self, until: Callable[[], bool]) -> None:
        deadline = time.monotonic() + PATIENCE

        def over() -> bool:
            if any(process.poll() is not None for process in self.processes):
                raise self._failure("a node has ended unexpectedly")
            if time.monotonic() > deadline:
                raise self._failure(f"a node has not answered over DDS for {PATIENCE:g} s")
            return until()

        self._runtime.spin(over)

    def _failure(self, cause: str) -> InputError:
        lines = Path(self._log.name).read_text(errors="replace").splitlines()
        return InputError(
            "\n".join([cause, *(line for line in lines[-25:] if "[INFO]" not in line)])
        )


@contextmanager
def demonstration(scenario: Scenario) -> Iterator[Demonstration]:
    """Starts every node, on loopback in a domain of their own, and ends them all again."""
    file = str(Path(scenario.file).absolute())
    common = {"scenario": file, "simulated": True, "use_sim_time": True}
    manager = [*ros_arguments(common | {"state_folder": ""}), "-r", f"/clock:={MANAGER_CLOCK}"]
    # No watchdog is needed, since time stands still while a controller is silent.
    controller = ros_arguments(common | {"base_stops": True})
    own = ros_arguments({"scenario": file, "patience": 2 * PATIENCE})
    quiet = ["--disable-external-lib-logs"]  # No file in ~/.ros/log for each process of each run.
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
            for k in range(min(len(names), MOST_PROCESSES)):
                arguments = names[k::MOST_PROCESSES] + controller + quiet
                fleet.processes.append(start_node("controller", arguments, log))
            yield fleet
        finally:
            end_nodes(fleet.processes)
