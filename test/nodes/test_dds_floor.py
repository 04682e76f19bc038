"""Robots that are not where, or not what, the manager's scenario says."""

import pytest
from ros_missions import CROSS, Operator, write_cross
from ros_scenarios import CROSSING

from intersection_manager.geometry.pose import Pose
from intersection_manager.nodes import qos
from intersection_manager.nodes.controller.node import ControllerNode
from intersection_manager.nodes.messages import VehicleState
from intersection_manager.protocol.messages import State


def test_a_robot_that_is_carried_off_and_switched_on_is_kept_clear_of(rig, tmp_path):
    write_cross(tmp_path)
    rig = rig(CROSS, patience=2.0).host("b")
    controller = rig.start("controller", "a")
    rig.until(lambda: rig.reason("a") == rig.reason("b").replace("b", "a") == "a has arrived")
    controller.kill()
    rig.bases["a"].pose = Pose(2.0, -0.5)
    rig.runtime.add(ControllerNode("a"))
    rig.until(lambda: rig.recording.tracks["a"].state.x == 2.0)
    assert Operator(rig).send("b", "south").ending()[1] == "done"


@pytest.mark.parametrize(
    "change",
    [("[[-1, 0], [1, 0]]", "[[-1, 0], [0, 0], [0, -1]]"), ("radius: 0.15", "radius: 0.3")],
    ids=["path", "model"],
)
def test_a_controller_with_another_scenario_gets_no_permit(rig, change):
    rig = rig(CROSSING).host("b")
    rig.file.write_text(CROSSING.replace(*change))
    rig.runtime.add(ControllerNode("a"))
    commands = []
    rig.recording.on_frame = lambda samples: commands.append(samples[0].command)
    rig.until(lambda: "its scenario differs" in rig.reason("a"))
    rig.wait(3)
    assert set(commands) == {"brake"} and rig.bases["a"].pose == Pose(-1.0)


def test_a_controller_that_leaves_the_optional_fields_empty_is_driven(rig):
    rig = rig(CROSSING, "-r", "controller:/a/vehicle_state:=/full").host("a", "b")
    publisher = rig.node.create_publisher(VehicleState, "a/vehicle_state", qos.LINK)

    def strip(state):
        for name in State._fields[State._fields.index("route_start") :]:
            setattr(state, name, getattr(VehicleState(), name))
        publisher.publish(state)

    rig.node.create_subscription(VehicleState, "/full", strip, qos.LINK)
    rig.finishes()
    assert rig.recording.tracks["a"].state.fingerprint == 0
