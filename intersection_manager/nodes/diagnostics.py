"""Publishes `/diagnostics`, and logs each problem when it appears and when it has passed."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.node import Node

from . import qos
from .runtime import now, steady_timer, uses_sim_time

OK = DiagnosticStatus.OK
WARN = DiagnosticStatus.WARN
ERROR = DiagnosticStatus.ERROR

QUIET_START = 3
"""A node logs no warning for this long [s] after its start, while it finds the others."""


class Finding(NamedTuple):
    """The state of one subject, as one entry of `/diagnostics` gives it."""

    subject: str
    level: bytes
    message: str


def check(subject: str, level: bytes, problem: str) -> Finding:
    """Return a finding of `level` if there is a `problem`, or else one that says all is well."""
    if problem:
        return Finding(subject=subject, level=level, message=problem)
    return Finding(subject=subject, level=OK, message="fine")


class Diagnostics:
    """Publishes what `examine` finds, and the state of the node's clock, once a real second."""

    def __init__(self, node: Node, examine: Callable[[], Iterable[Finding]]) -> None:
        self._node = node
        self._examine = examine
        self._levels: dict[str, bytes] = {}
        self._seconds_running = 0
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", qos.STATUS)
        steady_timer(node, 1.0, self._publish)

    def _publish(self) -> None:
        node = self._node
        array = DiagnosticArray()
        self._seconds_running += 1
        array.header.stamp = node.get_clock().now().to_msg()
        source = node.get_fully_qualified_name().lstrip("/")
        for finding in (check("clock", WARN, self._clock_problem()), *self._examine()):
            name = f"{source}: {finding.subject}"
            array.status.append(
                DiagnosticStatus(
                    level=finding.level, name=name, message=finding.message, hardware_id=source
                )
            )
            if self._seconds_running > QUIET_START or finding.level == ERROR:
                self._log(finding)
        self._publisher.publish(array)

    def _clock_problem(self) -> str:
        node = self._node
        if uses_sim_time(node) and now(node) == 0 and not node.count_publishers("/clock"):
            return "use_sim_time is set, but nothing publishes /clock"
        return ""

    def _log(self, finding: Finding) -> None:
        subject, level, message = finding
        if self._levels.get(subject, OK) == level:
            return
        self._levels[subject] = level
        logger = self._node.get_logger()
        line = f"{subject}: {message}"
        # rclpy ties each line of code to one severity.
        if level == ERROR:
            logger.error(line)
        elif level == WARN:
            logger.warning(line)
        else:
            logger.info(line)
