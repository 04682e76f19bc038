"""Placing the robots where the scenario says that they start, or only checking that they can."""

from ..errors import Refusal
from ..geometry.conflict_map import ConflictMap
from ..geometry.course import Course
from ..ordering.admission import AdmissionRequest
from ..ordering.coordinator import Coordinator
from ..safety.core import SafetyCore
from ..safety.requests import Requests
from ..safety.view import Timing
from ..site.scenario import Scenario


def endless_courses(scenario: Scenario) -> list[Course]:
    """Return the courses on which robots keep coming: the closed paths, and those of flows."""
    loops = [course for course in scenario.courses if course.path.closed]
    return loops + [flow.course for flow in scenario.flows]


def new_coordinator(scenario: Scenario, requests: Requests) -> Coordinator:
    """Return a coordinator with the scenario's policy, for the term to which `requests` belong."""
    return Coordinator(requests, scenario.policy, scenario.priorities, endless_courses(scenario))


def start_as_declared(scenario: Scenario, safety: SafetyCore) -> Coordinator:
    """Put a core in charge with no roll call, and admit the robots on their declared starts.

    Raises an `InputError` for a scenario that cannot start safely.
    """
    present = [robot for robot in scenario.robots if robot.at == 0]
    late = [robot for robot in scenario.robots if robot.at > 0]
    speeds = {robot.name: robot.speed for robot in present}
    coordinator = new_coordinator(scenario, safety.assume_charge(speeds))
    try:
        for robot in late:
            coordinator.admission.check_parking(robot.name, robot.course)
            coordinator.expected.announce(robot.name, robot.course, robot.start)
        requests = [AdmissionRequest(name=robot.name, weight=robot.weight) for robot in present]
        coordinator.admission.place(requests, under_way=False)
    except Refusal as refusal:
        raise scenario.explain(refusal) from None
    return coordinator


def check_start(scenario: Scenario, conflict_map: ConflictMap, timing: Timing) -> None:
    """Raise an `InputError` if the scenario cannot start safely.

    The start is tried on a core of its own, which is then thrown away.
    """
    trial = SafetyCore(conflict_map, timing, 0)
    for robot in scenario.robots:
        trial.add(robot.name, robot.course, robot.start, late=robot.at > 0)
    start_as_declared(scenario, trial)
