"""The launch files, run by the real `ros2 launch`. They need a colcon build."""

import re
from pathlib import Path

import pytest
from ament_index_python.packages import get_packages_with_prefixes
from ros_launch import launcher, require_packages, watcher
from ros_scenarios import CROSSING

require_packages()

ROOT = Path(__file__).parents[2]


@pytest.fixture
def launch(rig, tmp_path):
    """For the domain of a rig, which outlasts what is launched."""
    with launcher(tmp_path) as launch:
        yield launch


@pytest.fixture
def watch(tmp_path, monkeypatch):
    (tmp_path / "site.yaml").write_text(CROSSING)
    monkeypatch.chdir(tmp_path)
    with watcher(tmp_path) as watch:
        yield watch


def test_the_simulated_fleet(rig, launch):
    # The rig only watches: its own bases and clock are moved out of the way.
    topics = ("clock", "a/odom", "b/odom", "a/cmd_vel", "b/cmd_vel")
    rig = rig(CROSSING, *(x for t in topics for x in ("-r", f"robots:/{t}:=/unused/{t}")))
    launch("simulation", f"scenario:={rig.file}", "speed:=2")
    rig.until(lambda: all(rig.reason(name) == f"{name} has arrived" for name in "ab"))


@pytest.mark.skipif("rviz2" in get_packages_with_prefixes(), reason="RViz is installed")
def test_without_rviz_nothing_starts_and_the_message_says_what_to_install(watch):
    message = watch.launch.refusal("manager", "rviz:=true", "scenario:=site.yaml")
    assert "needs the package rviz2" in message


def test_a_physical_fleet(rig, launch):
    rig = rig(CROSSING, stamped=False, speed=2.0)
    launch("fleet", f"scenario:={rig.file}", "stamped:=false", "use_sim_time:=true")
    rig.finishes()


def test_the_manager_and_each_controller_apart(rig, launch):
    rig = rig(CROSSING, speed=2.0)
    common = f"scenario:={rig.file}", "use_sim_time:=true"
    launch("manager", *common)
    for name in "ab":
        launch("controller", *common, f"robot:={name}")
    rig.finishes()


def test_what_the_user_sets_reaches_the_nodes(watch):
    Path("outer.yaml").write_text(
        "/a/controller: {ros__parameters: {blind_distance: 1.0, pose_timeout: 1.0, pose_topic: x}}"
    )
    Path("own.yaml").write_text(
        "intersection_manager: {ros__parameters: {scenario: $(var site).yaml}}\n"
        "controller: {ros__parameters: {blind_distance: 2.0, pose_timeout: 2.0, stamped: false}}"
    )
    watch.launch.including(
        """
        SetParameter("pose_source", "tf"), SetParameter("use_sim_time", True),
        SetParametersFromFile("outer.yaml"),
        SetRemap("tf", "/tf"), SetRemap("odom", "unused"), SetRemap("controller:cmd_vel", "in"),
        include("fleet", params_file="own.yaml", blind_distance="0.5", odom_topic="drive/odom"),
        """,
        "site:=site",
    )
    names = "pose_source", "pose_topic", "pose_timeout", "blind_distance", "use_sim_time"
    watch.until(lambda: "/a/command" in watch.subscriptions("/a/controller"))
    assert watch.parameters("/a/controller", *names) == ["tf", "x", 2.0, 0.5, True]
    assert {"/tf", "/a/drive/odom"} <= set(watch.subscriptions("/a/controller"))
    watch.until(lambda: watch.subscriptions("/a/watchdog").get("/a/in") == "Twist")
    watch.until(lambda: watch.node.count_publishers("/a/in") == 2)
    assert watch.parameters("/b/controller", *names) == ["tf", "pose", 2.0, 0.5, True]
    for node in ("/intersection_manager", "/b/watchdog"):
        assert watch.parameters(node, "use_sim_time") == [True]


def test_the_arguments_of_one_include_do_not_reach_the_next(watch):
    log = watch.launch.including(
        """
        include("controller", robot="a", pose_source="tf", base_stops="true", pose_timeout="2"),
        SetParameter("blind_distance", 3.0),
        include("controller", robot="b"),
        LogInfo(msg=["still ", LaunchConfiguration("pose_timeout")]),
        """,
        "scenario:=site.yaml",
        "pose_timeout:=1",
    )
    names = "pose_source", "base_stops", "pose_timeout", "blind_distance"
    assert watch.parameters("/a/controller", *names) == ["tf", True, 2.0, 0.5]
    assert watch.parameters("/b/controller", *names) == ["odom", False, 1.0, 3.0]
    assert "still 1" in log.read_text()
    for name in "ab":
        assert watch.parameters(f"/{name}/watchdog", "stamped") == [True]


def test_controllers_in_pushed_namespaces_drive(rig, launch):
    rig = rig(CROSSING, speed=2.0)
    launch.including(
        """
        SetParameter("use_sim_time", True),
        GroupAction([PushRosNamespace("a"), include("controller", robot="a", namespace="a")]),
        GroupAction([PushRosNamespace("b"), include("controller")]),
        include("manager"),
        """,
        f"scenario:={rig.file}",
    )
    rig.finishes()


def test_bases_on_the_topics_of_diff_drive_controller(rig, launch):
    topics = "cmd_vel", "odom"
    moved = [f"robots:/{r}/{t}:=/{r}/diff_drive_controller/{t}" for r in "ab" for t in topics]
    rig = rig(CROSSING, *(word for rule in moved for word in ("-r", rule)), speed=2.0)
    arguments = [f"{topic}_topic:=diff_drive_controller/{topic}" for topic in topics]
    launch("fleet", f"scenario:={rig.file}", "use_sim_time:=true", *arguments)
    rig.finishes()


@pytest.mark.parametrize("clock", ["speed:=2", "use_sim_time:=false"])
def test_the_simulation_moves_in_a_namespace(watch, clock):
    watch.follow("/outer/site")
    watch.launch.including(
        'PushRosNamespace("outer"), include("simulation", namespace="site", cmd_vel_topic="in")',
        "scenario:=site.yaml",
        clock,
    )
    watch.all_arrive("a", "b")


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("fleet", "pose_source: gps", "p.yaml:3: parameter pose_source must be one of"),
        ("fleet", "pose_topic: $(find-pkg-share nowhere)", "p.yaml:3: cannot work out"),
        ("simulation", "speed: [1", "p.yaml:3: not valid YAML"),
        ("controller", "stamped: true", "no robot is given"),
    ],
)
def test_bad_input_gets_one_message(watch, name, parameters, message):
    Path("p.yaml").write_text(f"/**:\n ros__parameters:\n  {parameters}")
    assert message in watch.launch.refusal(name, "scenario:=site.yaml", "params_file:=p.yaml")


def test_humble_is_refused(watch, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("ROS_DISTRO", "humble")
        assert "Humble and older are not supported" in watch.launch.refusal("simulation")


def test_the_arguments_can_be_listed(watch):
    listed = watch.shell("ros2 launch intersection_manager controller.launch.py --show-args")
    assert "'params_file'" in listed and "(default: 'odom')" in listed


def test_the_manuals_calls_work_on_the_bundled_scenario(watch):
    pytest.importorskip("ros2action")
    pytest.importorskip("ros2service")
    pages = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    text = "".join(page.read_text() for page in pages).replace("\\\n", "")
    services, goals = (
        set(re.findall(f"^ros2 {verb} .*/intersection_manager/.*", text, re.M))
        for verb in ("service call", "action send_goal")
    )
    assert len(services) >= 3 and goals
    watch.follow()
    watch.launch("simulation", "speed:=5")
    watch.until(lambda: any(robot.speed for robot in watch.status.robots))
    for call in sorted(services):
        assert "success=True" in watch.shell(call)
        if "/hold " in call:
            assert "success=True" in watch.shell(call.replace("/hold ", "/release "))
    for goal in goals:  # With the lane still closed.
        assert "SUCCEEDED" in watch.shell(goal)
