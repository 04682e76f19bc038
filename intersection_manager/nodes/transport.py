"""Keeps Fast DDS from delivering to this process through shared memory. No ROS.

Its peers notice a killed process only if that was waiting for a message or handling one. If it was
in between, they go on writing to its old port, and the process that takes its place is discovered
but never receives anything. UDP keeps no such state.
"""

import os
from importlib.metadata import distributions
from pathlib import Path

_PROFILE = Path(__file__).with_name("transport.xml")
_KILTED, _JAZZY = "FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"


def prefer_udp() -> None:
    """Call it before the first node is made. Whatever the user has chosen stays."""
    environment = os.environ
    if environment.get(_KILTED) or environment.get(_JAZZY):
        return
    if environment.setdefault("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4") != "UDPv4":
        return
    # On one computer, rmw_fastrtps ignores that and adds shared memory itself.
    if (
        environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST"
        or environment.get("ROS_LOCALHOST_ONLY") == "1"
    ):
        environment[_profile_variable()] = str(_PROFILE)


def _profile_variable() -> str:
    """Jazzy, with rclpy 7, knows only its own. Kilted warns of that one."""
    majors = [int(found.version.partition(".")[0]) for found in distributions(name="rclpy")]
    return _KILTED if majors and majors[0] >= 9 else _JAZZY
