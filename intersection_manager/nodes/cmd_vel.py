"""Publishes and subscribes to `cmd_vel`, as either a Twist or a TwistStamped."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile

from ..geometry.pose import Velocity
from . import qos

_UNNAMED = "_NODE_NAME_UNKNOWN_"
"""ROS calls a node this in the moment between finding its subscription and learning its name."""

_STAMPS_KEPT = 200
"""A publisher recognises this many of its own latest messages."""


class OwnStamps:
    """The DDS time stamps [ns] that one publisher's messages may bear.

    rclpy does not name a message's sender, so a publisher recognises its own by their stamps.
    """

    def __init__(self) -> None:
        self._spans: deque[tuple[int, int]] = deque(maxlen=_STAMPS_KEPT)

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Count the stamp of any message that is published within this context."""
        before = time.time_ns()
        yield
        self._spans.appendleft((before, time.time_ns()))

    def __contains__(self, stamp: int) -> bool:
        return any(before <= stamp <= after for before, after in self._spans)


class VelocityPublisher:
    """Publishes on `cmd_vel`. With `stamped`, the messages are TwistStamped."""

    def __init__(self, node: Node, stamped: bool) -> None:
        self._node = node
        self._stamped = stamped
        self._message_type = TwistStamped if stamped else Twist
        self._publisher = node.create_publisher(self._message_type, "cmd_vel", qos.LATEST)
        self._sent = OwnStamps()
        self.topic_and_type = _topic_and_type(self._publisher)

    def publish(self, velocity: Velocity) -> None:
        message = self._message_type()
        twist = message
        if self._stamped:
            message.header.stamp = self._node.get_clock().now().to_msg()
            twist = message.twist
        twist.linear.x = float(velocity.speed)
        twist.angular.z = float(velocity.yaw_rate)
        with self._sent.recording():
            self._publisher.publish(message)

    def has_sent(self, stamp: int) -> bool:
        """Tell whether this publisher sent the message with this DDS time stamp [ns]."""
        return stamp in self._sent

    @property
    def listeners(self) -> int:
        """The number of subscribers with which the publisher is matched."""
        return int(self._publisher.get_subscription_count())

    def send_final_stop(self) -> None:
        """Send zero, and give it time to arrive before the process ends."""
        self.publish(Velocity())
        self._publisher.wait_for_all_acked(Duration(seconds=0.2))

    def has_listener(self, node_name: str) -> bool:
        listeners = self._node.get_subscriptions_info_by_topic(self._publisher.topic_name)
        return any(listener.node_name == node_name for listener in listeners)

    def mismatch(self) -> str:
        """Return a warning if a node listens for the other type, which ROS drops silently."""
        topic = self._publisher.topic_name
        ours = self._message_type.__name__
        for listener in self._node.get_subscriptions_info_by_topic(topic):
            theirs = listener.topic_type.rpartition("/")[2]
            if theirs != ours and listener.node_name != _UNNAMED:
                return (
                    f"{listener.node_name} listens for {theirs} on {topic}, but {ours} is sent: "
                    f"set stamped:={str(not self._stamped).lower()}"
                )
        return ""


def subscribe_velocity(
    node: Node,
    topic: str,
    stamped: bool,
    callback: Callable[[Velocity, int], None],
    quality: QoSProfile = qos.SENSOR,
) -> str:
    """Call back with each command, and the time [ns] with which DDS stamped it at its source.

    Return the full topic and the type that are listened to, as a pulse names them.
    """

    def read(message: Any, info: Any) -> None:
        twist = message.twist if stamped else message
        callback(Velocity(twist.linear.x, twist.angular.z), info["source_timestamp"])

    message_type = TwistStamped if stamped else Twist
    return _topic_and_type(node.create_subscription(message_type, topic, read, quality))


def _topic_and_type(endpoint: Any) -> str:
    """Two endpoints that agree on the full topic and the type concern the same base."""
    return f"{endpoint.topic_name} {endpoint.msg_type.__name__}"
