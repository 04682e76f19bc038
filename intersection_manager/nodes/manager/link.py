"""The manager's end of one robot's two topics. One topic for all would lose most messages."""

from collections.abc import Iterator

from rclpy.event_handler import PublisherEventCallbacks
from rclpy.node import Node
from rclpy.serialization import deserialize_message

from ...protocol.messages import Command, State
from .. import qos
from ..inbox import Inbox
from ..layout import MessageLayout
from ..messages import (
    CommandMessage,
    Mirror,
    RobotStatus,
    VehicleState,
    make_state,
    read_state,
    write_command,
)
from ..runtime import uses_sim_time


class RobotLink:
    def __init__(self, node: Node, robot: str) -> None:
        self.complaint = ""
        """What was wrong with the latest state, if anything."""
        self.status = Mirror(RobotStatus())
        """The robot's part of the fleet's status."""
        self._node = node
        self._robot = robot
        self._sim_time = uses_sim_time(node)
        self._states = MessageLayout(VehicleState, (*State._fields, "sim_time"), robot)
        self._commands = MessageLayout(CommandMessage, Command._fields, robot)
        self._inbox = Inbox(node, VehicleState, f"{robot}/vehicle_state", qos.LINK, raw=True)
        # Each event handler is one more thing for the executor to wait on.
        no_events = PublisherEventCallbacks(use_default_callbacks=False)
        self._publisher = node.create_publisher(
            CommandMessage, f"{robot}/command", qos.LINK, event_callbacks=no_events
        )

    def states(self) -> Iterator[State]:
        """Those that have come since the last call."""
        for data, _ in self._inbox.take():
            try:
                state, sim_time = self._read(data)
            except ValueError as error:
                self.complaint = f"ignored a state on its topic: {error}"
                continue
            self.complaint = ""
            if sim_time != self._sim_time:
                self.complaint = (
                    f"use_sim_time is {sim_time} on its controller "
                    f"but {self._sim_time} on the manager"
                )
            yield state

    def send(self, command: Command) -> None:
        usual = command.route is None
        self._publisher.publish(self._commands.pack(command) if usual else write_command(command))

    def close(self) -> None:
        self._node.destroy_publisher(self._publisher)
        self._node.destroy_subscription(self._inbox.subscription)

    def _read(self, data: bytes) -> tuple[State, bool]:
        """The state, and whether its clock is simulated."""
        if values := self._states.unpack(data):
            return make_state(values[:-1]), values[-1]
        try:
            message = deserialize_message(data, VehicleState)
        except RuntimeError as error:
            raise ValueError("it is no VehicleState of this release") from error
        if message.robot != self._robot:
            raise ValueError(f"it is from '{message.robot}'")
        return read_state(message), message.sim_time
