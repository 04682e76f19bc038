"""What is checked and adjusted before any node starts."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest
from ros_scenarios import ALONE, CROSSING, SITE

from intersection_manager.cli.main import main
from intersection_manager.deployment import parameters
from intersection_manager.deployment import plans as launch_plans
from intersection_manager.deployment.gazebo_plan import gazebo
from intersection_manager.deployment.loopback import private_domain
from intersection_manager.deployment.scenario import LAB, OFFICE, load_fleet
from intersection_manager.errors import InputError
from intersection_manager.fleet.manager import Manager
from intersection_manager.simulation.lockstep import Lockstep

ROOT = Path(__file__).parents[2]


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "s.yaml").write_text(text)
        return str(tmp_path / "s.yaml")

    return write


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        (ALONE + "flows: [{path: east, model: disc, rate: 1}]", "flows cannot run over ROS"),
        (ALONE.replace("name: a", "name: tb-1"), "s.yaml:10: the robot name 'tb-1' cannot be"),
        (ALONE.replace("name: a", "name: 3po"), "cannot be a ROS namespace"),
        (ALONE + "  - {name: b, model: disc, path: hook}", "s.yaml:11:"),
    ],
    ids=["flows", "hyphen", "digit", "overlap"],
)
def test_demo_refuses(write, capsys, scenario, cause):
    assert main(["demo", write(scenario), "--json"]) == 2
    output, errors = capsys.readouterr()
    assert (output, errors.count("\n")) == ("", 1)
    assert cause in errors


@pytest.mark.parametrize(("key", "cause"), [("at: 2", "appear"), ("at_end: leave", "vanish")])
def test_physical_robots_neither_appear_nor_vanish(write, key, cause):
    file = write(SITE + f"  - {{name: a, model: disc, path: east, {key}}}")
    with pytest.raises(InputError, match=f"s.yaml:10: .* physical robot cannot {cause}"):
        launch_plans.fleet({"scenario": file})
    assert len(launch_plans.simulation({"scenario": file})) == 4


def test_allowances_are_applied_and_logged(write):
    text = ALONE.replace("margin: 0.08, ", "").replace("hook}", "hook, speed: 0.1}")
    notes = []
    scenario = load_fleet(
        write(text + "command_lifetime: 0.05"), simulated=False, log_detail=notes.append
    )
    (robot,) = scenario.robots
    assert (scenario.command_lifetime, robot.speed) == (0.2, 0)
    assert (robot.course.model.margin, robot.course.model.actuator_lag) == (0.018, 0.2)
    for word in ("command_lifetime", "margin", "watchdog", "from rest"):
        assert sum(word in note for note in notes) == 1


@pytest.mark.parametrize(
    "file", [LAB, OFFICE, *ROOT.glob("config/turtlebot*.yaml")], ids=lambda f: f.stem
)
def test_the_shipped_scenarios_suit_physical_robots(file):
    notes = []
    assert Manager(load_fleet(str(file), simulated=False, log_detail=notes.append)).roster.robots
    assert all("watchdog" in note for note in notes)


def test_a_physical_fleet_has_a_watchdog_beside_each_controller(write):
    processes = launch_plans.fleet({"scenario": write(CROSSING), "stamped": "False"})
    assert [(p.executable, p.namespace, p.parameters.get("stamped")) for p in processes] == [
        ("manager", None, None),
        *((node, name, False) for name in "ab" for node in ("controller", "watchdog")),
    ]
    assert not any(process.parameters["use_sim_time"] for process in processes)


def test_only_a_physical_fleet_stores_its_journal_and_no_launch_skips_the_watchdog(write):
    given = {"scenario": write(CROSSING)}
    for plan, stores in [
        (launch_plans.fleet, True),
        (launch_plans.simulation, False),
        (gazebo, False),
    ]:
        nodes = {process.executable: process.parameters for process in plan(given)}
        assert bool(nodes["manager"]["state_folder"]) is stores
        assert nodes["controller"]["base_stops"] is False
    assert {"state_folder", "base_stops"} <= {name for name, *_ in launch_plans.FLEET.arguments}


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"robot": "c"}, r"no robot named 'c' \(its robots: a, b\)"),
        ({"pose_source": "gps"}, "pose_source must be one of odom, "),
        ({"pose_timeout": "nan"}, "pose_timeout must be a positive number"),
        ({"stamped": "maybe"}, "stamped must be a bool"),
        ({"use_sim_time": "1"}, "use_sim_time must be true or false"),
    ],
)
def test_bad_launch_arguments(write, given, cause):
    with pytest.raises(InputError, match=cause):
        launch_plans.controller({"scenario": write(CROSSING), "robot": "a"} | given)


def test_the_docs_list_every_parameter_as_it_is_declared():
    nodes = {
        "manager": parameters.ManagerParameters,
        "controller": parameters.ControllerParameters,
        "watchdog": parameters.BaseParameters,
        "robots": parameters.RobotsParameters,
    }
    users = {}
    for node, kind in nodes.items():
        for f in fields(kind):
            default = f"`{str(f.default).lower()}`" if f.default != "" else "none"
            users.setdefault((f.name, default, f.metadata["description"]), []).append(node)
    rows = [f"| `{n}` | {', '.join(us)} | {d} | {text} |" for (n, d, text), us in users.items()]
    section = (ROOT / "docs/ros.md").read_text().split("\n## Parameters")[1].split("\n#")[0]
    assert re.findall(r"^\| `.*", section, re.MULTILINE) == rows, "\n".join(rows)


def test_lockstep_waits_for_a_controller_until_its_timeout():
    lockstep = Lockstep(timeout=1.0)
    lockstep.answer("a")
    lockstep.answer("b")
    assert lockstep.is_over(0.0)
    lockstep.begin_round(0.0)
    lockstep.answer("a")
    assert not lockstep.is_over(0.9)
    assert lockstep.is_over(1.1)
    lockstep.begin_round(1.1)
    lockstep.answer("a")
    assert lockstep.is_over(1.2)


def test_private_domains_differ_and_lead_nowhere(monkeypatch):
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.2")
    before = dict(os.environ)
    with private_domain():
        first = os.environ["ROS_DOMAIN_ID"]
        assert "ROS_STATIC_PEERS" not in os.environ
        assert os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
        with private_domain():
            assert os.environ["ROS_DOMAIN_ID"] != first
    assert dict(os.environ) == before


def test_without_ros_the_demo_says_what_to_install(monkeypatch, capsys):
    # What an environment without the extra looks like to the import system.
    monkeypatch.setitem(sys.modules, "rclpy", None)
    assert main(["demo"]) == 2
    assert "pip install '.[ros]'" in capsys.readouterr().err


def test_a_pip_build_carries_the_interfaces_and_the_lab(tmp_path):
    pytest.importorskip("setuptools")
    for name in ("intersection_manager", "msg", "srv", "action"):
        shutil.copytree(ROOT / name, tmp_path / name)
    for name in ("setup.py", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    build = [sys.executable, "setup.py", "-q", "build_py", "-d", "built"]
    subprocess.run(build, cwd=tmp_path, check=True, capture_output=True, timeout=90)
    built = tmp_path / "built/intersection_manager"
    for name in ("lab", "office", "office_lanes"):
        assert (built / f"scenarios/{name}.yaml").is_file()
    for name in (
        "interfaces.cmake",
        "msg/Command.msg",
        "srv/NamedRobot.srv",
        "action/GoToPlace.action",
    ):
        assert (built / "nodes/interfaces" / name).is_file()


def test_a_controller_that_answered_between_two_ticks_is_waited_for_only_briefly():
    lockstep = Lockstep(timeout=60.0)
    lockstep.answer("early")
    lockstep.answer("usual")
    lockstep.begin_round(0.0, {"early"}, 0.05)
    assert not lockstep.is_over(1.0)
    lockstep.answer("usual")
    assert not lockstep.is_over(0.01) and lockstep.is_over(0.06)
