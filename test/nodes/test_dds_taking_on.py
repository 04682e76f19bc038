"""Robots that people move about, while another keeps driving far away."""

import pytest
from geometry_msgs.msg import TwistStamped
from ros_missions import CROSS, Operator, stands_at, write_cross

from intersection_manager.geometry.pose import Pose, Velocity
from intersection_manager.nodes import qos

FLOOR = CROSS.replace("{name: b, model: disc, home: north}", "{name: b, model: disc, path: far}")
FLOOR = FLOOR.replace("paths:\n", "paths:\n  far: {points: [[20, 0], [400, 0]]}\n")


@pytest.fixture
def floor(rig, tmp_path):
    """Call it with where `a` is switched on. From then on, `b` must never stop."""
    write_cross(tmp_path)
    speeds = []

    def start(pose=None):
        own = rig(FLOOR)
        own.bases["a"].pose = pose or Pose()
        own.host("a", "b")
        own.until(lambda: own.speed("b") > 0.5)
        own.recording.on_frame = lambda _: speeds.append(own.speed("b"))
        return own

    yield start
    assert speeds and min(speeds) > 0


def goes_to(rig, place):
    errand = Operator(rig).send("a", place)
    assert errand.ending()[1] == "done" and stands_at(rig, "a", place)


def is_at_fault(rig):
    return "a is at fault" in rig.reason("a")


def rejoins(rig):
    rig.until(lambda: rig.reason("a") in ("", "a has arrived"))
    goes_to(rig, "south")


@pytest.mark.parametrize("pose", [Pose(2.0, 1.5, 1.0), Pose(0.06, 0.08)], ids=["dock", "beside"])
def test_a_robot_starts_from_where_it_is_switched_on(floor, pose):
    goes_to(floor(pose), "east")


def test_but_not_by_odometry_from_its_start(rig, tmp_path):
    write_cross(tmp_path)
    rig = rig(FLOOR, pose_source="odom_from_start")
    rig.bases["a"].pose, rig.bases["b"].pose = Pose(1.0, 0.0), Pose()
    rig.host("a", "b").until(lambda: rig.speed("b") > 0.5)
    assert "cannot tell where it is" in rig.reason("a") and rig.bases["a"].pose == Pose(1.0, 0.0)


def test_a_robot_that_is_carried_home_is_found_there(floor):
    rig = floor()
    goes_to(rig, "e")
    rig.bases["a"].pose = Pose()
    rig.until(lambda: is_at_fault(rig))
    assert rig.call("resume_robot", "a").success
    rejoins(rig)


@pytest.mark.parametrize("service", ["hold", "manual"])
def test_a_robot_rejoins_after_a_joystick(floor, service):
    rig = floor()
    goes_to(rig, "w")
    assert rig.call(service, "a").success
    rig.wait(4)
    heard, joystick = [], rig.node.create_publisher(TwistStamped, "a/cmd_vel", qos.LATEST)
    rig.node.create_subscription(TwistStamped, "a/cmd_vel", heard.append, qos.SENSOR)
    rig.wait(4)
    heard.clear()
    push = TwistStamped()
    push.twist.linear.x, push.twist.angular.z = 0.2, 0.7
    joystick.publish(push)
    rig.until(lambda: rig.bases["a"].pose.y > 0.3)
    assert heard == [push]
    joystick.publish(TwistStamped())
    rig.until(lambda: not rig.speed("a"))
    assert rig.call("release", "a").success
    rejoins(rig)


def test_a_robot_that_is_removed_and_added_again_is_taken_on_where_it_stands(floor):
    rig = floor()
    goes_to(rig, "e")
    assert rig.call("remove", "a").success
    rig.bases["a"].pose = Pose(2.1, 1.0)
    rig.wait(2)
    assert rig.call("add", "a").success
    rig.wait(1)
    rejoins(rig)


def test_a_robot_that_something_stops_for_good_can_be_sent_back(floor):
    rig = floor()
    base, advance = rig.bases["a"], rig.bases["a"].advance

    def advance_up_to_the_box(duration):
        if base.pose.x > 2.5 and abs(base.pose.yaw) < 1 and base.command.speed > 0:
            base.velocity = Velocity()
        else:
            advance(duration)

    base.advance = advance_up_to_the_box
    Operator(rig).send("a", "east")
    rig.until(lambda: base.pose.x > 2.5)
    rig.wait(10)
    goes_to(rig, "west")
