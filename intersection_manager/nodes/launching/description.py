"""Turns a plan into what `ros2 launch` runs."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.logging import launch_config
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription

from ...errors import InputError
from ...site.loader import load_scenario
from .plans import RVIZ, Plan, Process, is_set
from .rviz import fitted


def describe(plan: Plan) -> LaunchDescription:
    def nodes(context: LaunchContext) -> list[Node]:
        given = {name: context.launch_configurations[name] for name, *_ in plan.arguments}
        processes = plan.processes(given)
        viewers = [_rviz(processes)] if is_set(RVIZ.name, given) else []
        return viewers + [
            Node(
                package="intersection_manager",
                executable=process.executable,
                namespace=process.namespace,
                parameters=[process.parameters],
                output="screen",
                respawn=process.executable == "watchdog",
                respawn_delay=1.0,
            )
            for process in processes
        ]

    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in plan.arguments
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=nodes)])


def _rviz(processes: list[Process]) -> Node:
    """On real time, by which the markers expire. Its configuration is kept with the logs."""
    if "rviz2" not in get_packages_with_prefixes():
        raise InputError(
            "rviz:=true needs the package rviz2: sudo apt install ros-$ROS_DISTRO-rviz2"
        )
    manager = next(process.parameters for process in processes if process.executable == "manager")
    shipped = Path(get_package_share_directory("intersection_manager"), "config", "fleet.rviz")
    scenario, file = load_scenario(manager["scenario"]), Path(launch_config.log_dir, shipped.name)
    file.write_text(fitted(shipped.read_text(), scenario, manager["site_frame"]))
    return Node(package="rviz2", executable="rviz2", arguments=["-d", str(file)])
