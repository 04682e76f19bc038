"""The nodes, as they are, drive four rigid bodies in MuJoCo. Simulated time runs in lockstep."""

import pytest
from physical_fleet import MIXED_FLEET, tracking_error
from ros_bays import BAYS, assert_backs_out, write_bays

from intersection_manager.driving.pose import Velocity
from intersection_manager.nodes.scenario import load_fleet

pytest.importorskip("mujoco", reason="needs MuJoCo: install the 'test' extra")

from mujoco_world import World


def embody(rig):
    """Put MuJoCo's bases in place of the rig's."""
    tracks = rig.recording.tracks
    world = World([track.robot for track in tracks.values()])
    for name, base in world.bases.items():
        rig.bases[name] = tracks[name].base = base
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


def test_without_coordination_every_robot_is_hit(tmp_path):
    (tmp_path / "scenario.yaml").write_text(MIXED_FLEET)
    world = World(load_fleet(str(tmp_path / "scenario.yaml"), simulated=False).robots)
    world.run_until(1.0)
    assert world.touched == set()
    for base in world.bases.values():
        base.command = Velocity(0.4)
    world.run_until(5.0)
    assert set().union(*world.touched) == set(world.bases)
