"""The world file of a scenario. It is made of primitive shapes, so Gazebo downloads nothing."""

import colorsys
import math
from xml.etree.ElementTree import Element

from ...errors import InputError, Refusal
from ...protocol.timing import control_period
from ...site.robot import Robot
from ...site.scenario import Scenario
from .floor import floor_model
from .robot import chassis_radius, robot_model
from .sdf import Numbers, document, system, tag
from .walls import walls_model

LONGEST_PHYSICS_STEP = 0.005
"""Every node hears `/clock` once a physics step [s], so a shorter step costs each of them."""

SMALLEST_CHASSIS = 0.02
"""A robot needs at least this `chassis_radius` [m]."""

_ROUNDING = 1e-9

# A world that names one system loses Gazebo's defaults, so this has to list them all.
_SYSTEMS = {
    "physics": "Physics",
    "user-commands": "UserCommands",
    "scene-broadcaster": "SceneBroadcaster",
    "contact": "Contact",
}


def check_for_gazebo(scenario: Scenario) -> None:
    """Raise `InputError` unless Gazebo can hold every robot of the scenario."""
    if not scenario.robots:
        raise InputError(f"{scenario.file}: there are no robots to put into Gazebo")
    for robot in scenario.robots:
        if cause := _objection(robot):
            advice = "simulation.launch.py and 'intersection-manager demo' can run it"
            raise scenario.explain(Refusal(f"{robot.name} {cause}; {advice}", robot.name))


def world_file(scenario: Scenario, speed: float = 1.0) -> str:
    """Return the world as SDFormat. `speed` is the most simulated seconds per real second."""
    check_for_gazebo(scenario)
    period = control_period(scenario.step)
    step = period / math.ceil(period / LONGEST_PHYSICS_STEP - _ROUNDING)
    physics = tag("physics", name="physics", max_step_size=step, real_time_factor=speed)
    physics.set("type", "dart")
    colours = {robot.course.path: _colour(index) for index, robot in enumerate(scenario.robots)}
    parts = [
        physics,
        *(system(file, name) for file, name in _SYSTEMS.items()),
        tag("scene", ambient=(0.6, 0.6, 0.6, 1), grid="false"),
        _sun(),
        floor_model(scenario, colours),
    ]
    if scenario.walls is not None:
        parts.append(walls_model(scenario, scenario.walls))
    parts += [robot_model(robot, colours[robot.course.path]) for robot in scenario.robots]
    return document(tag("world", *parts, name="site"))


def _objection(robot: Robot) -> str:
    """Return why Gazebo cannot hold the robot, or nothing."""
    course = robot.course
    model = robot.course.model
    if robot.at > 0:
        return "has 'at', but in Gazebo every robot is on the floor from the start"
    if not course.stays and not course.path.closed:
        return "has 'at_end: leave', but in Gazebo every robot stays on the floor"
    if model.min_turn_radius:
        return "has a 'min_turn_radius', but in Gazebo every robot has a differential drive"
    if chassis_radius(model.footprint) < SMALLEST_CHASSIS:
        return (
            "has no room for wheels in Gazebo: its footprint must reach "
            f"{SMALLEST_CHASSIS:g} m beyond the tracked point on every side"
        )
    return ""


def _colour(index: int) -> Numbers:
    """Return a colour. The hues lie a golden angle apart, so that any number stay distinct."""
    return colorsys.hsv_to_rgb((0.6 + 0.382 * index) % 1, 0.75, 0.85)


def _sun() -> Element:
    sun = tag("light", name="sun", direction=(-0.3, 0.2, -1), diffuse=(0.8, 0.8, 0.8, 1))
    sun.set("type", "directional")
    return sun
