"""The configuration of ros_gz_bridge."""

from collections.abc import Iterable
from typing import NamedTuple

import yaml


class BridgedRobot(NamedTuple):
    """A robot, and the full names of its topics in ROS."""

    name: str
    cmd_vel: str
    odom: str
    contacts: str
    stamped: bool
    """Whether `cmd_vel` is a TwistStamped, and not a Twist."""


def topic(robot: str, name: str) -> str:
    """Return the name in Gazebo of one of the robot's topics."""
    return f"/{robot}/{name}"


def bridge_configuration(robots: Iterable[BridgedRobot]) -> str:
    """Return the text of the bridge's `config_file`."""
    entries = [_entry("/clock", "/clock", "rosgraph_msgs/msg/Clock", "Clock")]
    for name, cmd_vel, odom, contacts, stamped in robots:
        twist = "geometry_msgs/msg/TwistStamped" if stamped else "geometry_msgs/msg/Twist"
        entries += [
            _entry(cmd_vel, topic(name, "cmd_vel"), twist, "Twist", "ROS_TO_GZ"),
            _entry(odom, topic(name, "odom"), "nav_msgs/msg/Odometry", "Odometry"),
            _entry(contacts, topic(name, "contacts"), "ros_gz_interfaces/msg/Contacts", "Contacts"),
        ]
    return yaml.safe_dump(entries, sort_keys=False)


def _entry(
    ros_name: str, gz_name: str, ros_type: str, gz_type: str, direction: str = "GZ_TO_ROS"
) -> dict[str, str]:
    return {
        "ros_topic_name": ros_name,
        "gz_topic_name": gz_name,
        "ros_type_name": ros_type,
        "gz_type_name": f"gz.msgs.{gz_type}",
        "direction": direction,
    }
