"""The manager alone."""

from intersection_manager.nodes.launching.description import describe
from intersection_manager.nodes.launching.plans import MANAGER


def generate_launch_description():
    return describe(MANAGER)
