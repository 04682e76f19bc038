"""The whole fleet on simulated robots: bases, manager, controllers and watchdogs."""

from intersection_manager.nodes.launch_description import describe
from intersection_manager.nodes.launch_plans import SIMULATION


def generate_launch_description():
    return describe(SIMULATION)
