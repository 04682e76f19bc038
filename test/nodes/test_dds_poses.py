"""Goals as poses: `goal_pose`, a point for `go_to_place`, and `navigate_to_pose`."""

import math

import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped, TransformStamped
from rclpy.action import ActionClient
from ros_missions import CROSS, Errand, Operator, stands_at, write_cross
from ros_viewer import Viewer

from intersection_manager.geometry.pose import Pose
from intersection_manager.nodes import qos
from intersection_manager.nodes.interfaces import load_tf_messages
from intersection_manager.nodes.messages import write_pose


@pytest.fixture
def fleet(rig, tmp_path):
    write_cross(tmp_path)
    fleet = rig(CROSS).host("a", "b")
    fleet.until(lambda: all(fleet.reason(name) == f"{name} has arrived" for name in "ab"))
    return fleet


def pose(x, y, yaw=0.0, frame="map"):
    message = PoseStamped()
    message.header.frame_id = frame
    write_pose(Pose(x, y, yaw), message.pose.position, message.pose.orientation)
    return message


def test_goal_pose_sends_a_robot_or_shows_why_not(fleet):
    load_tf_messages()
    from tf2_msgs.msg import TFMessage

    link = TransformStamped(child_frame_id="hall")
    link.header.frame_id, link.transform.translation.x = "map", 1.0
    static = fleet.node.create_publisher(TFMessage, "a/tf_static", qos.STATIC_TRANSFORMS)
    static.publish(TFMessage(transforms=[link]))
    viewer, tool = Viewer(fleet), fleet.node.create_publisher(PoseStamped, "a/goal_pose", 1)
    fleet.until(lambda: tool.get_subscription_count() and viewer.layer("names"))

    tool.publish(pose(math.nan, 0))
    fleet.until(lambda: fleet.observer.status.refused_poses and viewer.layer("refusals"))
    text = "the goal_pose of a was refused: the goal (nan, 0) is no point on a floor"
    assert fleet.observer.status.refused_poses == [viewer.layer("refusals")[0].text] == [text]

    tool.publish(pose(0, 0.4, 1.0, "hall"))
    fleet.until(lambda: stands_at(fleet, "a", (1, 0.4)) and fleet.reason("a") == "a has arrived")
    fleet.until(lambda: abs(fleet.bases["a"].pose.yaw - 1.0) < 0.1)
    assert fleet.observer.status.refused_poses == []

    assert Operator(fleet).send("a", "", has_point=True, x=0.5, y=0.0).ending()[1] == "done"
    assert stands_at(fleet, "a", (0.5, 0))

    assert fleet.call("remove", "a").success
    fleet.until(lambda: not tool.get_subscription_count())
    assert fleet.call("add", "a").success
    fleet.until(tool.get_subscription_count)


def test_navigate_to_pose_is_answered_in_nav2s_place(request):
    kind = pytest.importorskip("nav2_msgs.action", reason="needs nav2_msgs").NavigateToPose
    fleet = request.getfixturevalue("fleet")
    client = ActionClient(fleet.node, kind, "a/navigate_to_pose")

    def go(*where, **options):
        return Errand(fleet, client, kind.Goal(pose=pose(*where), **options))

    def ending(errand):
        answer = errand.answer()
        return answer.status, answer.result.error_code, answer.result.error_msg

    status, code, message = ending(go(1, 0, 0, "odom"))
    assert (status, code) == (GoalStatus.STATUS_ABORTED, getattr(kind.Result, "TF_ERROR", 202))
    assert "no static transform" in message
    assert "behaviour trees" in ending(go(1, 0, behavior_tree="mine.xml"))[2]
    assert ending(go(9, 8.5))[:2] == (GoalStatus.STATUS_ABORTED, 208)

    assert fleet.call("hold", "a").success
    first, second = go(4, 0), go(3, 0)
    assert ending(first)[::2] == (GoalStatus.STATUS_ABORTED, "replaced by a newer mission")
    second.handle.cancel_goal_async()
    assert ending(second) == (GoalStatus.STATUS_CANCELED, 0, "")
    assert fleet.call("release", "a").success

    errand = go(1, -0.4, 2.0)
    assert ending(errand) == (GoalStatus.STATUS_SUCCEEDED, 0, "")
    assert fleet.bases["a"].pose == pytest.approx((1, -0.4, 2.0), abs=0.1)
    assert errand.feedback[0].distance_remaining > 1 > errand.feedback[-1].distance_remaining
    assert errand.feedback[-1].current_pose.pose.position.y == pytest.approx(-0.4, abs=0.1)

    errand = go(4, 0)
    assert fleet.call("remove", "a").success
    assert ending(errand)[::2] == (GoalStatus.STATUS_ABORTED, "a was removed")
    fleet.until(lambda: not client.server_is_ready())
