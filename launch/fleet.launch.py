"""A physical fleet from one computer: the manager, and every controller and watchdog."""

from intersection_manager.deployment.plans import FLEET
from intersection_manager.nodes.launching.description import describe


def generate_launch_description():
    return describe(FLEET)
