"""Orders and missions outlive a manager: on disk, and through a standby."""

import shutil

import pytest
from ros_missions import CROSS, Operator, stands_at, write_cross
from ros_scenarios import ALONE, CROSSING
from std_msgs.msg import String

from intersection_manager.nodes import qos
from intersection_manager.nodes.controller.node import ControllerNode
from intersection_manager.protocol.terms import manager_id_of

FLEET = CROSS.replace("home: north}\n", "home: e, goals: [east]}\n").replace(
    "map:", "  - {name: ghost, model: disc, home: shore}\nmap:"
)
"""The ghost has no controller, so nobody moves unless it is removed."""


def leaders(rig):
    return {
        manager_id_of(track.state.manager) for track in rig.recording.tracks.values() if track.state
    }


def await_successor(rig, former):
    """Until every robot obeys a new manager, and that has had time to set them going."""
    rig.until(lambda: not leaders(rig) & former)
    rig.until(lambda: {manager_id_of(rig.observer.status.manager)} == leaders(rig))
    rig.wait(2)


def poses(rig):
    return [base.pose for base in rig.bases.values()]


@pytest.mark.parametrize("successor", ["restart", "standby"])
def test_orders_and_missions_outlive_a_killed_manager(rig, tmp_path, successor):
    write_cross(tmp_path)
    rig = rig(FLEET, speed=5.0)
    operator, manager = Operator(rig), rig.start("manager")
    for name in "ab":
        rig.runtime.add(ControllerNode(name))
    assert rig.call("remove", "ghost").success
    rig.until(lambda: [m.outcome for m in rig.observer.status.missions] == ["done"])
    former = leaders(rig)
    assert operator.send("b", "e").ending()[1] == "done"
    if successor == "standby":  # It learns of the removal from the latched journal.
        rig.start("manager", state_folder=str(tmp_path / "elsewhere"))
        rig.until(lambda: "ready" in rig.diagnostics.get("intersection_manager: standby", ""))
        actions = "intersection_manager/go_to_place/_action/status"
        rig.until(lambda: rig.node.count_publishers(actions) == 1)
    assert rig.call("hold", "a").message == "a is held"
    assert rig.call("stop").message == "the fleet is stopping"
    operator.send("a", "w")
    manager.kill()

    before = poses(rig)
    if successor == "restart":
        rig.start("manager")
    await_successor(rig, former)
    status = rig.observer.status
    assert (status.stopped, status.doubt) == (True, "")
    assert [robot.robot for robot in status.robots] == ["a", "b"]
    assert rig.call("resume").success
    rig.wait(2)
    assert rig.reason("a") == "a is held by the operator" and poses(rig) == before
    assert rig.call("release", "a").success
    rig.until(lambda: rig.reason("a") == "a has arrived" and stands_at(rig, "a", "w"))
    assert stands_at(rig, "b", "e")
    assert [mission.outcome for mission in rig.observer.status.missions] == ["done"]
    assert operator.send("b", "e").ending()[1] == "done"


def test_a_manager_whose_journal_is_lost_keeps_the_fleet_stopped(rig, tmp_path):
    rig = rig(CROSSING, speed=5.0)
    manager = rig.start("manager")
    for name in "ab":
        rig.runtime.add(ControllerNode(name))
    rig.until(lambda: rig.speed("a") > 0)
    assert rig.call("stop").success
    rig.wait(1)
    manager.kill()
    manager.wait(60)
    shutil.rmtree(tmp_path / "state")
    before = poses(rig)
    await_successor(rig.host(), leaders(rig))
    assert poses(rig) == before
    assert rig.observer.status.stopped and "journal is missing" in rig.observer.status.doubt
    assert rig.call("resume").success
    rig.finishes()


def test_neither_a_bad_disk_nor_a_malformed_journal_ends_the_manager(rig, tmp_path):
    (tmp_path / "state").write_text("A file is in the folder's place.")
    rig = rig(ALONE).host("a")
    publisher = rig.node.create_publisher(String, "intersection_manager/journal", qos.JOURNAL)
    publisher.publish(String(data='{"version": 1}'))
    answer = rig.call("hold", "a")
    assert answer.success and answer.message.startswith("a is held, but a restart may forget")
    subject = "intersection_manager: journal"
    rig.until(lambda: "cannot be written" in rig.diagnostics.get(subject, ""))
    (tmp_path / "state").unlink()
    assert rig.call("release", "a").message == "a is released"
    rig.finishes()
