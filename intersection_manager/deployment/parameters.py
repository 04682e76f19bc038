"""Every node's parameters: type, default, valid values and description, declared once. No ROS."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from ..controller.localisation.localiser import BLIND_DISTANCE, POSE_TIMEOUT
from ..controller.perception.laser import MIN_RANGE, SCAN_TIMEOUT
from ..errors import InputError

Value = TypeVar("Value", str, bool, float)

POSE_SOURCES = ("odom", "odom_from_start", "pose", "pose_with_covariance", "tf", "shared_tf")


def parameter(default: Value, description: str, choices: tuple[str, ...] = ()) -> Value:
    return field(default=default, metadata={"description": description, "choices": choices})


@dataclass(frozen=True)
class Parameters:
    """Checks the values of its subclasses. Every number must be positive."""

    def __post_init__(self) -> None:
        for declared in fields(self):
            value: Any = getattr(self, declared.name)
            kind = type(declared.default)
            choices = declared.metadata["choices"]
            if kind is float:
                expected = "a positive number"
                valid = type(value) in (int, float) and 0 < value < math.inf
            else:
                expected = f"one of {', '.join(choices)}" if choices else f"a {kind.__name__}"
                valid = value in choices if choices else type(value) is kind
            if not valid:
                raise InputError(f"parameter {declared.name} must be {expected}, not {value!r}")


@dataclass(frozen=True)
class FleetParameters(Parameters):
    scenario: str = parameter("", "The scenario file; the same for every node.")
    simulated: bool = parameter(
        False, "The robots are simulated, so they may appear (`at`) and vanish (`at_end: leave`)."
    )
    site_frame: str = parameter("map", "The frame that the scenario's coordinates are in.")


@dataclass(frozen=True)
class ManagerParameters(FleetParameters):
    state_folder: str = parameter(
        "{ros_home}/intersection_manager",
        "Where the journal is stored; if empty, nowhere. `{ros_home}` is `ROS_HOME`, or `~/.ros`.",
    )
    goal_pose: bool = parameter(True, "Take goals from each robot's `goal_pose`.")
    navigate_to_pose: bool = parameter(
        True, "Answer each robot's `navigate_to_pose`, if `nav2_msgs` is installed."
    )


@dataclass(frozen=True)
class BaseParameters(Parameters):
    stamped: bool = parameter(True, "`cmd_vel` is a TwistStamped; otherwise a Twist.")


@dataclass(frozen=True)
class ControllerParameters(BaseParameters, FleetParameters):
    robot: str = parameter("", "Its name in the scenario; if empty, the end of the namespace.")
    pose_source: str = parameter("odom", "Where the pose on the site comes from.", POSE_SOURCES)
    pose_topic: str = parameter("pose", "The topic of those poses; `{ns}` is the namespace.")
    pose_timeout: float = parameter(POSE_TIMEOUT, "It stops while odometry is older than this [s].")
    blind_distance: float = parameter(
        BLIND_DISTANCE, "It stops after this far [m] on odometry alone, until the next fix."
    )
    base_stops: bool = parameter(
        False, "The base stops by itself when `cmd_vel` ceases, so no watchdog is waited for."
    )
    scan_topic: str = parameter("", "A LaserScan topic, to stop for what is in the way; or empty.")
    scan_timeout: float = parameter(SCAN_TIMEOUT, "It stops while the scan is older than this [s].")
    laser_mounting: str = parameter(
        "", "`x y yaw` of the laser on the base, then `upside_down` if so; if empty, from tf."
    )
    laser_min_range: float = parameter(MIN_RANGE, "The laser loses things nearer than this [m].")
    open_floor: bool = parameter(
        False, "A scan without echoes means that nothing is in range, not that the laser is blind."
    )
    reverse_unseen: bool = parameter(
        False, "It may reverse although its laser does not look backwards."
    )


@dataclass(frozen=True)
class RobotsParameters(BaseParameters):
    scenario: str = parameter("", "The scenario file; the same for every node.")
    lockstep: bool = parameter(
        True, "Publish `/clock`, and advance it only when every controller has answered."
    )
    speed: float = parameter(1.0, "In lockstep, the most simulated seconds per real one.")
    patience: float = parameter(
        1.0, "In lockstep, the real time [s] after which it goes on without a silent controller."
    )
