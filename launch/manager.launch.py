"""The manager alone."""

from intersection_manager.deployment.plans import MANAGER
from intersection_manager.nodes.launching.description import describe


def generate_launch_description():
    return describe(MANAGER)
