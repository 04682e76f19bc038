"""The whole fleet in Gazebo: a generated world, the bridge, manager, controllers and watchdogs."""

from intersection_manager.nodes.launching.gazebo_description import describe_gazebo


def generate_launch_description():
    return describe_gazebo()
