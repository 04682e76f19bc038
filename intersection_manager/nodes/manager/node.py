"""The manager node: each robot's `vehicle_state` in, its `command` out."""

import time
from collections.abc import Iterator

from rclpy.node import Node

from ...management.manager import Manager
from ...management.status import is_silent
from .. import qos
from ..diagnostics import ERROR, OK, WARN, Diagnostics, Finding, check
from ..messages import FleetStatus, RobotStatus, fill, write_mission
from ..parameters import FleetParameters
from ..runtime import Part, declare, now, run
from ..scenario import load_fleet, robot_named
from .actions import MissionActions
from .link import Link
from .markers import Markers
from .punctuality import Punctuality
from .services import offer_services

NAME = "intersection_manager"
STATUS_PERIOD = 0.2

_FAREWELL = 0.5
"""How long [s] it stays at shutdown for the results of open goals to reach their clients."""


class ManagerNode(Part):
    def __init__(self) -> None:
        self.node = node = Node(NAME)
        self._parameters = parameters = declare(node, FleetParameters)
        scenario = load_fleet(
            parameters.scenario, simulated=parameters.simulated, log=node.get_logger().info
        )
        self.manager = Manager(scenario)
        self._links = {robot.name: Link(node, robot.name) for robot in scenario.robots}
        self._plan_ms: list[float] = []
        self._punctuality = Punctuality(scenario.step)
        self._leaves_at = 0.0
        self._status = node.create_publisher(FleetStatus, "~/status", qos.STATUS)
        self._timer = node.create_timer(scenario.step, self._step)
        node.create_timer(max(STATUS_PERIOD, scenario.step), self._report)
        offer_services(node, self.manager, self._add, self._remove)
        self._actions = MissionActions(node, self.manager, parameters.site_frame)
        Markers(node, self.manager, parameters.site_frame)
        Diagnostics(node, self._examine)

    def wind_down(self) -> None:
        """Permits would lapse by themselves; an order to brake is sooner."""
        self.manager.stop()
        self._step()
        if self._actions.abandon("the manager is shutting down"):
            self._leaves_at = time.monotonic() + _FAREWELL

    def at_rest(self) -> bool:
        return time.monotonic() >= self._leaves_at

    def _add(self, name: str) -> None:
        # From the file, so that its controller and any later manager agree on what it is.
        scenario = load_fleet(self._parameters.scenario, simulated=self._parameters.simulated)
        self.manager.add(robot_named(scenario, name))
        self._links[name] = Link(self.node, name)

    def _remove(self, name: str) -> None:
        self.manager.remove(name)
        self._links.pop(name).close()

    def _listen(self, clock: float) -> None:
        for link in self._links.values():
            for state in link.states():
                self.manager.receive(state, clock)

    def _step(self) -> None:
        started, clock = time.perf_counter(), now(self.node)
        self._listen(clock)
        for command in self.manager.step(clock):
            self._links[command.robot].send(command)
        self._actions.follow()
        self._plan_ms.append(1000 * (time.perf_counter() - started))
        ended = now(self.node)
        self._punctuality.note(ended, ended + self._timer.time_until_next_call() / 1e9)

    def _report(self) -> None:
        self._actions.report(now(self.node))
        if self._status.get_subscription_count():
            self._publish_status()
        self._plan_ms = []

    def _publish_status(self) -> None:
        manager = self.manager
        robots = [fill(RobotStatus, **robot._asdict()) for robot in manager.status(now(self.node))]
        self._status.publish(
            FleetStatus(
                stamp=self.node.get_clock().now().to_msg(),
                manager=manager.term,
                stopped=manager.stopped,
                notice=manager.notice,
                deadlock=list(manager.deadlock or ()),
                plan_ms=self._plan_ms,
                steps=self._punctuality.steps,
                late_steps=self._punctuality.late,
                robots=robots,
                missions=[write_mission(mission) for mission in manager.missions],
            )
        )

    def _examine(self) -> Iterator[Finding]:
        manager = self.manager
        if now(self.node) == 0:  # No step reads the states until a simulated clock has started.
            self._listen(0.0)
        yield check("deadlock", ERROR, " -> ".join(manager.deadlock or ()))
        yield check("roll call", WARN, manager.notice)
        yield check("operator", WARN, "the fleet is stopped" if manager.stopped else "")
        for robot in manager.status(now(self.node)):
            subject, complaint = f"robot {robot.robot}", self._links[robot.robot].complaint
            silent = is_silent(robot.link_age, manager.scenario.command_lifetime)
            if robot.fault or complaint:
                yield Finding(subject, ERROR, robot.fault or complaint)
            else:
                yield Finding(subject, WARN if silent else OK, robot.reason or "fine")


def main() -> int:
    return run(lambda: [ManagerNode()])
