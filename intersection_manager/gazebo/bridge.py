"""The configuration of ros_gz_bridge. Each topic has the same name in Gazebo as in ROS."""

import yaml

from ..site.scenario import Scenario


def topic(robot: str, name: str) -> str:
    return f"/{robot}/{name}"


def bridge_configuration(scenario: Scenario, *, stamped: bool) -> str:
    """The text of a `config_file`. `stamped`: `cmd_vel` is a TwistStamped, not a Twist."""
    twist = "geometry_msgs/msg/TwistStamped" if stamped else "geometry_msgs/msg/Twist"
    entries = [_entry("/clock", "rosgraph_msgs/msg/Clock", "Clock")]
    for name in (robot.name for robot in scenario.robots):
        entries += [
            _entry(topic(name, "cmd_vel"), twist, "Twist", "ROS_TO_GZ"),
            _entry(topic(name, "odom"), "nav_msgs/msg/Odometry", "Odometry"),
            _entry(topic(name, "contacts"), "ros_gz_interfaces/msg/Contacts", "Contacts"),
        ]
    return yaml.safe_dump(entries, sort_keys=False)


def _entry(name: str, ros_type: str, gz_type: str, direction: str = "GZ_TO_ROS") -> dict[str, str]:
    return {
        "ros_topic_name": name,
        "gz_topic_name": name,
        "ros_type_name": ros_type,
        "gz_type_name": f"gz.msgs.{gz_type}",
        "direction": direction,
    }
