"""A robot that is switched off does not halt the others, once an operator has said so."""

import math

from ros_commands import run_command
from ros_missions import CROSS, Operator, stands_at, write_cross

from intersection_manager.geometry.pose import Pose
from intersection_manager.nodes.controller.node import ControllerNode
from intersection_manager.nodes.messages import Offline


def call_offline(rig, **fields):
    client = rig.node.create_client(Offline, "intersection_manager/offline")
    rig.reach(client.service_is_ready)
    future = client.call_async(Offline.Request(**fields))
    rig.until(future.done)
    return future.result()


def shown_at(rig, name):
    return next((robot.x, robot.y) for robot in rig.observer.status.robots if robot.robot == name)


def test_an_offline_robot_is_an_obstacle_across_a_restart_until_it_reports(rig, tmp_path):
    write_cross(tmp_path)
    rig = rig(CROSS, speed=5.0)
    rig.bases["b"].pose = Pose(2, -1.5, math.pi / 2)  # It was pushed from north to south.
    operator, manager = Operator(rig), rig.start("manager")
    rig.runtime.add(ControllerNode("a"))
    rig.until(lambda: "b has not reported" in rig.observer.status.notice)
    for fields, cause in [
        ({"name": "c"}, "no robot named 'c'"),
        ({"name": "b", "place": "moon"}, "moon"),
        ({"name": "b", "place": "south", "has_point": True}, "both the place 'south' and a point"),
        ({"name": "b", "has_point": True, "x": math.nan}, "no point on a floor"),
    ]:
        refusal = call_offline(rig, **fields)
        assert not refusal.success and cause in refusal.message
    status, output, errors = run_command(rig, "offline", "b", "2", "-15e-1")
    assert (status, errors) == (0, "") and output.startswith("b is offline")
    assert operator.send("a", "w").ending()[1] == "done"

    term = rig.observer.status.manager
    manager.kill()
    manager.wait(60)
    rig.host().until(lambda: rig.observer.status.manager > term and not rig.observer.status.notice)
    assert "offline" in rig.reason("b") and shown_at(rig, "b") == (2, -1.5)
    assert operator.send("a", "south", timeout=8.0).ending()[1] == "refused"
    assert operator.send("a", "e").ending()[1] == "done"
    assert "b is offline" in call_offline(rig, name="b", place="south").message

    rig.runtime.add(ControllerNode("b"))
    assert operator.send("b", "north").ending()[1] == "done" and stands_at(rig, "b", "north")
