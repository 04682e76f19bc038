"""Refuses the releases of ROS 2 that are too old."""

import os
from importlib import metadata

from ..errors import InputError

TOO_OLD = ("foxy", "galactic", "humble")
"""These releases ignore `ROS_AUTOMATIC_DISCOVERY_RANGE`, and do not say when a message was sent."""

_LAST_OLD_RCLPY = 3


def require_supported_ros() -> None:
    if evidence := _evidence_of_old_ros():
        raise InputError(
            f"ROS 2 Humble and older are not supported ({evidence}): use Jazzy or Kilted"
        )


def _evidence_of_old_ros() -> str:
    if (name := os.environ.get("ROS_DISTRO", "")).lower() in TOO_OLD:
        return f"ROS_DISTRO is {name}"
    try:
        version = metadata.version("rclpy")  # A service or a container may set only the paths.
    except metadata.PackageNotFoundError:
        return ""
    return f"rclpy is {version}" if int(version.split(".")[0]) <= _LAST_OLD_RCLPY else ""
