"""Missions survive an edit of the site. What cannot be kept is named, and stops the fleet."""

import json
import pathlib
import shutil

import pytest

from intersection_manager.fleet.journal import read_journal, write_journal
from intersection_manager.fleet.manager import Manager
from intersection_manager.site.allowances import with_allowances
from intersection_manager.site.io.loader import load_scenario
from intersection_manager.site.robot import Goal

RELEASED = pathlib.Path(__file__).with_name("released")

GOALS = "[east, {place: west, yaw: 1, timeout: 90}, east, west]"
"""These are the goals of `busy`, which has done two. `idle` has been sent to north."""

SENT = Goal("north", 1.5, 600.0, True)


@pytest.fixture
def edited(tmp_path):
    """Make a manager with the released journal, for the released site with one text replaced."""

    def load():
        return with_allowances(load_scenario(tmp_path / "site.yaml"))[0]

    def manager(old, new, file="site.yaml", version=2):
        shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
        text = (RELEASED / "journal.json").read_text()
        if version == 2:
            text = write_journal(Manager(load(), journal=read_journal(text, "j")).take_journal())
        assert json.loads(text)["version"] == version
        content = (tmp_path / file).read_text()
        assert old in content
        (tmp_path / file).write_text(content.replace(old, new))
        return Manager(load(), journal=read_journal(text, "j"))

    return manager


def outcomes(manager, robot="busy"):
    return "".join(m.outcome.value[0] for m in manager.missions if m.robot == robot)


def open_goals(manager, robot):
    return [mission.goal for mission in manager.executor.mission_queues[robot].missions]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("margin: 0.1}", "margin: 0.13}"),
        ("step: 0.1", "step: 0.2"),
        ("home: west", "home: middle"),
        ("home: bay", "home: north"),
        ("timeout: 90", "timeout: 30"),
    ],
)
def test_everything_is_kept(edited, old, new):
    manager = edited(old, new)
    assert (outcomes(manager), outcomes(manager, "once")) == ("ddoo", "d")
    assert manager.executor.mission_queues["idle"].mission.as_goal == SENT
    assert not manager.stopped


@pytest.mark.parametrize(
    ("goals", "expected"),
    [
        ("[east, west, east, west, north]", "ddooo"),
        ("[east, west, north]", "ddo"),
        ("[west, east, west]", "doo"),
        ("[north, east, west, east, west]", "oddoo"),
        ("[east, west, east, west, east, west]", "ddoooo"),
        ("[east, north, east, west]", "dooo"),
        ("[store, dock]", "oo"),
        ("[]", ""),
    ],
)
def test_goals_that_are_still_listed_stay_done(edited, goals, expected):
    manager = edited(GOALS, goals)
    assert outcomes(manager) == expected
    assert not manager.stopped
    again = Manager(manager.scenario, journal=manager.take_journal())
    assert outcomes(again) == expected


def test_the_operator_is_asked_if_it_is_unclear_which_goals_were_deleted(edited):
    manager = edited(GOALS, "[east, west]")
    assert manager.auto_stop_reason == "busy is taken to have ended 2 of its edited goals"


def test_a_mission_that_was_sent_comes_before_new_goals(edited):
    manager = edited("home: bay}", "home: bay, goals: [east]}")
    again = Manager(manager.scenario, journal=manager.take_journal())
    assert open_goals(manager, "idle") == open_goals(again, "idle") == ["north", "east"]


def test_what_a_renamed_place_loses_is_named_until_resume(edited):
    manager = edited("north", "attic", file="lanes.yaml")
    again = Manager(manager.scenario, journal=manager.take_journal())
    assert again.stopped and outcomes(again) == "ddoo"
    assert "idle cannot keep its mission to north" in again.auto_stop_reason
    assert "closed lane between dock and north" in again.auto_stop_reason
    again.resume()
    assert not again.stopped


def test_a_robot_that_has_become_a_car_cannot_keep_a_goal_with_a_yaw(edited):
    manager = edited("name: idle, model: disc", "name: idle, model: car")
    assert manager.stopped and "idle cannot keep its mission" in manager.auto_stop_reason


def test_a_finished_path_is_driven_anew_only_if_it_is_another(edited):
    def is_still_finished_after(old, new):
        finished = edited("version: 1", "version: 1")
        finished.executor.register(finished.roster.robot("fixed")).has_left_own_course = True
        journal = finished.replica.journal()
        manager = Manager(edited(old, new).scenario, journal=journal)
        return manager.executor.mission_queues["fixed"].has_left_own_course

    assert is_still_finished_after("margin: 0.15", "margin: 0.2")
    assert not is_still_finished_after("[12, -4]", "[12, -5]")


@pytest.mark.parametrize(
    ("old", "new", "expected", "reason"),
    [
        ("east, west]}", "east, west, dock]}", "ddooo", ""),
        ("margin: 0.1}", "margin: 0.13}", "ddoo", "busy is taken to have ended its first 2 goals"),
        (GOALS, "[dock, east]", "oo", "the goals of busy have changed and start over"),
    ],
)
def test_version_1_keeps_what_it_can_tell_and_names_the_rest(edited, old, new, expected, reason):
    manager = edited(old, new, version=1)
    assert outcomes(manager) == expected
    assert manager.executor.mission_queues["idle"].mission.as_goal == SENT
    assert reason in manager.auto_stop_reason and manager.stopped == bool(reason)
