"""The manager node: each robot's `vehicle_state` in, its `command` out."""

import os
import socket
import time
from collections.abc import Iterator

from rclpy.node import Node

from ...deployment.parameters import ManagerParameters
from ...deployment.scenario import load_fleet, robot_named
from ...fleet.journal_file import JournalFile, journal_path
from ...fleet.manager import Manager
from ...fleet.punctuality import Punctuality
from ...fleet.standby import OBEYS_ANOTHER
from ...fleet.status import is_silent
from ...protocol.timing import control_period
from ...tools.report.closures import describe_closures
from .. import qos
from ..diagnostics import ERROR, OK, WARN, Diagnostics, Finding, check
from ..messages import FleetStatus, Lane, write_mission, write_time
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
from . import NAME, presence
from .actions import MissionActions
from .journal_keeper import JournalKeeper
from .link import RobotLink
from .markers import Markers
from .services import Services

STATUS_PERIOD = 0.2


class ManagerNode(Component):
    def __init__(self) -> None:
        self.node = node = Node(NAME, start_parameter_services=False)  # `Services` does.
        self._parameters = parameters = declare(node, ManagerParameters)
        scenario = load_fleet(
            parameters.scenario,
            simulated=parameters.simulated,
            log=node.get_logger().info,
            log_detail=node.get_logger().debug,
        )
        self._file = _journal_file(node, parameters)
        simulated = parameters.simulated or uses_sim_time(node)
        self.manager = Manager(scenario, journal=self._file.read(), simulated=simulated)
        self._presence = presence.PeerPresence(node, self.manager)
        self._election = self._presence.election
        self._journal = JournalKeeper(node, self.manager, self._file, self._election)
        self._links: dict[str, RobotLink] = {}
        self._match_links()
        self._plan_ms: list[float] = []
        self._punctuality = Punctuality(scenario.step)
        self._status = node.create_publisher(FleetStatus, "~/status", qos.STATUS)
        self._timer = control_timer(node, scenario.step, self._step)
        # On a simulated clock the controllers tick at whole periods: it steps between two.
        postpone(self._timer, -control_period(scenario.step) / 2)
        control_timer(node, max(STATUS_PERIOD, scenario.step), self._report)
        self._services = Services(node, self.manager, self._journal, self._add)
        self._actions = MissionActions(node, self.manager, self._journal, parameters)
        Markers(node, self.manager, parameters.site_frame, self._election)
        steady_timer(node, presence.PERIOD, self._announce)
        Diagnostics(node, self._examine)

    def wind_down(self) -> None:
        """Permits would lapse by themselves; an order to brake is sooner."""
        self._journal.close()
        self._step()
        self._actions.abandon("the manager is shutting down")

    def at_rest(self) -> bool:
        return self._actions.at_rest

    def close(self) -> None:
        self._file.close()

    def _add(self, name: str) -> None:
        # From the file, so that its controller and any later manager agree on what it is.
        scenario = load_fleet(self._parameters.scenario, simulated=self._parameters.simulated)
        self.manager.add(robot_named(scenario, name))

    def _match_links(self) -> None:
        """Operators and journals both change the roster."""
        links = self._links
        robots = self.manager.roster.robots
        if links.keys() != robots.keys():
            for name in links.keys() - robots.keys():
                links.pop(name).close()
            links.update({name: RobotLink(self.node, name) for name in robots if name not in links})

    def _listen(self) -> float:
        """Take in the states. Returns a time after all of them had come, as safety requires."""
        self._match_links()
        states = [state for link in self._links.values() for state in link.states()]
        clock = steady_now(self.node)
        for state in states:
            self.manager.receive(state, clock)
        return clock

    def _step(self) -> None:
        started = time.perf_counter()
        clock = self._listen()
        commands = self.manager.step(clock)
        self._journal.keep()  # First, since the commands tell the robots of its revision.
        for command in commands:
            self._links[command.robot].send(command)
        self._journal.follow(clock)
        self._face_users()
        self._plan_ms.append(1000 * (time.perf_counter() - started))
        ended = steady_now(self.node)
        self._punctuality.note(ended, ended + self._timer.time_until_next_call() / 1e9)

    def _announce(self) -> None:
        if steady_now(self.node) == 0:  # No step reads the states until a simulated clock starts.
            self._listen()
        self._face_users(repeat=True)

    def _face_users(self, repeat: bool = False) -> None:
        """Offer users everything or nothing, as the managers' election has it."""
        answered = self._election.answers
        stood_by = self._election.stands_by
        self._presence.update(repeat)
        self._actions.follow()
        self._services.follow()
        if self._election.stands_by and not stood_by:
            self.node.get_logger().info("this manager stands by, since another has the fleet")
        if self._election.answers and stood_by:
            self.node.get_logger().info("this manager takes over")
        if self._election.answers and not answered:
            self._report()

    def _report(self) -> None:
        self._actions.report(steady_now(self.node))
        if self._election.answers and self._status.get_subscription_count():
            self._publish_status()
        self._plan_ms = []

    def _publish_status(self) -> None:
        manager = self.manager
        self._match_links()
        clock = steady_now(self.node)
        robots = [self._links[r.robot].status.write(r) for r in manager.status(clock)]
        self._status.publish(
            FleetStatus(
                stamp=write_time(round(clock * 1e9)),
                manager=manager.term,
                stopped=manager.stopped,
                doubt=manager.auto_stop_reason,
                notice="; ".join(filter(None, [manager.notice, self._journal.problem])),
                deadlock=list(manager.deadlock or ()),
                plan_ms=self._plan_ms,
                steps=self._punctuality.steps,
                late_steps=self._punctuality.late,
                robots=robots,
                missions=[write_mission(mission) for mission in manager.missions],
                closed_lanes=[Lane(start=a, end=b) for a, b in sorted(manager.executor.closed)],
                refused_poses=self._actions.topics.refusals,
            )
        )

    def _examine(self) -> Iterator[Finding]:
        self._match_links()
        self._file.retry()
        if self._election.answers:
            yield from self._examine_fleet()
        elif self._election.stands_by:
            yield self._examine_standby()

    def _examine_standby(self) -> Finding:
        """Its only finding: any other would have the same name as the leader's."""
        manager = self.manager
        clock = steady_now(self.node)
        who = f"a standby on {socket.gethostname()} (process {os.getpid()})"
        if self._journal.problem:
            return Finding("standby", ERROR, f"{who} has no journal: {self._journal.problem}")
        for name, robot in manager.safety.robots.items():
            objection = manager.standby.objection(robot, clock)
            if objection and objection != OBEYS_ANOTHER:
                return Finding("standby", WARN, f"{who} could not take over: {name} {objection}")
        return Finding("standby", OK, f"{who} is ready to take over")

    def _examine_fleet(self) -> Iterator[Finding]:
        manager = self.manager
        yield check("deadlock", ERROR, " -> ".join(manager.deadlock or ()))
        yield check("starvation", ERROR, ", ".join(manager.starved))
        yield check("journal", ERROR, self._journal.problem)
        yield check("roll call", WARN, manager.notice)
        yield check("operator", WARN, "the fleet is stopped" if manager.stopped else "")
        yield check("lanes", WARN, describe_closures(sorted(manager.executor.closed)))
        yield from self._actions.examine()
        for robot in manager.status(steady_now(self.node)):
            subject = f"robot {robot.robot}"
            complaint = self._links[robot.robot].complaint
            silent = is_silent(robot.link_age, manager.scenario.command_lifetime)
            if robot.fault or complaint:
                yield Finding(subject, ERROR, robot.fault or complaint)
            else:
                yield Finding(subject, WARN if silent else OK, robot.reason or "fine")


def _journal_file(node: Node, parameters: ManagerParameters) -> JournalFile:
    domain = node.context.get_domain_id()
    namespace = node.get_namespace()
    path = journal_path(parameters.state_folder, parameters.scenario, domain, namespace)
    node.get_logger().info(f"the journal is {path or 'not stored, since state_folder is empty'}")
    return JournalFile(path)


def main() -> int:
    return run(lambda: [ManagerNode()])
