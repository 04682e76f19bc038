"""The handshake by which a controller knows that its watchdog guards it.

The watchdog echoes the DDS time stamp of a message that it guards: a pulse, or else a command. The
controller counts only stamps of its own, so whatever others send proves nothing.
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
"""[s] of real time."""

TIMEOUT = 1.0
"""[s] A watchdog counts as gone once both the node's clock and real time have advanced this far:
a fast simulation outruns the heartbeats, and a paused one gives the watchdog nothing to hear."""


class Heartbeat:
    """The watchdog's end."""

    def __init__(self, node: Node) -> None:
        self._publisher = node.create_publisher(Time, TOPIC, qos.LINK)
        self._heard: int | None = None
        self._due = 0.0

    def hear(self, stamp: int) -> None:
        self._heard = stamp

    def beat(self) -> None:
        """Answer the latest message, if that is new and an answer is due."""
        if self._heard is not None and time.monotonic() >= self._due:
            self._publisher.publish(write_time(self._heard))
            self._heard, self._due = None, time.monotonic() + PERIOD


class HeartbeatListener:
    """The controller's end."""

    def __init__(self, node: Node, base: VelocityPublisher) -> None:
        self._node = node
        self._base = base
        self._real_time = self._node_time = -math.inf
        node.create_subscription(Time, TOPIC, self._hear, qos.LINK)

    def is_recent(self) -> bool:
        by_the_node = abs(steady_now(self._node) - self._node_time)
        return min(time.monotonic() - self._real_time, by_the_node) < TIMEOUT

    def _hear(self, stamp: Time) -> None:
        if self._base.has_sent(stamp.sec * 10**9 + stamp.nanosec):
            self._real_time, self._node_time = time.monotonic(), steady_now(self._node)
