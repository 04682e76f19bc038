"""One robot's controller and its watchdog. Run it on the robot."""

from intersection_manager.nodes.launching.description import describe
from intersection_manager.nodes.launching.plans import CONTROLLER


def generate_launch_description():
    return describe(CONTROLLER)
