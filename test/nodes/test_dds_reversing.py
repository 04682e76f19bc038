"""A cart backs out of a bay and along a lane that is marked so."""

from ros_bays import BAYS, assert_backs_out, write_bays
from ros_rig import TRUTH, relay


def test_it_reverses_with_odometry_that_starts_at_its_homes_yaw(rig, tmp_path):
    write_bays(tmp_path)
    rig = rig(BAYS, *TRUTH, pose_source="odom_from_start")
    relay(rig, rig.bases["a"].pose)
    rig.host("a").start("controller", "b", pose_source="odom")
    assert assert_backs_out(rig) < 0.02


def test_the_watchdog_stops_a_robot_in_reverse_and_a_new_controller_backs_on(rig, tmp_path):
    write_bays(tmp_path)
    # In real time, since lockstep does not wait for a watchdog.
    rig = rig(BAYS.replace("[dock, east]", "[west]"), speed=1.0, patience=2.0)
    rig.host("b").start("watchdog", "a")
    controller, base = rig.start("controller", "a", base_stops=False), rig.bases["a"]
    rig.until(lambda: base.pose.y < 0.6 and rig.speed("a") < -0.15)
    controller.kill()
    rig.until(lambda: "a has been silent" in rig.reason("a") and not rig.speed("a"))
    assert base.pose.y > 0.4
    rig.start("controller", "a", base_stops=False)
    rig.until(lambda: not rig.recording.under_way or rig.recording.faults)
    assert (rig.recording.faults, rig.recording.audit.collisions) == ({}, [])
    assert abs(base.pose.y) < 0.03 and abs(base.pose.yaw - 1.57) < 0.1
