"""Feeds a driver with the manager's commands, each with the time at which it came."""

from rclpy.node import Node

from ...controller.controller import Controller
from .. import qos
from ..inbox import Inbox
from ..messages import CommandMessage, read_command
from ..runtime import now, uses_sim_time


class CommandInput:
    """On real time it wakes for each, since not every DDS tells when a message has arrived.

    On simulated time the driver only picks its tick, so it is enough to know between which two.
    """

    def __init__(self, node: Node, controller: Controller) -> None:
        self._node = node
        self._controller = controller
        self._inbox: Inbox | None = None
        if uses_sim_time(node):
            self._inbox = Inbox(node, CommandMessage, "command", qos.LINK)
        else:
            node.create_subscription(CommandMessage, "command", self._on_command, qos.LINK)

    def read(self, clock: float) -> None:
        """Call it before each tick."""
        for message, _ in self._inbox.take() if self._inbox else ():
            self._pass_on(message, clock - self._controller.period / 2)

    def _on_command(self, message: CommandMessage) -> None:
        self._pass_on(message, now(self._node))

    def _pass_on(self, message: CommandMessage, arrival: float) -> None:
        try:
            command = read_command(message)
        except ValueError as error:
            self._node.get_logger().error(f"ignored a command: {error}", throttle_duration_sec=5)
        else:
            self._controller.receive(command, arrival)
