"""The manager's end of one robot's two topics."""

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
    """Each robot has topics of its own, because one topic for all would lose most messages."""

    def __init__(self, node: Node, robot: str) -> None:
        self.problem = ""
        """What was wrong with the latest state, or empty."""
        self.status = Mirror(RobotStatus())
        """The robot's part of the fleet's status message."""
        self._node = node
        self._robot = robot
        self._uses_sim_time = uses_sim_time(node)
        self._state_layout = MessageLayout(VehicleState, (*State._fields, "sim_time"), robot)
        self._command_layout = MessageLayout(CommandMessage, Command._fields, robot)
        self._inbox = Inbox(node, VehicleState, f"{robot}/vehicle_state", qos.LINK, raw=True)
        # Each event handler would be one more thing for the executor to wait on.
        no_events = PublisherEventCallbacks(use_default_callbacks=False)
        self._publisher = node.create_publisher(
            CommandMessage, f"{robot}/command", qos.LINK, event_callbacks=no_events
        )

    def states(self) -> Iterator[State]:
        """Yield the states that have come since the last call."""
        for data, _ in self._inbox.take():
            try:
                state, robot_uses_sim_time = self._read(data)
            except ValueError as error:
                self.problem = f"ignored a state on its topic: {error}"
                continue
            self.problem = ""
            if robot_uses_sim_time != self._uses_sim_time:
                self.problem = (
                    f"use_sim_time is {robot_uses_sim_time} on its controller "
                    f"but {self._uses_sim_time} on the manager"
                )
            yield state

    def send(self, command: Command) -> None:
        if command.route is None:  # Only a message without a route has a fixed layout.
            self._publisher.publish(self._command_layout.pack(command))
        else:
            self._publisher.publish(write_command(command))

    def close(self) -> None:
        self._node.destroy_publisher(self._publisher)
        self._node.destroy_subscription(self._inbox.subscription)

    def _read(self, data: bytes) -> tuple[State, bool]:
        """Return the state, and whether the robot's clock is simulated."""
        if values := self._state_layout.unpack(data):
            *fields, sim_time = values
            return make_state(fields), sim_time
        try:
            message = deserialize_message(data, VehicleState)
        except RuntimeError as error:
            raise ValueError("it is no VehicleState of this release") from error
        if message.robot != self._robot:
            raise ValueError(f"it is from '{message.robot}'")
        return read_state(message), message.sim_time
