"""The manager alone."""

from intersection_manager.nodes.launch_description import describe
from intersection_manager.nodes.launch_plans import MANAGER


def generate_launch_description():
    return describe(MANAGER)
