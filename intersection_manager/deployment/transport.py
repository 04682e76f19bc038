"""Configures Fast DDS to avoid three faults that leave a node deaf.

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

_PROFILE_FOLDER = Path(__file__).parent
_KILTED_PROFILE_VARIABLE = "FASTDDS_DEFAULT_PROFILES_FILE"
_JAZZY_PROFILE_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"
_FIRST_KILTED_RCLPY = 9


def configure_dds() -> None:
    """Set DDS's environment, except where the user has set it. Call this before making a node."""
    environment = os.environ
    if environment.get(_KILTED_PROFILE_VARIABLE) or environment.get(_JAZZY_PROFILE_VARIABLE):
        return
    uses_udp = environment.setdefault("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4") == "UDPv4"
    # On one computer, rmw_fastrtps ignores that and adds shared memory itself.
    is_local = (
        environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST"
        or environment.get("ROS_LOCALHOST_ONLY") == "1"
    )
    variable = _profile_variable()
    if uses_udp and is_local:
        environment[variable] = str(_PROFILE_FOLDER / "transport.xml")
    elif variable == _KILTED_PROFILE_VARIABLE:  # Jazzy looks up no types.
        environment[variable] = str(_PROFILE_FOLDER / "discovery.xml")


def _profile_variable() -> str:
    """Return the variable that names a profile. Jazzy knows only its own, of which Kilted warns."""
    majors = [int(found.version.partition(".")[0]) for found in distributions(name="rclpy")]
    if majors and majors[0] >= _FIRST_KILTED_RCLPY:
        return _KILTED_PROFILE_VARIABLE
    return _JAZZY_PROFILE_VARIABLE
