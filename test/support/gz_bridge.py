"""Stands in for ros_gz's `parameter_bridge` in tests, for the types that the nodes use.

It takes the same `config_file`. Contacts are left out: the tests read those from Gazebo.
"""

import sys
from functools import partial
from pathlib import Path

import yaml
from geometry_msgs.msg import Twist, TwistStamped
from gz.msgs10 import clock_pb2, odometry_pb2, twist_pb2
from gz.transport13 import Node as GazeboNode
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from intersection_manager.nodes.runtime import Component, run

QUEUE = 10
"""As in ros_gz, where it is reliable too."""


def copy(source, target, names="xyz"):
    for name in names:
        setattr(target, name, getattr(source, name))


def clock_to_ros(message):
    clock = Clock()
    clock.clock.sec, clock.clock.nanosec = message.sim.sec, message.sim.nsec
    return clock


def odometry_to_ros(message):
    frames = {item.key: item.value[0] for item in message.header.data}
    odometry = Odometry(child_frame_id=frames["child_frame_id"])
    header, stamp = odometry.header, message.header.stamp
    header.frame_id, header.stamp.sec, header.stamp.nanosec = (
        frames["frame_id"],
        stamp.sec,
        stamp.nsec,
    )
    copy(message.pose.position, odometry.pose.pose.position)
    copy(message.pose.orientation, odometry.pose.pose.orientation, "xyzw")
    copy(message.twist.linear, odometry.twist.twist.linear)
    copy(message.twist.angular, odometry.twist.twist.angular)
    return odometry


def twist_to_gazebo(message):
    twist, converted = getattr(message, "twist", message), twist_pb2.Twist()
    copy(twist.linear, converted.linear)
    copy(twist.angular, converted.angular)
    return converted


CONVERSIONS = {
    ("GZ_TO_ROS", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock"): (
        Clock,
        clock_pb2.Clock,
        clock_to_ros,
    ),
    ("GZ_TO_ROS", "nav_msgs/msg/Odometry", "gz.msgs.Odometry"): (
        Odometry,
        odometry_pb2.Odometry,
        odometry_to_ros,
    ),
    **{
        ("ROS_TO_GZ", f"geometry_msgs/msg/{kind.__name__}", "gz.msgs.Twist"): (
            kind,
            twist_pb2.Twist,
            twist_to_gazebo,
        )
        for kind in (Twist, TwistStamped)
    },
}


def forward(convert, publisher, message):
    publisher.publish(convert(message))


class Bridge(Component):
    def __init__(self):
        self.node, self._gazebo = Node("ros_gz_bridge"), GazeboNode()
        file = Path(self.node.declare_parameter("config_file", "").value)
        for entry in yaml.safe_load(file.read_text()):
            if entry["gz_type_name"] != "gz.msgs.Contacts":
                self._join(**entry)

    def _join(self, ros_topic_name, gz_topic_name, ros_type_name, gz_type_name, direction):
        ros_type, gz_type, convert = CONVERSIONS[direction, ros_type_name, gz_type_name]
        if direction == "GZ_TO_ROS":
            publisher = self.node.create_publisher(ros_type, ros_topic_name, QUEUE)
            self._gazebo.subscribe(gz_type, gz_topic_name, partial(forward, convert, publisher))
        else:
            callback = partial(forward, convert, self._gazebo.advertise(gz_topic_name, gz_type))
            self.node.create_subscription(ros_type, ros_topic_name, callback, QUEUE)

    def close(self):
        for topic in self._gazebo.subscribed_topics():  # They are heard on Gazebo's own thread.
            self._gazebo.unsubscribe(topic)


if __name__ == "__main__":
    sys.exit(run(lambda: [Bridge()]))
