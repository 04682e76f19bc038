"""However many managers run, users see one."""

import fcntl
import os

from diagnostic_msgs.msg import DiagnosticArray
from ros_commands import run_command
from ros_scenarios import CROSSING, SITE
from visualization_msgs.msg import MarkerArray

from intersection_manager.nodes import qos
from intersection_manager.nodes.controller.node import ControllerNode
from intersection_manager.nodes.manager.node import ManagerNode
from intersection_manager.nodes.messages import FleetStatus
from intersection_manager.protocol.terms import manager_id_of

STANDBY = "intersection_manager: standby"


def record(rig, kind, topic):
    messages = []
    rig.node.create_subscription(kind, topic, messages.append, qos.STATUS)
    return messages


def services_of(manager):
    names = {service.srv_name.rpartition("/")[2] for service in manager.node.services}
    return names - {"get_type_description"}


def test_a_standby_is_unseen_from_its_start_and_gets_an_order_given_in_the_gap(rig):
    apart = ("-r", "~/markers:=/standby_markers")  # It holds only in this process.
    rig = rig(CROSSING.replace("[1, 0]]", "[900, 0]]"), *apart, speed=2.0)
    pictures = record(rig, MarkerArray, "/standby_markers")
    leader = rig.start("manager")
    controllers = [ControllerNode(name) for name in "ab"]
    for controller in controllers:
        rig.runtime.add(controller)
    rig.until(lambda: rig.speed("a") > 0)
    statuses = record(rig, FleetStatus, "intersection_manager/status")
    reports = record(rig, DiagnosticArray, "/diagnostics")
    standby = ManagerNode()
    rig.runtime.add(standby)
    leader_heard = len(statuses)

    def unseen_until(condition):
        rig.until(lambda: condition() or services_of(standby))
        assert services_of(standby) == set()

    unseen_until(lambda: "is ready to take over" in rig.diagnostics.get(STANDBY, ""))
    assert rig.call("hold", "b").message == "b is held"
    unseen_until(lambda: len(statuses) > leader_heard + 20)
    assert rig.node.count_publishers("intersection_manager/go_to_place/_action/status") == 1
    assert manager_id_of(standby.service.term) not in {
        manager_id_of(status.manager) for status in statuses
    }
    for names in ({status.name for status in report.status} for report in reports):
        assert STANDBY not in names or names == {STANDBY, "intersection_manager: clock"}

    assert pictures == []

    leader.kill()
    assert run_command(rig, "stop") == (0, "the fleet is stopping", "")
    rig.until(lambda: statuses[-1].manager == standby.service.term and not statuses[-1].notice)
    assert statuses[-1].stopped and not statuses[-1].doubt
    assert standby.service.manager_for_tests.operator.held == {"b"}
    rig.until(lambda: pictures)


def test_of_two_managers_that_wait_for_a_robot_one_answers_and_both_obey(rig, tmp_path):
    ghost = "  - {name: ghost, model: disc, path: north}\n"
    rig = rig(SITE + "  - {name: a, model: disc, path: hook}\n" + ghost, speed=3.0)
    statuses = record(rig, FleetStatus, "intersection_manager/status")
    managers = ManagerNode(), ManagerNode()
    for part in (*managers, ControllerNode("a")):
        rig.runtime.add(part)
    rig.until(lambda: len(statuses) > 20 and STANDBY in rig.diagnostics)
    assert "could not take over: ghost has not reported yet" in rig.diagnostics[STANDBY]
    assert len({status.manager for status in statuses}) == 1
    assert sorted(bool(services_of(manager)) for manager in managers) == [False, True]

    assert rig.call("hold", "a").success
    rig.until(
        lambda: all(
            manager.service.manager_for_tests.operator.held == {"a"} for manager in managers
        )
    )
    # The disk is so slow that either may have taken charge before the answer.
    folder = os.open(tmp_path / "state", os.O_RDONLY)
    fcntl.flock(folder, fcntl.LOCK_EX)
    try:
        assert rig.call("remove", "ghost").success
    finally:
        os.close(folder)
    rig.until(lambda: rig.reason("a") == "a is held by the operator" and not statuses[-1].notice)
    rig.until(lambda: "is ready to take over" in rig.diagnostics[STANDBY])
    # A call in the very instant of a take-over is answered with a request to give it again.
    rig.until(lambda: all(bool(services_of(m)) == m.service.is_in_charge for m in managers))
    assert rig.call("release", "a").success
    rig.until(lambda: rig.reason("a") == "a has arrived")
