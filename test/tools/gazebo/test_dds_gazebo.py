"""The generated world on a real Gazebo, with a stand-in for ros_gz's bridge."""

import math
import shutil
import subprocess

import pytest
from physical_fleet import MIXED_FLEET

from intersection_manager.deployment.gazebo_plan import generate

if not shutil.which("gz"):
    pytest.skip("needs Gazebo Harmonic: there is no gz command", allow_module_level=True)
pytest.importorskip("gz.transport13", reason="needs Gazebo Harmonic's Python bindings")

from gz_rig import open_gazebo_rig


@pytest.fixture
def world(tmp_path):
    folder = tmp_path / "it's $(a) folder"
    folder.mkdir()
    (folder / "scenario.yaml").write_text(MIXED_FLEET)
    with open_gazebo_rig(folder / "scenario.yaml") as rig:
        yield rig


def test_the_world_is_valid_sdformat(tmp_path):
    (tmp_path / "scenario.yaml").write_text(MIXED_FLEET)
    file = generate({"scenario": str(tmp_path / "scenario.yaml")}, tmp_path).world
    check = subprocess.run(["gz", "sdf", "-k", file], capture_output=True, text=True, timeout=60)
    assert (check.stdout.strip(), check.stderr) == ("Valid.", "")


def test_the_fleet_crosses_untouched_and_within_its_margins(world):
    # Gazebo waits for nobody, and eleven processes may be sharing two cores.
    world.start_gazebo(speed=0.3)
    world.start_fleet()
    errors = world.finishes()
    print("tracking error [mm]:", {name: round(1000 * e, 1) for name, e in errors.items()})
    for name, robot in world.robots.items():
        assert errors[name] < robot.course.model.margin


def test_without_coordination_every_contact_sensor_fires(world):
    world.start_gazebo(speed=2)
    for speed in (0.0, 0.4):
        assert not world.touched
        for name in world.robots:
            world.drive(name, speed)
    world.wait(6)
    assert world.touched == set(world.robots)


def test_a_base_has_the_limits_of_its_model(world):
    world.start_gazebo(speed=2)
    track = world.tracks["a"]
    world.drive("a", 9.0)
    world.wait(1.5)
    world.drive("a", 0.0)
    world.wait(1)
    cruising = [sample for sample in track if sample.velocity.speed == pytest.approx(0.4, 0.002)]
    assert cruising
    # Odometry's speed is a mean over 50 ms, and so learns late that braking has begun.
    assert track[-1].pose.x - cruising[-1].pose.x == pytest.approx(0.4**2 / (2 * 0.8), abs=0.012)
    world.drive("a", 0.0, 9.0)
    world.wait(1)
    before, after = track[-11], track[-1]
    turned = math.remainder(after.pose.yaw - before.pose.yaw, math.tau)
    assert turned / (after.stamp - before.stamp) == pytest.approx(2.5, rel=0.02)
