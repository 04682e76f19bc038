"""The manager node. It reads each robot's `vehicle_state`, and publishes its `command`."""

import os
import socket
import time
from collections.abc import Iterator

from rclpy.node import Node

from ...deployment.parameters import ManagerParameters
from ...deployment.scenario import load_fleet, robot_named
from ...fleet.journal_file import JournalFile, journal_path
from ...fleet.punctuality import Punctuality
from ...fleet.service import FleetService
from ...fleet.status import RobotStatus, is_silent
from ...protocol.timing import control_period
from ...site.robot import Robot
from ...tools.report.closures import describe_closures
from .. import qos
from ..diagnostics import ERROR, OK, WARN, Diagnostics, Finding, check
from ..messages import FleetStatus, Lane, write_time
from ..mission_messages import write_mission
from ..runtime import (
    Component,
    control_timer,
    declare,
    postpone,
    run,
    steady_now,
    steady_timer,
    uses_sim_time,
)
from . import NAME
from .actions import MissionActions
from .journal_keeper import JournalKeeper
from .link import RobotLink
from .log_forwarder import LogForwarder
from .markers import Markers
from .presence import PRESENCE_PERIOD, PeerPresence
from .services import OperatorServices

STATUS_PERIOD = 0.2
"""The status and the actions' feedback are published this often [s], and at most once a step."""


class ManagerNode(Component):
    """Steps a `FleetService` on a timer, and connects it to the robots and the users."""

    def __init__(self) -> None:
        # `OperatorServices` starts the parameter services, since a standby must not have them.
        node = Node(NAME, start_parameter_services=False)
        parameters = declare(node, ManagerParameters)
        scenario = load_fleet(
            parameters.scenario,
            simulated=parameters.simulated,
            log=node.get_logger().info,
            log_detail=node.get_logger().debug,
        )
        self.node = node
        self._parameters = parameters
        self._file = _journal_file(node, parameters)
        self.service = FleetService(
            scenario,
            journal=self._file.read(),
            simulated=parameters.simulated or uses_sim_time(node),
        )
        self._log_forwarder = LogForwarder(node)
        self._presence = PeerPresence(node, self.service)
        self._journal = JournalKeeper(node, self.service, self._file)
        self._links: dict[str, RobotLink] = {}
        self._update_links()
        self._step_times_ms: list[float] = []
        self._punctuality = Punctuality(scenario.step)
        self._status = node.create_publisher(FleetStatus, "~/status", qos.STATUS)
        self._timer = control_timer(node, scenario.step, self._step)
        # On a simulated clock the controllers tick at whole periods, so it steps between two ticks.
        postpone(self._timer, -control_period(scenario.step) / 2)
        control_timer(node, max(STATUS_PERIOD, scenario.step), self._report)
        self._services = OperatorServices(node, self.service, self._journal, self._load_robot)
        self._actions = MissionActions(node, self.service, self._journal, parameters)
        Markers(node, self.service, parameters.site_frame)
        steady_timer(node, PRESENCE_PERIOD, self._announce)
        Diagnostics(node, self._examine)

    def wind_down(self) -> None:
        """Tell the robots to brake, which stops them sooner than the lapse of their permits."""
        self._journal.close()
        self._step()
        self._actions.abandon("the manager is shutting down")

    def at_rest(self) -> bool:
        return self._actions.at_rest

    def close(self) -> None:
        self._file.close()
        self._log_forwarder.close()

    def _step(self) -> None:
        started = time.perf_counter()
        now = self._receive_states()
        commands = self.service.step(now)
        self._journal.store()  # This comes first, since the commands name the journal's revision.
        for command in commands:
            self._links[command.robot].send(command)
        self._journal.after_step(now)
        self._update_role()
        self._step_times_ms.append(1000 * (time.perf_counter() - started))
        ended = steady_now(self.node)
        self._punctuality.note(ended, ended + self._timer.time_until_next_call() / 1e9)

    def _receive_states(self) -> float:
        """Take in the states. Return a time [s] after all of them had come, as safety requires."""
        self._update_links()
        states = [state for link in self._links.values() for state in link.states()]
        now = steady_now(self.node)
        for state in states:
            self.service.receive(state, now)
        return now

    def _update_links(self) -> None:
        """Keep one link for each robot. Operators and journals both add and remove robots."""
        robots = self.service.robots
        if self._links.keys() == robots.keys():
            return
        for name in self._links.keys() - robots.keys():
            self._links.pop(name).close()
        for name in robots:
            if name not in self._links:
                self._links[name] = RobotLink(self.node, name)

    def _load_robot(self, name: str) -> Robot:
        """Read the file again, so that the robot's controller and any later manager agree."""
        scenario = load_fleet(self._parameters.scenario, simulated=self._parameters.simulated)
        return robot_named(scenario, name)

    def _announce(self) -> None:
        if steady_now(self.node) == 0:  # No step reads the states until a simulated clock starts.
            self._receive_states()
        self._update_role(repeat_bid=True)

    def _update_role(self, repeat_bid: bool = False) -> None:
        """Hold the managers' election, and offer users everything or nothing by its result."""
        has_answered = self.service.answers_users
        has_stood_by = self.service.stands_by
        self._presence.hold_election(repeat_bid)
        self._actions.update()
        self._services.update()
        if self.service.stands_by and not has_stood_by:
            self.node.get_logger().info("this manager stands by, since another has the fleet")
        if self.service.answers_users and has_stood_by:
            self.node.get_logger().info("this manager takes over")
        if self.service.answers_users and not has_answered:
            self._report()

    def _report(self) -> None:
        self._actions.report(steady_now(self.node))
        if self.service.answers_users and self._status.get_subscription_count():
            self._publish_status()
        self._step_times_ms = []

    def _publish_status(self) -> None:
        self._update_links()
        fleet = self.service.snapshot(steady_now(self.node))
        goals = (mission for mission in self.service.missions() if not mission.is_sent)
        self._status.publish(
            FleetStatus(
                stamp=write_time(round(fleet.time * 1e9)),
                manager=fleet.term,
                stopped=fleet.stopped,
                doubt=fleet.auto_stop_reason,
                notice="; ".join(line for line in (fleet.notice, self._journal.problem) if line),
                deadlock=list(fleet.deadlock),
                plan_ms=self._step_times_ms,
                steps=self._punctuality.steps,
                late_steps=self._punctuality.late,
                robots=[self._links[robot.robot].status.write(robot) for robot in fleet.robots],
                missions=[write_mission(mission) for mission in goals],
                closed_lanes=[Lane(start=start, end=end) for start, end in fleet.closed_lanes],
                refused_poses=self._actions.goal_topics.refusals,
            )
        )

    def _examine(self) -> Iterator[Finding]:
        self._update_links()
        self._file.retry()
        if self.service.answers_users:
            yield from self._examine_fleet()
        elif self.service.stands_by:
            yield self._examine_standby()

    def _examine_standby(self) -> Finding:
        """A standby has only this finding, since any other would be named like the leader's."""
        standby = f"a standby on {socket.gethostname()} (process {os.getpid()})"
        if self._journal.problem:
            return Finding("standby", ERROR, f"{standby} has no journal: {self._journal.problem}")
        if obstacle := self.service.takeover_obstacle(steady_now(self.node)):
            return Finding("standby", WARN, f"{standby} could not take over: {obstacle}")
        return Finding("standby", OK, f"{standby} is ready to take over")

    def _examine_fleet(self) -> Iterator[Finding]:
        fleet = self.service.snapshot(steady_now(self.node))
        yield check("deadlock", ERROR, " -> ".join(fleet.deadlock))
        yield check("starvation", ERROR, ", ".join(fleet.starved))
        yield check("journal", ERROR, self._journal.problem)
        yield check("roll call", WARN, fleet.notice)
        yield check("operator", WARN, "the fleet is stopped" if fleet.stopped else "")
        yield check("lanes", WARN, describe_closures(fleet.closed_lanes))
        yield from self._actions.examine()
        for robot in fleet.robots:
            yield self._examine_robot(robot)

    def _examine_robot(self, robot: RobotStatus) -> Finding:
        subject = f"robot {robot.robot}"
        if problem := robot.fault or self._links[robot.robot].problem:
            return Finding(subject, ERROR, problem)
        level = WARN if is_silent(robot.link_age, self.service.scenario.command_lifetime) else OK
        return Finding(subject, level, robot.reason or "fine")


def _journal_file(node: Node, parameters: ManagerParameters) -> JournalFile:
    domain = node.context.get_domain_id()
    path = journal_path(parameters.state_folder, parameters.scenario, domain, node.get_namespace())
    node.get_logger().info(f"the journal is {path or 'not stored, since state_folder is empty'}")
    return JournalFile(path)


def main() -> int:
    """Run the `manager` executable, and return its exit status."""
    return run(lambda: [ManagerNode()])
