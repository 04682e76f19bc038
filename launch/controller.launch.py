"""One robot's controller and its watchdog. Run it on the robot."""

from intersection_manager.nodes.launch_description import describe
from intersection_manager.nodes.launch_plans import CONTROLLER


def generate_launch_description():
    return describe(CONTROLLER)
