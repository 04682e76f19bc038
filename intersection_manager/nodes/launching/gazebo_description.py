"""Adds Gazebo and ros_gz's bridge to what `ros2 launch` runs."""

import atexit
import shutil
import tempfile
from pathlib import Path

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import GroupAction, IncludeLaunchDescription, LogInfo, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from launch import Action, LaunchDescription

from ...deployment.gazebo_plan import GAZEBO, generate
from ...deployment.settings import Arguments, Scope
from ...errors import InputError
from .description import describe


def describe_gazebo() -> LaunchDescription:
    return describe(GAZEBO, _simulator)


def _require_ros_gz() -> None:
    if not {"ros_gz_sim", "ros_gz_bridge"} <= set(get_packages_with_prefixes()):
        raise InputError(
            "this needs the packages ros_gz_sim and ros_gz_bridge: "
            "sudo apt install ros-$ROS_DISTRO-ros-gz"
        )


def _simulator(given: Arguments, scope: Scope) -> list[Action]:
    _require_ros_gz()
    folder = tempfile.mkdtemp(prefix="intersection_manager-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    generated = generate(given, Path(folder), scope)
    gz_sim = Path(get_package_share_directory("ros_gz_sim"), "launch", "gz_sim.launch.py")
    arguments = {
        "gz_args": generated.gz_args,
        "on_exit_shutdown": "true",
        "launch-prefix": "exec",  # Or launch's signals end only the shell, and Gazebo lives on.
    }
    source = PythonLaunchDescriptionSource(str(gz_sim))
    return [
        LogInfo(msg=f"generated {generated.world} and {generated.bridge_configuration}"),
        GroupAction([IncludeLaunchDescription(source, launch_arguments=arguments.items())]),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[{"config_file": str(generated.bridge_configuration)}],
            output="screen",
            on_exit=Shutdown(),  # Gazebo's drives would keep their last command for ever.
        ),
    ]
