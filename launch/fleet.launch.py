"""A physical fleet from one computer: the manager, and every controller and watchdog."""

from intersection_manager.nodes.launching.description import describe
from intersection_manager.nodes.launching.plans import FLEET


def generate_launch_description():
    return describe(FLEET)
