"""Whoever sends a robot learns that its mission could not be stored."""

from geometry_msgs.msg import PoseStamped
from rcl_interfaces.msg import Log
from ros_commands import run_command
from ros_missions import CROSS, Operator, write_cross

from intersection_manager.nodes import qos

WARNING = "a restart may forget that: "
CAUSE = "cannot be written: No space left on device"


def test_every_way_of_sending_warns_while_the_disk_is_full(rig, tmp_path):
    write_cross(tmp_path)
    rig = rig(CROSS).host("a", "b")
    operator, log = Operator(rig), []
    rig.node.create_subscription(Log, "/rosout", lambda entry: log.append(entry.msg), 100)
    poses = rig.node.create_publisher(PoseStamped, "b/goal_pose", qos.LATEST)
    assert operator.send("a", "w").ending()[1:] == ("done", "")
    (journal,) = (tmp_path / "state").glob("*.json")
    draft = journal.with_suffix(".new")
    draft.symlink_to("/dev/full")

    status, output, errors = run_command(rig, "send", "a", "east", "--no-wait")
    assert (status, errors) == (0, "")
    assert output == f"a has its mission to east, but {WARNING}{journal} {CAUSE}"
    status, output, errors = run_command(rig, "send", "a", "west")
    assert (status, output) == (0, f"a is at west, but {WARNING}{journal} {CAUSE}")
    assert errors == f"a has its mission, but {WARNING}{journal} {CAUSE}"

    errand = operator.send("a", "w")
    assert errand.ending()[1:] == ("done", f"{WARNING}{journal} {CAUSE}")
    assert errand.feedback and all(news.reason.endswith(CAUSE) for news in errand.feedback)

    pose = PoseStamped()
    pose.header.frame_id, pose.pose.position.x = "map", 3.0
    poses.publish(pose)
    rig.until(lambda: f"b has a new mission, but {WARNING}{journal} {CAUSE}" in log)
    rig.until(lambda: CAUSE in rig.diagnostics.get("intersection_manager: journal", ""))

    draft.unlink()
    assert operator.send("a", "west").ending()[1:] == ("done", "")
