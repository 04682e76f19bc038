"""Turns a plan into what `ros2 launch` runs."""

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription

from .launch_plans import Plan


def describe(plan: Plan) -> LaunchDescription:
    def nodes(context: LaunchContext) -> list[Node]:
        given = {name: context.launch_configurations[name] for name, *_ in plan.arguments}
        return [
            Node(
                package="intersection_manager",
                executable=process.executable,
                namespace=process.namespace,
                parameters=[process.parameters],
                output="screen",
                respawn=process.executable == "watchdog",
                respawn_delay=1.0,
            )
            for process in plan.processes(given)
        ]

    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in plan.arguments
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=nodes)])
