"""Steers Fast DDS round three faults that leave a node deaf. No ROS.

Shared memory: peers notice a killed process only if that was waiting for a message or handling one.
If it was in between, they go on writing to its old port, and the process that takes its place is
discovered but never receives anything. UDP keeps no such state.

Type lookup: Fast DDS 3 discovers a publisher or subscription of an unknown type only once it has
fetched that type. It asks once, and two threads keep the list of who waits with no common lock, so
now and then one is forgotten. ROS matches types by name, and has no need of it.

Announcements: a node often does not greet a newcomer, which then waits for its next announcement.
On one computer, where they cost next to nothing, those come every second instead of every third.
"""

import os
from importlib.metadata import distributions
from pathlib import Path

_HERE = Path(__file__).parent
_KILTED = "FASTDDS_DEFAULT_PROFILES_FILE"
_JAZZY = "FASTRTPS_DEFAULT_PROFILES_FILE"


def configure_dds() -> None:
    """Call it before the first node is made. Whatever the user has chosen stays."""
    environment = os.environ
    if environment.get(_KILTED) or environment.get(_JAZZY):
        return
    udp = environment.setdefault("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4") == "UDPv4"
    # On one computer, rmw_fastrtps ignores that and adds shared memory itself.
    local = (
        environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST"
        or environment.get("ROS_LOCALHOST_ONLY") == "1"
    )
    variable = _profile_variable()
    if udp and local:
        environment[variable] = str(_HERE / "transport.xml")
    elif variable == _KILTED:  # Jazzy looks up no types.
        environment[variable] = str(_HERE / "discovery.xml")


def _profile_variable() -> str:
    """Jazzy, with rclpy 7, knows only its own. Kilted warns of that one."""
    majors = [int(found.version.partition(".")[0]) for found in distributions(name="rclpy")]
    return _KILTED if majors and majors[0] >= 9 else _JAZZY
