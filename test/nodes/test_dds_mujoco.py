"""The nodes, as they are, drive four rigid bodies in MuJoCo. Simulated time runs in lockstep."""

import math

import pytest
from lasers import LDS_01, LDS_02, RPLIDAR, box, gap
from physical_fleet import BOXED_IN, MIXED_FLEET, tracking_error
from ros_bays import BAYS, assert_backs_out, write_bays
from ros_lasers import LaserNode

from intersection_manager.deployment.scenario import load_fleet
from intersection_manager.geometry.pose import Velocity

pytest.importorskip("mujoco", reason="needs MuJoCo: install the 'test' extra")

from mujoco_world import World


def embody(rig, boxes=()):
    """Put MuJoCo's bases in place of the rig's."""
    tracks = rig.recording.tracks
    world = World([track.robot for track in tracks.values()], boxes)
    for name, base in world.bases.items():
        rig.bases[name] = tracks[name].base = base
        rig.robots.lags[name] = 0.0  # Its motors have their own.
    return world


def test_the_fleet_crosses_untouched_and_within_its_margins(rig):
    rig = rig(MIXED_FLEET)
    world, tracks = embody(rig), rig.recording.tracks
    rig.start("manager")
    for name in tracks:
        rig.start("controller", name)
    rig.finishes()
    assert world.touched == set()
    courses = {name: track.robot.course for name, track in tracks.items()}
    errors = {name: tracking_error(courses[name], world.bases[name].poses) for name in tracks}
    print("tracking error [mm]:", {name: round(1000 * e, 1) for name, e in errors.items()})
    for name, course in courses.items():
        assert errors[name] < course.model.margin


def test_a_cart_backs_out_of_a_bay_and_a_dock(rig, tmp_path):
    write_bays(tmp_path)
    rig = rig(BAYS)
    world = embody(rig)
    strayed = assert_backs_out(rig.host("a", "b"))
    print(f"off the lane's middle [mm]: {1000 * strayed:.1f}")
    assert world.touched == set() and strayed < 0.02


def test_lasers_stop_robots_short_of_boxes_on_a_straight_and_in_a_bend(rig):
    boxes = {"a": (1.1, 0.0, 0.2), "b": (1.11, 1.27, 0.2), "c": (1.1, 2.5, 0.2)}
    rig = rig(BOXED_IN, scan_topic="scan")
    world = embody(rig, [*boxes.values(), (-2.0, 1.0, 2.0)])  # The last is a wall, for echoes.
    for name, device in zip(boxes, (LDS_01, RPLIDAR, LDS_02), strict=True):
        (x, y, yaw), topic = device.mounting.pose, f"/{name}/tf_static"
        turn = 0, 0, math.sin(yaw / 2), math.cos(yaw / 2)
        laser = LaserNode(rig, name, device, cast=world.cast)
        laser.mount(topic, (f"{name}/base_link", "laser", (x, y, 0.12), turn))
    rig.host(*boxes)
    rig.until(lambda: all(rig.speed(name) > 0.38 for name in boxes))
    rig.wait(4.0)
    for name, place in boxes.items():
        track = rig.recording.tracks[name]
        left = gap(track.robot.course.model.footprint, track.base.pose, box(*place))
        print(f"{name} stands {1000 * left:.0f} mm short")
        assert abs(rig.speed(name)) < 0.01 and 0.02 < left < 0.15
    for number in range(len(boxes)):
        world.lift(number)
    rig.finishes()
    assert world.touched == set()


def test_without_coordination_every_robot_is_hit(tmp_path):
    (tmp_path / "scenario.yaml").write_text(MIXED_FLEET)
    world = World(load_fleet(str(tmp_path / "scenario.yaml"), simulated=False).robots)
    world.run_until(1.0)
    assert world.touched == set()
    for base in world.bases.values():
        base.command = Velocity(0.4)
    world.run_until(5.0)
    assert set().union(*world.touched) == set(world.bases)
