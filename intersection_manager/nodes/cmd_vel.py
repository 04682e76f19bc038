"""`cmd_vel`, as a Twist or a TwistStamped."""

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
"""What ROS calls a node in the moment between finding its subscription and learning its name."""

_REMEMBERED = 200
"""How many of its own messages a publisher knows again."""


class OwnStamps:
    """The DDS time stamps [ns] that one publisher's messages may bear: rclpy names no sender."""

    def __init__(self) -> None:
        self._spans: deque[tuple[int, int]] = deque(maxlen=_REMEMBERED)

    @contextmanager
    def noting(self) -> Iterator[None]:
        """Publish within it."""
        before = time.time_ns()
        yield
        self._spans.appendleft((before, time.time_ns()))

    def __contains__(self, stamp: int) -> bool:
        return any(before <= stamp <= after for before, after in self._spans)


class VelocityPublisher:
    def __init__(self, node: Node, stamped: bool) -> None:
        self._node = node
        self._stamped = stamped
        self._kind = TwistStamped if stamped else Twist
        self._publisher = node.create_publisher(self._kind, "cmd_vel", qos.LATEST)
        self._sent = OwnStamps()
        self.outlet = _outlet(self._publisher)

    def publish(self, velocity: Velocity) -> None:
        message = twist = self._kind()
        if self._stamped:
            message.header.stamp = self._node.get_clock().now().to_msg()
            twist = message.twist
        twist.linear.x, twist.angular.z = map(float, velocity)
        with self._sent.noting():
            self._publisher.publish(message)

    def has_sent(self, stamp: int) -> bool:
        """Whether the message with this DDS time stamp [ns] is its own."""
        return stamp in self._sent

    @property
    def listeners(self) -> int:
        """How many subscribers it is matched with."""
        return int(self._publisher.get_subscription_count())

    def send_final_stop(self) -> None:
        """Send zero, and give it time to arrive before the process ends."""
        self.publish(Velocity())
        self._publisher.wait_for_all_acked(Duration(seconds=0.2))

    def has_listener(self, node_name: str) -> bool:
        listeners = self._node.get_subscriptions_info_by_topic(self._publisher.topic_name)
        return any(listener.node_name == node_name for listener in listeners)

    def mismatch(self) -> str:
        """A warning if the base listens for the other type, which ROS drops without a word."""
        topic = self._publisher.topic_name
        ours = self._kind.__name__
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
    """`callback` is also given the time [ns] with which DDS stamped the command at its source.

    Returns the outlet that it listens to.
    """

    def read(message: Any, info: Any) -> None:
        twist = message.twist if stamped else message
        callback(Velocity(twist.linear.x, twist.angular.z), info["source_timestamp"])

    kind = TwistStamped if stamped else Twist
    return _outlet(node.create_subscription(kind, topic, read, quality))


def _outlet(endpoint: Any) -> str:
    """The full topic and the type: whoever agrees on both has to do with the same base."""
    return f"{endpoint.topic_name} {endpoint.msg_type.__name__}"
