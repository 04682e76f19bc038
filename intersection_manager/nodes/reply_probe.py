"""Finds out when the manager's answers get back to a client that has just been made.

A client is ready once it has discovered the server. If the server has not discovered the client in
turn, Fast DDS lets the request through and throws the answer away. A node's clients are discovered
in the order in which they were made. So an answer to a harmless client that was made last shows
that answers reach all the others.
"""

import time

from rcl_interfaces.srv import GetParameterTypes
from rclpy.node import Node
from rclpy.task import Future

from .manager import NAME

_RETRY_PERIOD = 0.5
"""Calls are this far apart [s], since each lost answer holds the manager up for 0.1 s."""


class ReplyProbe:
    """A harmless client of the manager. Make it after the clients whose answers matter."""

    def __init__(self, node: Node) -> None:
        self._client = node.create_client(GetParameterTypes, f"{NAME}/get_parameter_types")
        self._calls: list[Future] = []
        self._next_call = 0.0

    def is_answered(self) -> bool:
        """Return whether an answer has come, and call again if not. Poll this as the node spins."""
        if any(call.done() for call in self._calls):
            return True
        if time.monotonic() >= self._next_call and self._client.service_is_ready():
            self._calls.append(self._client.call_async(GetParameterTypes.Request()))
            self._next_call = time.monotonic() + _RETRY_PERIOD
        return False
