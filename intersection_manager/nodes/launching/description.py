"""Turns a plan into what `ros2 launch` runs."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction
from launch.frontend.parse_substitution import parse_substitution
from launch.logging import get_logger, launch_config
from launch.utilities import perform_substitutions
from launch_ros.actions import Node

from launch import Action, LaunchContext, LaunchDescription

from ...deployment.distribution import require_supported_ros
from ...deployment.plans import RVIZ, LaunchPlan
from ...deployment.processes import Process
from ...deployment.rviz import fit_to_site
from ...deployment.settings import Arguments, Scope, is_set
from ...errors import InputError
from ...site.io.loader import load_scenario
from .including import forget_afterwards


def describe(
    plan: LaunchPlan, companions: Callable[[Arguments, Scope], list[Action]] = lambda *_: []
) -> LaunchDescription:
    """Return a plan's launch description. `companions` makes what runs beside its processes."""
    names = [argument.name for argument in plan.arguments]

    def start(context: LaunchContext) -> list[Action]:
        require_supported_ros()
        configurations = context.launch_configurations
        scope = _scope(context)
        given = {name: configurations[name] for name in names if name in configurations}
        processes = plan.processes(given, scope)
        viewers = [_rviz(processes)] if is_set(RVIZ.name, given) else []
        return [*viewers, *map(_node, processes), *companions(given, scope)]

    # The arguments are declared last and in a group, so that no default passes for a user's value.
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in plan.arguments
    ]
    group = GroupAction([OpaqueFunction(function=start), *arguments])
    return LaunchDescription([group, *forget_afterwards(names)])


def _scope(context: LaunchContext) -> Scope:
    configurations = context.launch_configurations
    return Scope(
        namespace=configurations.get("ros_namespace") or "/",
        parameters=configurations.get("global_params") or (),
        remappings=configurations.get("ros_remaps") or (),
        substitute=partial(_substitute, context),
        warn=cache(get_logger("intersection_manager").warning),  # Each warning is given once.
    )


def _substitute(context: LaunchContext, text: str) -> str:
    try:
        return str(perform_substitutions(context, parse_substitution(text)))
    except Exception as error:  # Each substitution fails in its own way.
        cause = str(error).partition("\n")[0]
        raise InputError(f"cannot work out {text!r}: {cause}") from None


def _node(process: Process) -> GroupAction:
    def apply_own_settings(context: LaunchContext) -> None:
        configurations = context.launch_configurations
        configurations["global_params"] = []  # They are part of the process's own by now.
        # The first rule that matches counts, and launch_ros would put the scope's first.
        configurations["ros_remaps"] = [*process.remappings, *configurations.get("ros_remaps", ())]

    node = Node(
        package="intersection_manager",
        executable=process.executable,
        namespace=f"/{process.namespace or ''}",
        parameters=[process.parameters],
        output="screen",
        respawn=process.executable == "watchdog",
        respawn_delay=1.0,
    )
    return GroupAction([OpaqueFunction(function=apply_own_settings), node])


def _rviz(processes: list[Process]) -> Node:
    """Return RViz on real time, by which markers expire. Its configuration goes with the logs."""
    if "rviz2" not in get_packages_with_prefixes():
        raise InputError(
            "rviz:=true needs the package rviz2: sudo apt install ros-$ROS_DISTRO-rviz2"
        )
    manager = next(process for process in processes if process.executable == "manager")
    shipped = Path(get_package_share_directory("intersection_manager"), "config", "fleet.rviz")
    scenario = load_scenario(manager.parameters["scenario"])
    namespace = f"/{manager.namespace or ''}"
    file = Path(launch_config.log_dir, namespace[1:], shipped.name)
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(fit_to_site(shipped.read_text(), scenario, manager.parameters["site_frame"]))
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace,
        arguments=["-d", str(file)],
        parameters=[{"use_sim_time": False}],
    )
