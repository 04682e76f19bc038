"""The launch files, run by the real `ros2 launch`. They need a colcon build."""

import os
import shutil
import signal
import subprocess

import pytest
from ament_index_python.packages import get_packages_with_prefixes
from ros_scenarios import CROSSING

pytest.importorskip("launch_ros", reason="launch_ros is not among the ROS wheels")
if not (
    shutil.which("ros2")
    and os.environ.get("AMENT_PREFIX_PATH")
    and "intersection_manager" in get_packages_with_prefixes()
):
    pytest.skip("needs ros2, and the package built by colcon and sourced", allow_module_level=True)


@pytest.fixture
def launch(tmp_path):
    """Starts a launch file. At the end, Ctrl-C must make each of its nodes finish cleanly."""
    started = []

    def start(name, *arguments):
        command = ["ros2", "launch", "intersection_manager", f"{name}.launch.py", *arguments]
        log = tmp_path / f"{len(started)}.log"
        with log.open("w") as output:
            options = {"stdout": output, "stderr": output, "start_new_session": True}
            process = subprocess.Popen(command, env=os.environ | {"ROS_HOME": tmp_path}, **options)
        started.append((process, log))

    yield start
    for process, _ in started:
        os.killpg(process.pid, signal.SIGINT)
    for process, log in started:
        process.wait(60)
        text = log.read_text()
        assert text.count("process has finished cleanly") == text.count("process started"), text


def test_the_simulated_fleet(rig, launch):
    # The rig only watches: its own bases and clock are moved out of the way.
    topics = ("clock", "a/odom", "b/odom", "a/cmd_vel", "b/cmd_vel")
    rig = rig(CROSSING, *(x for t in topics for x in ("-r", f"robots:/{t}:=/unused/{t}")))
    launch("simulation", f"scenario:={rig.file}", "speed:=2")
    rig.until(lambda: all(rig.reason(name) == f"{name} has arrived" for name in "ab"))


@pytest.mark.skipif("rviz2" in get_packages_with_prefixes(), reason="RViz is installed")
def test_without_rviz_nothing_starts_and_the_message_says_what_to_install(rig, tmp_path):
    command = ["ros2", "launch", "intersection_manager", "manager.launch.py", "rviz:=true"]
    command.append(f"scenario:={rig(CROSSING).file}")
    environment = os.environ | {"ROS_HOME": str(tmp_path)}
    ended = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=90)
    assert ended.returncode == 1
    assert "needs the package rviz2" in ended.stdout and "process started" not in ended.stdout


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
