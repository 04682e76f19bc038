"""What lies behind `goal_pose`, `navigate_to_pose` and the operator's commands. None needs ROS."""

import math
from dataclasses import replace

import numpy as np
import pytest
from ros_scenarios import ALONE

from intersection_manager.cli.fleet import demo_domain
from intersection_manager.cli.main import _parser, main
from intersection_manager.cli.send import read_target
from intersection_manager.controller.localisation.frames import Transform
from intersection_manager.deployment.demos import known_as_demo, running_demos
from intersection_manager.deployment.loopback import private_domain
from intersection_manager.deployment.nav2_goals import (
    FrameError,
    TreeError,
    error_code,
    goal_at,
    navigation_feedback,
)
from intersection_manager.errors import InputError
from intersection_manager.fleet.action_goals import GoalResult, place_or_point
from intersection_manager.fleet.service import FleetService
from intersection_manager.fleet.snapshots import MissionSnapshot
from intersection_manager.geometry.pose import Pose
from intersection_manager.geometry.walls import Walls
from intersection_manager.missions.mission import CancelCode, Outcome
from intersection_manager.site.io.loader import load_scenario

LEFT = (0.0, 0.0, 3.0, 3.0)
"""A quarter turn, not of unit length."""


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "lab.yaml").write_text(ALONE)
    return load_scenario(str(tmp_path / "lab.yaml"))


@pytest.fixture
def disc(scenario):
    return scenario.models["disc"]


def test_a_pose_is_brought_onto_the_site(disc):
    goal = goal_at((1, 0, 0.5), LEFT, Transform.on_floor(Pose(10, 20, -math.pi / 2)), disc)
    assert (*goal.target, goal.yaw) == pytest.approx((10, 19, 0))


def test_a_zero_quaternion_and_a_car_get_no_heading(disc):
    car = replace(disc, min_turn_radius=1.0)
    assert goal_at((1, 2, 0), (0, 0, 0, 0), Transform(), disc)[:2] == ((1, 2), None)
    assert goal_at((1, 2, 0), LEFT, Transform(), car)[:2] == ((1, 2), None)


@pytest.mark.parametrize(
    ("position", "rotation", "cause"),
    [
        ((math.nan, 0, 0), LEFT, "no point on a floor"),
        ((0, 1e300, 0), LEFT, "no point on a floor"),
        ((0, 0, math.inf), LEFT, "not finite"),
        ((0, 0, 0), (0, 0, math.nan, 1), "not finite"),
    ],
)
def test_what_is_no_pose_is_refused(disc, position, rotation, cause):
    with pytest.raises(InputError, match=cause):
        goal_at(position, rotation, Transform(), disc)


def test_a_goal_has_a_place_or_a_point():
    assert (place_or_point("dock", None), place_or_point("", (0, 0))) == ("dock", (0, 0))
    with pytest.raises(InputError, match="both"):
        place_or_point("dock", (0, 0))


def test_without_a_plan_the_feedback_is_as_the_crow_flies(scenario):
    mission = MissionSnapshot("a", (8.0, 9.0), began=1.0)
    pose, *numbers = navigation_feedback(FleetService(scenario), mission, 3.0)
    assert (*pose, *numbers) == pytest.approx((5, 5, math.pi / 2, 2, 5 / 0.6, 5))


@pytest.mark.parametrize(
    ("outcome", "code", "source", "jazzy", "kilted"),
    [
        ("done", None, (0.5, 0.5), 0, 0),
        ("cancelled", CancelCode.REQUESTED, (0.5, 0.5), 0, 0),
        ("cancelled", CancelCode.REPLACED, (1.5, 0.5), 200, 9000),
        ("refused", None, (0.5, 0.5), 208, 208),
        ("refused", None, (1.5, 0.5), 206, 206),
        ("refused", None, (-0.5, 0.5), 204, 204),
        ("refused", None, InputError(), 200, 9000),
        ("refused", None, TreeError(), 200, 9001),
        ("refused", None, FrameError(), 202, 9002),
    ],
)
def test_error_codes(outcome, code, source, jazzy, kilted):
    walls = Walls(np.array([[False, True]]), 1.0)
    source = MissionSnapshot("a", source, code=code) if isinstance(source, tuple) else source
    result = GoalResult(Outcome(outcome), "", source)
    own = {"UNKNOWN": 9000, "FAILED_TO_LOAD_BEHAVIOR_TREE": 9001, "TF_ERROR": 9002}
    assert (error_code(result, walls, {}), error_code(result, walls, own)) == (jazzy, kilted)


@pytest.mark.parametrize(
    ("demo", "harmless", "demos", "own", "expected"),
    [
        (None, False, [], "0", None),
        (True, False, [90], "0", 90),
        (False, False, [90], "0", None),
        (None, True, [90], "0", None),
        (None, False, [90, 91], "91", 91),
        (None, False, [90], "7", "add --demo for it, or --no-demo for the fleet in ROS domain 7"),
        (True, True, [], "0", "no demo is running"),
        (True, True, [90, 91], "0", "ROS_DOMAIN_ID=90 or 91"),
        (False, True, [90], "90", "leads to a demo"),
    ],
)
def test_a_command_goes_only_to_the_fleet_that_is_meant(demo, harmless, demos, own, expected):
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            demo_domain(demo, harmless, demos, own)
    else:
        assert demo_domain(demo, harmless, demos, own) == expected


def test_a_demo_is_found_while_it_runs():
    with private_domain() as domain:
        with known_as_demo(domain):
            assert domain in running_demos()
        assert domain not in running_demos()


def test_send_reads_negative_numbers_and_numbered_places():
    arguments = _parser().parse_args(["send", "a", "-1.", "-2e-1", "--yaw", "-1.5"])
    assert (read_target(arguments.target), arguments.yaw) == ((-1, -0.2), -1.5)
    assert read_target(["12"]) == "12"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["send", "a", "1", "2", "3"], "give a heading with --yaw"),
        (["send", "a", "loading", "bay"], "quote a name"),
        (["send", "a", "nan", "0"], "no point on a floor"),
        (["hold", "caf\udce9"], "not UTF-8"),
    ],
)
def test_bad_words_get_one_message(words, cause, capsys):
    assert main(words) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_degrees_are_refused(capsys):
    with pytest.raises(SystemExit):
        main(["send", "a", "1", "2", "--yaw", "90"])
    assert "radians" in capsys.readouterr().err
