"""Refuses the paths that a car cannot keep to."""

from ..errors import InputError, Refusal
from ..geometry.cornering import missed_bend
from ..geometry.course import Course
from .scenario import Scenario
from .spelling import quoted


def check_corners(scenario: Scenario) -> None:
    """Raise an `InputError` if a car would leave its margin on a path.

    The scenario must have come through `with_allowances`, since those change the margins.
    """
    checked: set[Course] = set()
    # A robot that starts further along a path has no bend that the earlier ones have not.
    for robot in sorted(scenario.robots, key=lambda robot: robot.start):
        if robot.course in checked:
            continue
        checked.add(robot.course)
        if cause := _bend_fault(robot.course, robot.start):
            raise scenario.explain(Refusal(f"{robot.name} {cause}", robot.name))
    for course in dict.fromkeys(flow.course for flow in scenario.flows):
        if cause := _bend_fault(course, 0.0):
            raise InputError(f"{scenario.file}: a flow of {quoted(course.model.name)} {cause}")


def _bend_fault(course: Course, start: float) -> str:
    """Describe the bend after `start` [m] that the car cannot take, or return "" if none."""
    bend = missed_bend(course, start)
    model = course.model
    if bend is None:
        return ""
    return (
        f"would leave its margin of {model.margin:.3g} m at the bend at "
        f"({bend[0]:.2f}, {bend[1]:.2f}) of path {quoted(course.path.name)}, since its "
        f"min_turn_radius is {model.min_turn_radius:g} m: round the bend off, or raise the margin"
    )
