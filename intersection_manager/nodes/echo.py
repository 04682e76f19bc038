"""Finds out when the manager's answers get back to a client that has just been made.

A client is ready once it has discovered the server. If the server has not discovered it in turn,
Fast DDS lets the request through and throws the answer away. A node's clients are discovered in the
order of their making, so an answer to a harmless one that is made last vouches for all the others.
"""

import time

from rcl_interfaces.srv import GetParameterTypes
from rclpy.node import Node
from rclpy.task import Future

from .manager import NAME

_AGAIN = 0.5
"""[s] No sooner, since each answer that is thrown away holds the manager up for 0.1 s."""


class Echo:
    """Make it after the clients that it is to vouch for."""

    def __init__(self, node: Node) -> None:
        self._client = node.create_client(GetParameterTypes, f"{NAME}/get_parameter_types")
        self._calls: list[Future] = []
        self._due = 0.0

    def has_returned(self) -> bool:
        """Ask it again and again, while the node spins."""
        if any(call.done() for call in self._calls):
            return True
        if time.monotonic() >= self._due and self._client.service_is_ready():
            self._calls.append(self._client.call_async(GetParameterTypes.Request()))
            self._due = time.monotonic() + _AGAIN
        return False
