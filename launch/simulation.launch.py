"""The whole fleet on simulated robots: bases, manager, controllers and watchdogs."""

from intersection_manager.deployment.plans import SIMULATION
from intersection_manager.nodes.launching.description import describe


def generate_launch_description():
    return describe(SIMULATION)
