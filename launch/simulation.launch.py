"""The whole fleet on simulated robots: bases, manager, controllers and watchdogs."""

from intersection_manager.nodes.launching.description import describe
from intersection_manager.nodes.launching.plans import SIMULATION


def generate_launch_description():
    return describe(SIMULATION)
