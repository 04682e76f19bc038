"""Declares each node's parameters once, with their types, defaults, choices and descriptions."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from ..controller.localisation.localiser import BLIND_DISTANCE, POSE_TIMEOUT
from ..controller.perception.laser import MIN_RANGE, SCAN_TIMEOUT
from ..errors import InputError

Value = TypeVar("Value", str, bool, float)

POSE_SOURCES = ("odom", "odom_from_start", "pose", "pose_with_covariance", "tf", "shared_tf")


def parameter(description: str, *, default: Value, choices: tuple[str, ...] = ()) -> Value:
    """Declare a field of a `Parameters` class. Its type is that of its default."""
    return field(default=default, metadata={"description": description, "choices": choices})


@dataclass(frozen=True)
class Parameters:
    """The base of all sets of parameters. It checks their values; every number must be positive."""

    def __post_init__(self) -> None:
        for declared in fields(self):
            value: Any = getattr(self, declared.name)
            kind = type(declared.default)
            choices = declared.metadata["choices"]
            if kind is float:
                expected = "a positive number"
                is_valid = type(value) in (int, float) and 0 < value < math.inf
            elif choices:
                expected = f"one of {', '.join(choices)}"
                is_valid = value in choices
            else:
                expected = f"a {kind.__name__}"
                is_valid = type(value) is kind
            if not is_valid:
                raise InputError(f"parameter {declared.name} must be {expected}, not {value!r}")


@dataclass(frozen=True)
class FleetParameters(Parameters):
    """The parameters that the manager and the controllers have in common."""

    scenario: str = parameter("The scenario file; the same for every node.", default="")
    simulated: bool = parameter(
        "The robots are simulated, so they may appear (`at`) and vanish (`at_end: leave`).",
        default=False,
    )
    site_frame: str = parameter("The frame that the scenario's coordinates are in.", default="map")


@dataclass(frozen=True)
class ManagerParameters(FleetParameters):
    """The parameters of the manager node."""

    state_folder: str = parameter(
        "Where the journal is stored; if empty, nowhere. `{ros_home}` is `ROS_HOME`, or `~/.ros`.",
        default="{ros_home}/intersection_manager",
    )
    goal_pose: bool = parameter("Take goals from each robot's `goal_pose`.", default=True)
    navigate_to_pose: bool = parameter(
        "Answer each robot's `navigate_to_pose`, if `nav2_msgs` is installed.", default=True
    )


@dataclass(frozen=True)
class BaseParameters(Parameters):
    """The parameters of every node that sends or hears a robot base's `cmd_vel`."""

    stamped: bool = parameter("`cmd_vel` is a TwistStamped; otherwise a Twist.", default=True)


@dataclass(frozen=True)
class ControllerParameters(BaseParameters, FleetParameters):
    """The parameters of the controller node."""

    robot: str = parameter(
        "The robot's name in the scenario; if empty, the end of the namespace.", default=""
    )
    pose_source: str = parameter(
        "Where the pose on the site comes from.", default="odom", choices=POSE_SOURCES
    )
    pose_topic: str = parameter("The topic of the poses; `{ns}` is the namespace.", default="pose")
    pose_timeout: float = parameter(
        "The robot stops while odometry is older than this [s].", default=POSE_TIMEOUT
    )
    blind_distance: float = parameter(
        "The robot stops after this far [m] on odometry alone, until the next fix.",
        default=BLIND_DISTANCE,
    )
    base_stops: bool = parameter(
        "The base stops by itself when `cmd_vel` ceases, so no watchdog is waited for.",
        default=False,
    )
    scan_topic: str = parameter(
        "A LaserScan topic, to stop for what is in the way; or empty.", default=""
    )
    scan_timeout: float = parameter(
        "The robot stops while the scan is older than this [s].", default=SCAN_TIMEOUT
    )
    laser_mounting: str = parameter(
        "`x y yaw` of the laser on the base, then `upside_down` if so; if empty, from tf.",
        default="",
    )
    laser_min_range: float = parameter(
        "The laser loses things nearer than this [m].", default=MIN_RANGE
    )
    open_floor: bool = parameter(
        "A scan without echoes means that nothing is in range, not that the laser is blind.",
        default=False,
    )
    reverse_unseen: bool = parameter(
        "The robot may reverse although its laser does not look backwards.", default=False
    )


@dataclass(frozen=True)
class RobotsParameters(BaseParameters):
    """The parameters of the `robots` node, which simulates the bases."""

    scenario: str = parameter("The scenario file; the same for every node.", default="")
    lockstep: bool = parameter(
        "Publish `/clock`, and advance it only when every controller has answered.", default=True
    )
    speed: float = parameter("In lockstep, the most simulated seconds per real one.", default=1.0)
    patience: float = parameter(
        "In lockstep, the real time [s] after which the clock goes on without a silent controller.",
        default=1.0,
    )
