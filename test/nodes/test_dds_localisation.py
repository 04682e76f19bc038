"""The controller node on localisation that is frozen, noisy, tilted or by another clock."""

import math
import random
from importlib.util import find_spec
from pathlib import Path

import pytest
from geometry_msgs.msg import PoseStamped, TransformStamped
from ros_rig import TRUTH, relay

from intersection_manager.controller.localisation.frames import Transform
from intersection_manager.geometry.pose import Pose
from intersection_manager.nodes import qos
from intersection_manager.nodes.controller.tf_input import BuiltInBuffer, Tf2Buffer
from intersection_manager.nodes.interfaces import load_tf_messages
from intersection_manager.nodes.messages import read_time, write_time

MARGIN, SPEED, BRAKING = 0.08, 0.6, 1.0
CORNER = f"""
version: 1
step: 0.05
models:
  disc:
    footprint: {{radius: 0.15}}
    margin: {MARGIN}
    max_speed: {SPEED}
    max_acceleration: 1
    braking: {BRAKING}
paths: {{way: {{points: [[2, 3], [4, 3], [4, 3.5]]}}}}
robots: [{{name: a, model: disc, path: way}}]
"""
ANYWHERE = Pose(3.0, -2.0, 2.0)
Y_UP = Transform(rotation=(math.sqrt(0.5), 0.0, 0.0, math.sqrt(0.5)))
NO_TF2 = pytest.mark.skipif(not find_spec("tf2_ros"), reason="needs tf2_ros, which PyPI lacks")


def fill(position, q, transform):
    position.x, position.y, position.z = map(float, transform.translation)
    q.x, q.y, q.z, q.w = map(float, transform.rotation)


def link(parent, child, transform, stamp=0.0):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, message.header.stamp = parent, write_time(round(stamp * 1e9))
    fill(message.transform.translation, message.transform.rotation, transform)
    return message


def tf_publisher(rig, topic, profile=10):
    load_tf_messages()
    from tf2_msgs.msg import TFMessage

    publisher = rig.node.create_publisher(TFMessage, topic, profile)
    return lambda *links: publisher.publish(TFMessage(transforms=links))


class MotionCapture:
    """Tracks `a` in the frame `world`, which lies at `place` on the site."""

    def __init__(self, open_rig, source, ahead=0.0, place=None):
        self.rig = rig = open_rig(
            CORNER, *TRUTH, pose_source=source, site_frame="map" if place else "world"
        ).host("a")
        self.frozen = False
        self._ahead, self._place, self._chance = ahead, place or Transform(), random.Random(0)
        self._poses = rig.node.create_publisher(PoseStamped, "/a/pose", 1)
        self._tf = tf_publisher(rig, "/tf")
        relay(rig, ANYWHERE, self._publish)

    def _publish(self, header, true):
        if not self.frozen:
            seen = Transform.on_floor(Pose(*(v + self._chance.gauss(0, 0.0005) for v in true)))
            self._seen = self._place.inverse().compose(Transform((0, 0, 0.2))).compose(seen)
        stamp = read_time(header.stamp) + self._ahead
        if stamp > 0:
            track = link("world", "base_link", self._seen, stamp)
            message = PoseStamped(header=track.header)
            fill(message.pose.position, message.pose.orientation, self._seen)
            self._poses.publish(message)
            self._tf(track)


def diagnosed(rig, subject, words):
    rig.until(lambda: words in rig.diagnostics.get(f"a/controller: {subject}", ""))


@pytest.mark.parametrize("source", ["pose", "shared_tf"])
def test_a_frozen_pose_stops_the_robot_until_it_is_back(rig, source):
    tracker = MotionCapture(rig, source)
    rig, base = tracker.rig, tracker.rig.bases["a"]
    rig.until(lambda: base.pose.x > 2.5)
    tracker.frozen, frozen_at = True, base.pose.x
    rig.until(lambda: "frozen" in rig.reason("a") and rig.speed("a") == 0)
    diagnosed(rig, "pose", "frozen")
    rig.call("resume")
    rig.wait(1)
    assert base.pose.x - frozen_at < MARGIN + SPEED**2 / (2 * BRAKING) + 0.05
    tracker.frozen = False
    rig.finishes()


@pytest.mark.parametrize(
    ("source", "ahead", "side"),
    [("pose", -1.0, "behind"), ("pose", 0.3, "ahead"), ("shared_tf", -1.0, "behind")],
)
def test_another_clock_is_allowed_for_and_named(rig, source, ahead, side):
    rig = MotionCapture(rig, source, ahead).rig
    rig.finishes()
    diagnosed(rig, "pose clock", f"s {side}, which is allowed for")


@pytest.mark.parametrize("source", ["pose", "shared_tf"])
def test_a_static_roll_turns_a_frame_with_y_up_into_the_sites(rig, source):
    rig = MotionCapture(rig, source, place=Y_UP).rig
    diagnosed(rig, "pose", "no static transform" if source == "pose" else "no pose on the site")
    tf_publisher(rig, "/tf_static", qos.STATIC_TRANSFORMS)(link("map", "world", Y_UP))
    rig.finishes()


@pytest.mark.parametrize("name", ["turtlebot3", "turtlebot4"])
def test_the_shipped_settings_drive_by_amcl(rig, name):
    text = (Path(__file__).parents[2] / "config" / f"{name}.yaml").read_text()
    text = text.replace("name: tb1", "name: a")
    rig = rig(text[: text.index("  - {name: tb2")], *TRUTH, pose_source="tf").host("a")
    publish, chance, corrections = tf_publisher(rig, "/a/tf"), random.Random(1), {}

    def amcl(header, true):
        stretch = (true.x + 10.1) // 0.25
        if stretch not in corrections:
            fix = Pose(*(value + chance.gauss(0, 0.03) for value in true))
            corrections[stretch] = fix.compose(true.inverse()).compose(ANYWHERE)
        correction = Transform.on_floor(corrections[stretch])
        publish(link("map", "odom", correction, read_time(header.stamp) + 1))

    relay(rig, ANYWHERE, amcl)
    rig.until(lambda: rig.reason("a") == "a has arrived" or rig.recording.faults)
    assert rig.recording.faults == {}
    end = rig.recording.tracks["a"].robot.course.path.points[-1]
    assert math.dist(rig.bases["a"].pose[:2], end) < 0.075


@pytest.mark.parametrize("kind", [BuiltInBuffer, pytest.param(Tf2Buffer, marks=NO_TF2)])
def test_either_reader_of_tf_joins_frames_through_an_ancestor(kind):
    frames, base = kind(), Transform.on_floor(Pose(2, 3, 1))
    frames.record(link("world", "/map", Y_UP.inverse()), static=True)
    frames.record(link("world", "base", Y_UP.inverse().compose(base), 7.0), static=False)
    assert frames.find("/map", "base") == (pytest.approx((2, 3, 1)), 7.0)
    assert frames.find("map", "world")[1] == math.inf
    assert frames.find("map", "odom") is frames.find("map", "") is None
