"""Loads a scenario in the way that every node does."""

import re
from collections.abc import Callable
from pathlib import Path

from ..errors import InputError, Refusal
from ..site.allowances import with_allowances
from ..site.corners import check_corners
from ..site.disturbances import Disturbances
from ..site.io.loader import load_scenario
from ..site.robot import Robot
from ..site.scenario import Scenario

LAB = Path(__file__).parents[1] / "scenarios" / "lab.yaml"
"""The scenario that `demo` runs by default."""

OFFICE = LAB.with_name("office.yaml")
"""The scenario that the simulation and Gazebo launch by default. It has a map, for missions."""

_ROS_NAME = re.compile(r"[A-Za-z](?:_?[A-Za-z0-9]){0,63}_?")


def load_fleet(
    file: str,
    *,
    simulated: bool,
    walls: bool = True,
    log: Callable[[str], object] = lambda note: None,
    log_detail: Callable[[str], object] = lambda note: None,
) -> Scenario:
    """Load a scenario, and add the allowances for real control.

    `log` is told of any part of the scenario that ROS ignores, and `log_detail` of each allowance.
    """
    if not file:
        raise InputError("no scenario is given: set the parameter 'scenario'")
    scenario = load_scenario(file, walls=walls)
    if scenario.flows:
        raise InputError(
            f"{file}: flows cannot run over ROS, where each robot has its own name and "
            "controller: list the robots under 'robots', or use 'simulate'"
        )
    for robot in scenario.robots:
        if cause := _objection(robot, simulated):
            raise scenario.explain(Refusal(cause, robot.name))
    if scenario.disturbances != Disturbances():
        log("The scenario's disturbances are ignored, since only 'simulate' injects them.")
    if scenario.events:
        log("The scenario's events are ignored, since only 'simulate' carries them out.")
    scenario, notes = with_allowances(scenario)
    check_corners(scenario)
    for note in notes:
        log_detail(note)
    return scenario


def robot_named(scenario: Scenario, name: str) -> Robot:
    for robot in scenario.robots:
        if robot.name == name:
            return robot
    names = ", ".join(robot.name for robot in scenario.robots) or "none"
    raise InputError(f"{scenario.file}: no robot named '{name}' (its robots: {names})")


def _objection(robot: Robot, simulated: bool) -> str:
    """Return why the robot cannot run over ROS, or nothing."""
    course = robot.course
    if not _ROS_NAME.fullmatch(robot.name):
        return (
            f"the robot name '{robot.name}' cannot be a ROS namespace: use a letter, "
            "then up to 63 letters, digits and single underscores"
        )
    if not simulated and robot.at > 0:
        return (
            f"{robot.name} has 'at', but a physical robot cannot appear from nowhere: "
            "drop it, and delay the robot with the hold service"
        )
    if not simulated and not course.stays and not course.path.closed:
        return (
            f"{robot.name} has 'at_end: leave', but a physical robot cannot vanish: "
            "let it stay, and call the remove service once it is off the floor"
        )
    return ""
