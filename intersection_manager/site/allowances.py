"""Adds to a scenario what real control needs beyond ideal robots. Every node adds the same."""

import math
from dataclasses import replace

import numpy as np

from ..geometry.course import CORNER_CUT, Course
from ..protocol.timing import WATCHDOG_DELAY
from .flow import Flow
from .robot import Robot
from .scenario import Scenario

LIFETIME_STEPS = 4
"""A permit has to outlast the round trip and the step that uses it, also if the next is lost."""

SHORTEST_LIFETIME = 0.2
"""However short the step, a permit lasts this long [s], to allow for DDS and scheduling."""

TRACKING = 0.12
"""Allowance for tracking error, as a share of the footprint's reach."""

SWING_BACK = 0.55
"""What a long body's ends add to its drift from a path, as a share of that. It is measured."""


def with_allowances(scenario: Scenario) -> tuple[Scenario, list[str]]:
    """The scenario as real controllers can drive it, and a line for each change."""
    notes = []
    lifetime = max(scenario.command_lifetime, LIFETIME_STEPS * scenario.step, SHORTEST_LIFETIME)
    if lifetime > scenario.command_lifetime + 1e-9:
        notes.append(f"Using a command_lifetime of {lifetime:g} s, to allow for latency.")

    # Each robot's model depends on its own course alone, so that adding a robot to the file
    # changes nothing for the controllers that are already running.
    courses: dict[Course, Course] = {}
    users: list[Robot | Flow] = [*scenario.robots, *scenario.flows]
    for course in dict.fromkeys(user.course for user in users):
        model = course.model
        margin = max(model.margin, least_margin(course))
        if margin > model.margin:
            where = f" on '{course.path.name}'" if course.path.name else ""
            notes.append(
                f"{model.name}: using a margin of {margin:.3f} m{where}, to allow for steering."
            )
        notes.append(
            f"{model.name}: allowing {WATCHDOG_DELAY:g} s more to stop, "
            "in case the watchdog has to brake."
        )
        lag = model.actuator_lag + WATCHDOG_DELAY
        real = replace(model, margin=margin, actuator_lag=lag, watchdog_latency=WATCHDOG_DELAY)
        courses[course] = Course(
            course.path, real, stays=course.stays, any_heading=course.any_heading
        )
    notes += [f"{robot.name} starts from rest." for robot in scenario.robots if robot.speed]
    robots = tuple(replace(r, course=courses[r.course], speed=0.0) for r in scenario.robots)
    flows = tuple(replace(flow, course=courses[flow.course]) for flow in scenario.flows)
    scenario = replace(scenario, command_lifetime=lifetime, robots=robots, flows=flows)
    return scenario, list(dict.fromkeys(notes))


def least_margin(course: Course) -> float:
    """The margin [m] that steering needs with a perfect pose: wheels cannot follow a kink."""
    model = course.model
    cuts = np.diff(course.knots) * np.abs(np.diff(course.headings)) / 8
    cut = float(cuts.max(initial=0.0))
    if course.is_mission_route:  # Its routes are yet to come, and may hold any bend.
        cut = max(CORNER_CUT * model.footprint.circumradius, model.min_turn_radius / 3)
    least = TRACKING * model.footprint.circumradius + 1.5 * cut
    if course.is_mission_route or model.min_turn_radius:  # A car's bends get a trial drive.
        return least
    # To steer back from beside its path, a long body also has to swing its ends.
    swing = 1 + SWING_BACK * model.footprint.swing_radius / model.footprint.circumradius
    return max(least, swing * _widest_drift(course))


def _widest_drift(course: Course) -> float:
    """How far [m] aside a robot ends up after a bend that a short leg makes lopsided."""
    starts = course.knots[:-1]
    ends = course.knots[1:]
    distances = np.append(course.path.distances, math.inf)
    vertices = distances[np.searchsorted(distances, starts, side="right")]
    holds_a_bend = vertices < ends
    lopsidedness = np.abs(2 * vertices - starts - ends)[holds_a_bend]
    angles = np.abs(np.diff(course.headings))[holds_a_bend]
    return float((angles * lopsidedness / 2).max(initial=0.0))
