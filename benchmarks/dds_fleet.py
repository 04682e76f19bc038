"""Many robots in one light process: real permit followers on ideal wheels, two topics each."""

import os
import time
from collections.abc import Callable

import numpy as np
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from intersection_manager.controller.permit_follower import PermitFollower
from intersection_manager.controller.velocity_profiler import travel
from intersection_manager.deployment.loopback import (
    end_nodes,
    private_domain,
    ros_arguments,
    start_node,
)
from intersection_manager.deployment.scenario import load_fleet
from intersection_manager.nodes import qos
from intersection_manager.nodes.inbox import Inbox
from intersection_manager.nodes.layout import MessageLayout
from intersection_manager.nodes.manager.node import NAME
from intersection_manager.nodes.messages import CommandMessage, FleetStatus, VehicleState
from intersection_manager.nodes.runtime import running
from intersection_manager.protocol.messages import Command, State
from intersection_manager.site.robot import Robot
from intersection_manager.site.scenario import Scenario

from .processor import cpu_time

_PATIENCE = 60.0
"""How long [s] the manager may take to start and to call the roll."""

QUIET = ["--disable-external-lib-logs", "--log-level", "error"]


class LightRobot:
    def __init__(self, node: Node, scenario: Scenario, robot: Robot) -> None:
        self.s, self._speed = robot.start, 0.0
        self.latencies: list[float] = []
        """[s] From each state that was answered to the arrival of its command."""
        self._scenario = scenario
        self._pilot = PermitFollower(robot, scenario.step, 1, robot.course.model.margin / 8)
        self._pilot.locate(robot.start)
        self._commands = Inbox(node, CommandMessage, f"{robot.name}/command", qos.LINK, raw=True)
        self._command_layout = MessageLayout(CommandMessage, Command._fields, robot.name)
        self._state_layout = MessageLayout(VehicleState, (*State._fields, "sim_time"), robot.name)
        self._states = node.create_publisher(VehicleState, f"{robot.name}/vehicle_state", qos.LINK)

    def step(self) -> None:
        follower, now = self._pilot, time.time()
        for data, stamps in self._commands.take():
            values = self._command_layout.unpack(data)
            if values is None or follower.fault:  # A route or a fault has no place in the layouts.
                raise RuntimeError(f"a robot has left its path: {follower.fault}")
            follower.receive(command := Command._make(values), now)
            reported = command.lapses - self._scenario.command_lifetime
            self.latencies.append(stamps["received_timestamp"] / 1e9 - reported)
        state = follower.observe(now, self.s, self._speed, follower.course.pose(self.s))
        self._states.publish(self._state_layout.pack((*state, False)))
        motion = follower.move(now)
        distance, self._speed = travel(self._speed, motion.speed, motion.rate, self._scenario.step)
        self.s += distance


class LightFleet:
    """Its robots report at moments spread evenly over the step, as unrelated clocks would."""

    def __init__(self, node: Node, scenario: Scenario) -> None:
        self.robots = [LightRobot(node, scenario, robot) for robot in scenario.robots]
        self.statuses: list[FleetStatus] = []
        self._inbox = Inbox(node, FleetStatus, f"{NAME}/status", qos.STATUS)
        self._step = scenario.step

    def drive(self, until: Callable[[], bool]) -> None:
        due = time.monotonic()
        while not until():
            for robot in self.robots:
                due += self._step / len(self.robots)
                time.sleep(max(due - time.monotonic(), 0.0))
                robot.step()
            due = max(due, time.monotonic() - self._step)  # Lost steps are not made up for.
            self.statuses += [status for status, _ in self._inbox.take()]

    def is_moving(self) -> bool:
        return bool(self.statuses) and any(robot.speed for robot in self.statuses[-1].robots)


def measure(file: str, duration: float, viewer: bool) -> dict[str, str]:
    """The figures of `duration` [s] from when the fleet sets off, by their headings."""
    managers_core, own_core = sorted(os.sched_getaffinity(0))[:2]
    with private_domain():
        os.sched_setaffinity(0, {managers_core})  # Inherited by every thread of the manager.
        arguments = ros_arguments({"scenario": file, "state_folder": ""})
        manager = start_node("manager", arguments + QUIET)
        os.sched_setaffinity(0, {own_core})
        try:
            with running(["--ros-args", *QUIET]):
                node = Node("robots")
                fleet = LightFleet(node, load_fleet(file, simulated=False))
                deadline = time.monotonic() + _PATIENCE
                fleet.drive(lambda: fleet.is_moving() or time.monotonic() > deadline)
                if not fleet.is_moving():
                    raise RuntimeError(f"the fleet has not set off in {_PATIENCE:g} s")
                if viewer:  # DDS delivers them, whether or not they are taken.
                    Inbox(node, MarkerArray, f"{NAME}/markers", qos.STATUS)
                return _figures(fleet, manager.pid, duration)
        finally:
            end_nodes([manager])


def _figures(fleet: LightFleet, pid: int, duration: float) -> dict[str, str]:
    del fleet.statuses[:-1]
    for robot in fleet.robots:
        robot.latencies.clear()
    starts = [robot.s for robot in fleet.robots]
    cpu, end = cpu_time(pid), time.monotonic() + duration
    fleet.drive(lambda: time.monotonic() > end)
    cpu = cpu_time(pid) - cpu
    first, *_, last = statuses = fleet.statuses
    if last.deadlock or any(robot.fault for robot in last.robots):
        raise RuntimeError(f"the run went wrong: {[r.reason for r in last.robots if r.reason]}")
    steps, late = last.steps - first.steps, last.late_steps - first.late_steps
    plan_ms = [ms for status in statuses[1:] for ms in status.plan_ms]
    latencies = [1000 * latency for robot in fleet.robots for latency in robot.latencies]
    driven = np.mean([robot.s for robot in fleet.robots]) - np.mean(starts)
    return {
        "Late steps": f"{late} of {steps} ({100 * late / steps:.2f} %)",
        "A step, ROS included: p50, p99, most [ms]": _spread(plan_ms),
        "From state to command: p50, p99, most [ms]": _spread(latencies),
        "Commands received, per robot and second": f"{len(latencies) / len(starts) / duration:.1f}",
        "The manager's share of its core": f"{100 * cpu / duration:.0f} %",
        "Its CPU time per robot and step [µs]": f"{1e6 * cpu / len(starts) / len(plan_ms):.0f}",
        "Mean speed [m/s]": f"{driven / duration:.1f}",
    }


def _spread(values: list[float]) -> str:
    return ", ".join(f"{value:.1f}" for value in np.percentile(values, [50, 99, 100]))
