"""The controller on the kinds of base and localisation that real robots have."""

import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TransformStamped
from rclpy.qos import ReliabilityPolicy
from ros_rig import TRUTH, relay
from ros_scenarios import ALONE

from intersection_manager.geometry.pose import Pose, Velocity
from intersection_manager.nodes import qos
from intersection_manager.nodes.interfaces import load_tf_messages
from intersection_manager.nodes.messages import write_pose

ANYWHERE = Pose(3.0, -2.0, 2.0)


def test_odometry_that_starts_at_zero(rig):
    rig = rig(ALONE, *TRUTH, pose_source="odom_from_start").host("a")
    relay(rig, rig.bases["a"].pose)
    rig.finishes()


@pytest.mark.parametrize(
    ("source", "kind"), [("pose", PoseStamped), ("pose_with_covariance", PoseWithCovarianceStamped)]
)
def test_a_pose_topic(rig, source, kind):
    rig = rig(ALONE, *TRUTH, pose_source=source, pose_topic="/tracker{ns}/pose").host("a")
    publisher = rig.node.create_publisher(kind, "/tracker/a/pose", 1)

    def publish(header, true):
        message = kind(header=header)
        pose = message.pose if kind is PoseStamped else message.pose.pose
        write_pose(true, pose.position, pose.orientation)
        publisher.publish(message)

    relay(rig, ANYWHERE, publish)
    rig.finishes()


@pytest.mark.parametrize(
    ("source", "topic", "prefix"), [("tf", "/a/tf", ""), ("shared_tf", "/tf", "a/")]
)
def test_tf(rig, source, topic, prefix):
    load_tf_messages()
    from tf2_msgs.msg import TFMessage

    def transform(parent, child, pose):
        link = TransformStamped(child_frame_id=child)
        link.header.frame_id = parent
        write_pose(pose, link.transform.translation, link.transform.rotation)
        return link

    rig = rig(ALONE, *TRUTH, pose_source=source, site_frame="site").host("a")
    floor = Pose(1.0, 1.0, -1.0)
    static = rig.node.create_publisher(TFMessage, f"{topic}_static", qos.STATIC_TRANSFORMS)
    static.publish(TFMessage(transforms=[transform("site", "map", floor)]))
    publisher = rig.node.create_publisher(TFMessage, topic, 10)

    def publish(header, _):
        link = transform("map", f"{prefix}odom", floor.inverse().compose(ANYWHERE))
        link.header.stamp = header.stamp
        publisher.publish(TFMessage(transforms=[link, transform("map", "b/odom", Pose())]))

    relay(rig, ANYWHERE, publish, prefix)
    rig.finishes()


def test_no_answer_can_be_lost_in_lockstep(rig):
    node = rig(ALONE).robots.node
    (listener,) = [own for own in node.subscriptions if own.topic_name == "/a/cmd_vel"]
    assert listener.qos_profile.reliability == ReliabilityPolicy.RELIABLE


def test_in_lockstep_the_round_trip_takes_one_control_period(rig):
    rig = rig(ALONE).host("a")
    rig.finishes()
    # Of a permit's 0.2 s, the round trip and the step take 0.1 s; the watchdog gives 0.05 s back.
    # Two periods would leave 0.1 s, and each message that DDS delivers late costs a little.
    assert 0.11 < rig.recording.tracks["a"].state.spare < 0.151


def test_with_a_longer_step_a_report_comes_at_the_last_tick_before_the_manager(rig):
    rig = rig(ALONE.replace("step: 0.05", "step: 0.2")).host("a")
    rig.call("stop")  # It changes its tick only at rest.
    rig.wait(6)
    assert rig.recording.tracks["a"].state.stamp % 0.2 == pytest.approx(0.15, abs=1e-3)


def test_a_simulated_base_lags_as_its_model_declares(rig):
    rig = rig(ALONE.replace("braking: 1}", "braking: 1, actuator_lag: 0.15}"), speed=1e-6)
    robots, speeds = rig.robots, []
    robots._on_velocity("a", Velocity(0.5), 0)
    for tick in range(1, 5):
        robots._advance(tick * 50_000_001)
        speeds.append(rig.speed("a"))
    assert speeds == pytest.approx([0, 0, 0, 0.05])


def test_a_plain_twist_on_the_system_clock(rig):
    rig = rig(ALONE, stamped=False, lockstep=False, use_sim_time=False).host("a")
    rig.until(lambda: rig.reason("a") == "a has arrived")
    assert rig.bases["a"].pose[:2] == pytest.approx((5.4, 5.6), abs=0.08)


def test_a_base_that_listens_for_the_other_twist_is_named(rig):
    rig = rig(ALONE, stamped=False)
    rig.start("controller", "a", stamped=True, base_stops=False)
    rig.until(lambda: "stamped:=false" in rig.diagnostics.get("a/controller: cmd_vel", ""))
    assert rig.diagnostics["a/controller: watchdog"] == "none listens to cmd_vel"
    assert "robots listens for Twist on /a/cmd_vel" in rig.diagnostics["a/controller: cmd_vel"]
