"""`gazebo.launch.py`, with the real `ros2 launch`, ros_gz and Gazebo's server."""

import math
import os
import secrets
import shutil

import pytest
from ros_launch import require_packages, watcher
from ros_scenarios import CROSSING

require_packages("ros_gz_sim", "ros_gz_bridge")
if not shutil.which("gz"):
    pytest.skip("needs Gazebo Harmonic: there is no gz command", allow_module_level=True)

SLOWLY = "gui:=false", "speed:=0.5"
"""Gazebo waits for nobody, and the machine may be busy."""


@pytest.fixture
def watch(tmp_path):
    with watcher(tmp_path) as watch:
        os.environ.update(GZ_IP="127.0.0.1", GZ_PARTITION=f"test_{secrets.token_hex(8)}")
        os.environ.pop("GZ_RELAY", None)
        yield watch


def test_the_fleet_moves_under_a_pushed_namespace(watch, tmp_path):
    (tmp_path / "site.yaml").write_text(CROSSING)
    (tmp_path / "p.yaml").write_text("b/controller: {ros__parameters: {stamped: false}}")
    watch.follow("/site")
    track = watch.track("/site/b/drive/odom")
    watch.launch.including(
        'PushRosNamespace("site"), SetRemap("cmd_vel", "in"), include("gazebo")',
        *(f"scenario:={tmp_path}/site.yaml", f"params_file:={tmp_path}/p.yaml"),
        *("odom_topic:=drive/odom", *SLOWLY),
    )
    watch.all_arrive("a", "b")
    assert math.dist(track[-1][0][:2], (0, 1)) < 0.05


def test_a_robot_backs_into_the_bundled_dock(watch):
    pytest.importorskip("ros2action")
    watch.follow()
    track = watch.track("/tb1/odom")
    watch.launch("gazebo", *SLOWLY)
    watch.until(lambda: any(robot.speed for robot in watch.status.robots))
    assert "SUCCEEDED" in watch.shell(
        "ros2 action send_goal /intersection_manager/go_to_place "
        'intersection_manager/action/GoToPlace "{robot: tb1, place: dock}"'
    )
    assert math.dist(track[-1][0][:2], (-3.5, 0)) < 0.03
    in_lane = [(pose, speed) for pose, speed in track if pose.x < -2.1]
    assert all(abs(pose.yaw) < 0.1 and abs(pose.y) < 0.03 for pose, _ in in_lane)
    assert min(speed for _, speed in in_lane) == pytest.approx(-0.306 / 2, abs=0.02)
    print(f"strayed {1000 * max(abs(pose.y) for pose, _ in in_lane):.1f} mm in reverse")
