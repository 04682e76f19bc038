"""The manager's end of one robot's two topics. One topic for all would lose most messages."""

from collections.abc import Iterator

from rclpy.event_handler import PublisherEventCallbacks
from rclpy.node import Node

from ...safety.messages import Command, State
from .. import qos
from ..inbox import Inbox
from ..messages import CommandMessage, VehicleState, read_state, write_command
from ..runtime import uses_sim_time


class Link:
    def __init__(self, node: Node, robot: str) -> None:
        self.complaint = ""
        """What was wrong with the latest state, if anything."""
        self._node = node
        self._robot = robot
        self._sim_time = uses_sim_time(node)
        self._message = CommandMessage()
        self._inbox = Inbox(node, VehicleState, f"{robot}/vehicle_state", qos.LINK)
        # Each event handler is one more thing for the executor to wait on.
        no_events = PublisherEventCallbacks(use_default_callbacks=False)
        self._publisher = node.create_publisher(
            CommandMessage, f"{robot}/command", qos.LINK, event_callbacks=no_events
        )

    def states(self) -> Iterator[State]:
        """Those that have come since the last call."""
        for message, _ in self._inbox.take():
            self.complaint = ""
            if message.sim_time != self._sim_time:
                self.complaint = (
                    f"use_sim_time is {message.sim_time} on its controller "
                    f"but {self._sim_time} on the manager"
                )
            try:
                if message.robot != self._robot:
                    raise ValueError(f"it is from '{message.robot}'")
                state = read_state(message)
            except ValueError as error:
                self.complaint = f"ignored a state on its topic: {error}"
            else:
                yield state

    def send(self, command: Command) -> None:
        self._publisher.publish(write_command(command, self._message))

    def close(self) -> None:
        self._node.destroy_publisher(self._publisher)
        self._node.destroy_subscription(self._inbox.subscription)
