"""The handshake by which a controller knows that its watchdog guards it.

The watchdog echoes the DDS time stamp of a message that it guards, which is a pulse or else a
command. The controller counts only its own stamps, so whatever others send proves nothing. The
package `controller.watchdog` has a diagram.
"""

import math
import time

from builtin_interfaces.msg import Time
from rclpy.node import Node

from . import qos
from .cmd_vel import VelocityPublisher
from .messages import write_time
from .runtime import steady_now

TOPIC = "watchdog/heartbeat"

PERIOD = 0.2
"""The watchdog sends a heartbeat at most this often [s], in real time."""

TIMEOUT = 1.0
"""A watchdog counts as gone after this long [s] of silence, by both the node's clock and real time.

A fast simulation outruns the heartbeats, and a paused one gives the watchdog nothing to hear.
"""


class Heartbeat:
    """The watchdog's end of the handshake."""

    def __init__(self, node: Node) -> None:
        self._publisher = node.create_publisher(Time, TOPIC, qos.LINK)
        self._unanswered: int | None = None
        self._due = 0.0

    def hear(self, stamp: int) -> None:
        """Note the DDS time stamp [ns] of a message that the watchdog guards."""
        self._unanswered = stamp

    def beat(self) -> None:
        """Answer the latest message, if that is new and an answer is due."""
        if self._unanswered is not None and time.monotonic() >= self._due:
            self._publisher.publish(write_time(self._unanswered))
            self._unanswered = None
            self._due = time.monotonic() + PERIOD


class HeartbeatListener:
    """The controller's end of the handshake."""

    def __init__(self, node: Node, base: VelocityPublisher) -> None:
        self._node = node
        self._base = base
        self._last_real_time = -math.inf
        self._last_node_time = -math.inf
        node.create_subscription(Time, TOPIC, self._hear, qos.LINK)

    def is_recent(self) -> bool:
        """Tell whether the watchdog has answered within `TIMEOUT`."""
        by_node_time = abs(steady_now(self._node) - self._last_node_time)
        by_real_time = time.monotonic() - self._last_real_time
        return min(by_real_time, by_node_time) < TIMEOUT

    def _hear(self, stamp: Time) -> None:
        if self._base.has_sent(stamp.sec * 10**9 + stamp.nanosec):
            self._last_real_time = time.monotonic()
            self._last_node_time = steady_now(self._node)
