"""Feeds a controller with the manager's commands, each with the time at which it arrived."""

from rclpy.node import Node

from ...controller.controller import Controller
from .. import qos
from ..inbox import Inbox
from ..messages import CommandMessage, read_command
from ..runtime import now, uses_sim_time


class CommandInput:
    """Subscribes to `command`.

    On real time, each command wakes the node, because not every DDS tells when a message arrived.
    On simulated time, commands wait for `read`. The controller can then only choose among its
    ticks, so it is enough to know between which two a command came.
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
        """Pass on the commands that have waited. Call it before the tick at `clock` [s]."""
        if self._inbox is None:
            return
        for message, _ in self._inbox.take():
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
