"""Scans and their mounting reach a controller over DDS."""

import math

import pytest
from lasers import HANGING, box, gap
from ros_lasers import LANE, LaserNode
from scipy.spatial.transform import Rotation

from intersection_manager.errors import InputError

DIAGNOSIS = "a/controller: laser"


def test_it_waits_for_its_mounting_stops_for_a_box_and_stops_when_scans_cease(rig):
    rig = rig(LANE, scan_topic="scan").host("a")
    thing, base = box(1.4, 0), rig.bases["a"]
    laser = LaserNode(rig, "a", HANGING, [thing])
    rig.until(
        lambda: "does not link 'laser' to 'a/base_link'" in rig.diagnostics.get(DIAGNOSIS, "")
    )
    rig.until(lambda: "waits for its laser" in rig.reason("a"))
    assert base.pose.x == 0

    x, y, yaw = HANGING.mounting.pose
    turn = Rotation.from_euler("xz", (math.pi, yaw)).as_quat()
    laser.mount(
        "/tf_static",
        ("a/base_link", "a/deck", (x, y, 0.1), (0, 0, 0, 1)),
        ("a/deck", "a/laser", (0, 0, 0.05), turn),
    )
    rig.until(lambda: rig.speed("a") > 0.59)
    rig.until(lambda: rig.speed("a") == 0)
    rig.wait(1.5)
    assert (
        0.03 < gap(rig.recording.tracks["a"].robot.course.model.footprint, base.pose, thing) < 0.2
    )

    laser.things.clear()
    rig.until(lambda: rig.speed("a") > 0.3)
    laser.silent = True
    rig.until(lambda: "more than 0.5 s old" in rig.diagnostics[DIAGNOSIS] and rig.speed("a") == 0)
    assert base.pose.x < 2.5
    laser.silent = False
    rig.finishes()


def test_without_tf_a_parameter_gives_the_mounting(rig):
    rig = rig(LANE, scan_topic="scan", laser_mounting="0.05 0.03 0.7 upside_down").host("a")
    LaserNode(rig, "a", HANGING, [box(0.7, 0)])
    rig.until(lambda: rig.speed("a") > 0.3)
    rig.until(lambda: rig.speed("a") == 0)
    assert 0.25 < rig.bases["a"].pose.x < 0.42


def test_a_mounting_that_makes_no_sense_is_refused(rig):
    with pytest.raises(InputError, match="laser_mounting must be 'x y yaw'"):
        rig(LANE, scan_topic="scan", laser_mounting="0 0 90").host("a")
