"""One robot's controller and its watchdog. Run it on the robot."""

from intersection_manager.deployment.plans import CONTROLLER
from intersection_manager.nodes.launching.description import describe


def generate_launch_description():
    return describe(CONTROLLER)
