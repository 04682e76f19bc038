"""What release 4846dce stored and sent still means the same. These numbers must never change."""

import dataclasses
import pathlib
from collections import namedtuple

import pytest

from intersection_manager.fleet.journal import read_journal, write_journal
from intersection_manager.fleet.manager import Manager
from intersection_manager.geometry.course import Course
from intersection_manager.geometry.model import Model
from intersection_manager.geometry.path import Path, SpeedLimit
from intersection_manager.protocol import fingerprints
from intersection_manager.site.allowances import with_allowances
from intersection_manager.site.io.loader import load_scenario
from intersection_manager.site.robot import Goal

RELEASED = pathlib.Path(__file__).with_name("released")

FINGERPRINTS = {
    "busy": 11112438201175544,
    "once": 4586953575088321,
    "idle": 14601684446542132,
    "fixed": 13322339507801549,
}


def released_scenario():
    return with_allowances(load_scenario(RELEASED / "site.yaml"))[0]


def released_journal():
    return read_journal((RELEASED / "journal.json").read_text(), "journal.json")


def with_new_fields(robot):
    """The robot as a later release might hold it, with one more field in its model and goals."""
    new_model = dataclasses.make_dataclass(
        "NewModel", [("battery", float, 7200.0)], bases=(Model,), frozen=True
    )
    new_goal = namedtuple("RenamedGoal", [*Goal._fields, "priority"])
    old = robot.course
    values = {field.name: getattr(old.model, field.name) for field in dataclasses.fields(Model)}
    course = Course(old.path, new_model(**values), stays=old.stays, any_heading=old.any_heading)
    goals = tuple(new_goal(*goal, 0) for goal in robot.goals)
    return dataclasses.replace(robot, course=course, goals=goals)


@pytest.fixture(params=["as released", "with new fields"])
def scenario(request):
    released = released_scenario()
    if request.param == "as released":
        return released
    return dataclasses.replace(released, robots=tuple(map(with_new_fields, released.robots)))


def test_robots_keep_their_fingerprints(scenario):
    found = {
        robot.name: fingerprints.of_robot(robot.course, robot.start, scenario.step)
        for robot in scenario.robots
    }
    assert found == FINGERPRINTS


def test_routes_keep_their_ids():
    limits = [SpeedLimit(0.5, 1, 0.25)]
    bent = Path([(0, 0), (2, 0), (2, 1.5)], speed_limits=limits, backwards=True, aligned=True)
    assert fingerprints.of_route(bent, 3.25) == 19499519031410691
    assert fingerprints.of_route(Path([(1, 2)], heading=0.5), 0) == 64943119143439292


@pytest.mark.parametrize("rewritten", [False, True])
def test_a_released_journal_opens_whole(scenario, rewritten):
    journal = released_journal()
    if rewritten:
        text = write_journal(Manager(scenario, journal=journal).take_journal())
        journal = read_journal(text, "journal.json")
    manager = Manager(scenario, journal=journal)
    outcomes = [(mission.robot, mission.outcome.value) for mission in manager.missions]
    assert outcomes == [("busy", "done")] * 2 + [("busy", "open")] * 2 + [("once", "done")]
    mission_queues = manager.executor.mission_queues
    assert mission_queues["idle"].mission.as_goal == Goal("north", 1.5, 600.0, True)
    assert mission_queues["once"].stays
    assert manager.operator.held == {"idle"}
    assert manager.executor.closed_lanes == {("dock", "north")}
    assert not manager.stopped


def test_robots_keep_their_identities_in_the_journal(scenario):
    written = Manager(scenario).replica.journal().progress
    released = released_journal().progress
    assert written.keys() == released.keys()
    for name, progress in released.items():
        assert written[name].identity == progress.identity
