"""The manager node: each robot's `vehicle_state` in, its `command` out."""

import sys
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from rclpy.node import Node

from ..management.manager import Manager
from ..management.status import SILENT
from . import qos
from .diagnostics import ERROR, OK, WARN, Diagnostics, Finding, check
from .fleet import load_fleet, robot_named
from .messages import (
    CommandMessage,
    FleetStatus,
    RobotStatus,
    VehicleState,
    fill,
    read_state,
    write_command,
    write_mission,
)
from .parameters import FleetParameters
from .runtime import Part, declare, now, run, uses_sim_time
from .services import offer_services

NAME = "intersection_manager"
STATUS_PERIOD = 0.2


class ManagerNode(Part):
    def __init__(self) -> None:
        self.node = node = Node(NAME)
        self._parameters = parameters = declare(node, FleetParameters)
        scenario = load_fleet(
            parameters.scenario, simulated=parameters.simulated, log=node.get_logger().info
        )
        self.manager = Manager(scenario)
        self._sim_time = uses_sim_time(node)
        self._links: dict[str, tuple[Any, Any]] = {}
        """Each robot's publisher and subscription. One topic for all loses most messages."""
        self._complaints: dict[str, str] = {}
        self._work = 0.0
        self._plan_ms: list[float] = []
        for robot in scenario.robots:
            self._connect(robot.name)
        self._status = node.create_publisher(FleetStatus, "~/status", qos.STATUS)
        node.create_timer(scenario.step, self._step)
        node.create_timer(max(STATUS_PERIOD, scenario.step), self._publish_status)
        offer_services(node, self.manager, self._add, self._remove)
        Diagnostics(node, self._examine)

    def close(self) -> None:
        """Permits would lapse by themselves; an order to brake is sooner."""
        self.manager.stop()
        self._step()

    def _add(self, name: str) -> None:
        # From the file, so that its controller and any later manager agree on what it is.
        scenario = load_fleet(self._parameters.scenario, simulated=self._parameters.simulated)
        self.manager.add(robot_named(scenario, name))
        self._connect(name)

    def _remove(self, name: str) -> None:
        self.manager.remove(name)
        publisher, subscription = self._links.pop(name)
        self.node.destroy_publisher(publisher)
        self.node.destroy_subscription(subscription)

    def _connect(self, name: str) -> None:
        node, receive = self.node, partial(self._receive, name)
        self._links[name] = (
            node.create_publisher(CommandMessage, f"{name}/command", qos.LINK),
            node.create_subscription(VehicleState, f"{name}/vehicle_state", receive, qos.LINK),
        )

    def _receive(self, name: str, message: VehicleState) -> None:
        started, complaint = time.perf_counter(), ""
        if message.sim_time != self._sim_time:
            complaint = (
                f"use_sim_time is {message.sim_time} on its controller "
                f"but {self._sim_time} on the manager"
            )
        try:
            if message.robot != name:
                raise ValueError(f"it is from '{message.robot}'")
            state = read_state(message)
        except ValueError as error:
            complaint = f"ignored a state on its topic: {error}"
        else:
            self.manager.receive(state, now(self.node))
        self._complaints[name] = complaint
        self._work += time.perf_counter() - started

    def _step(self) -> None:
        started = time.perf_counter()
        for command in self.manager.step(now(self.node)):
            self._links[command.robot][0].publish(write_command(command))
        self._plan_ms.append(1000 * (self._work + time.perf_counter() - started))
        self._work = 0.0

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
                robots=robots,
                missions=[write_mission(mission) for mission in manager.missions],
            )
        )
        self._plan_ms = []

    def _examine(self) -> Iterator[Finding]:
        manager = self.manager
        yield check("deadlock", ERROR, " -> ".join(manager.deadlock or ()))
        yield check("roll call", WARN, manager.notice)
        yield check("operator", WARN, "the fleet is stopped" if manager.stopped else "")
        for robot in manager.status(now(self.node)):
            subject, complaint = f"robot {robot.robot}", self._complaints.get(robot.robot)
            silent = robot.link_age > SILENT + manager.scenario.command_lifetime
            if robot.fault or complaint:
                yield Finding(subject, ERROR, robot.fault or complaint or "")
            else:
                yield Finding(subject, WARN if silent else OK, robot.reason or "fine")


def main() -> int:
    return run(lambda: [ManagerNode()])


if __name__ == "__main__":
    sys.exit(main())
