"""The generated messages, and their generation."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message
from ros_scenarios import ALONE

from intersection_manager.errors import InputError
from intersection_manager.fleet.snapshots import MissionSnapshot
from intersection_manager.fleet.status import RobotStatus
from intersection_manager.geometry.path import Path, SpeedLimit
from intersection_manager.nodes import messages, qos
from intersection_manager.nodes.interfaces.generation import generated
from intersection_manager.nodes.layout import MessageLayout
from intersection_manager.nodes.mission_messages import read_mission, write_mission
from intersection_manager.protocol.messages import Command, Phase, State

ROUTE = Path([(0, 0), (1, 0), (1, 2)], closed=True, speed_limits=[SpeedLimit(0, 1, 2)], name="r")
STATE = State("a", 2**62, 1.8e9 + 0.1, Phase.DRIVING, np.float64(1), 0, 0, math.inf, 1, 2, 3, 2**40)
COMMAND = Command("a", 1, 2**40, 7, np.True_, 1.5, math.inf)


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize(
    ("plain", "message", "extra"),
    [
        (State, messages.VehicleState, {"sim_time"}),
        (Command, messages.CommandMessage, set()),
        (RobotStatus, messages.RobotStatus, set()),
    ],
)
def test_messages_mirror_their_tuples(plain, message, extra):
    assert set(message.get_fields_and_field_types()) == set(plain._fields) | extra


def test_phases_have_their_constants():
    assert all(getattr(messages.VehicleState, phase.name) == phase for phase in Phase)


def test_states_and_commands_survive_the_wire():
    full = State(
        *STATE[: State._fields.index("route_start")], 1.5, 9, True, True, 2**56, 2**41, "x"
    )
    for state in (STATE, full):
        assert messages.read_state(over_the_wire(messages.write_state(state, True))) == state
    for command in (COMMAND, COMMAND._replace(route_start=1.5, revision=2**41)):
        assert messages.read_command(over_the_wire(messages.write_command(command))) == command


def distinct(plain, robot):
    """A usual tuple with no two numbers alike, once for each flag that can be set."""
    types = plain.__annotations__
    values = {
        name: {float: k + 0.5, int: 2**60 + k}.get(types[name]) for k, name in enumerate(types)
    }
    values |= {name: types[name]() for name in types if types[name] in (str, bool)}
    values |= {"robot": robot} | ({"phase": Phase.ARRIVED} if plain is State else {})
    return [plain(**values | {name: True}) for name in types if types[name] is bool]


@pytest.mark.parametrize("robot", ["r" * length for length in range(1, 9)])
def test_a_layout_agrees_with_ros_on_usual_messages(robot):
    states = MessageLayout(messages.VehicleState, (*State._fields, "sim_time"), robot)
    for state in distinct(State, robot):
        message = messages.write_state(state, state.manual)
        assert states.unpack(serialize_message(message)) == (*state, state.manual)
    commands = MessageLayout(messages.CommandMessage, Command._fields, robot)
    for command in [*distinct(Command, robot), COMMAND._replace(robot=robot)]:
        message = deserialize_message(commands.pack(command), messages.CommandMessage)
        assert messages.read_command(message) == command


@pytest.mark.parametrize(
    "unusual", [{"robot": "b"}, {"fault": "x"}, {"not_ready": "x"}, {"route": Path([(0, 0)])}]
)
def test_a_layout_leaves_any_other_message_to_ros(unusual):
    message = messages.write_state(STATE._replace(**unusual), False)
    layout = MessageLayout(messages.VehicleState, (*State._fields, "sim_time"), "a")
    assert layout.unpack(serialize_message(message)) is None


def test_a_link_names_a_state_that_it_cannot_read(rig):
    rig = rig(ALONE).host()
    publisher = rig.node.create_publisher(messages.VehicleState, "a/vehicle_state", qos.LINK)
    data = serialize_message(messages.write_state(STATE, True))
    rig.node.create_timer(0.05, lambda: publisher.publish(data[:100]))
    rig.until(lambda: "no VehicleState" in rig.diagnostics.get("intersection_manager: robot a", ""))


@pytest.mark.parametrize("heading", [None, 0.0, -2.0])
def test_a_heading_survives_the_wire(heading):
    message = messages.write_command(COMMAND._replace(route=Path([(1, 2)], heading=heading)))
    assert messages.read_command(over_the_wire(message)).route.heading == heading


def test_a_route_survives_the_wire():
    message = over_the_wire(messages.write_command(COMMAND._replace(route=ROUTE)))
    route = messages.read_command(message).route
    assert route.points.tolist() == ROUTE.points.tolist()
    assert (route.closed, route.speed_limits, route.name) == (True, ROUTE.speed_limits, "r")


@pytest.mark.parametrize(("facing", "yaw"), [(None, None), (0.0, -2.0), (1.0, 0.0)])
def test_a_missions_headings_survive_the_wire(facing, yaw):
    mission = MissionSnapshot("a", "dock", facing=facing, yaw=yaw)
    assert read_mission(over_the_wire(write_mission(mission))) == mission


def test_a_reused_message_keeps_nothing_of_the_last_command():
    mirror = messages.Mirror(messages.CommandMessage())
    mirror.write(COMMAND._replace(route=ROUTE, route_id=3))
    assert messages.read_command(over_the_wire(mirror.write(COMMAND))) == COMMAND


def test_malformed_messages_are_refused():
    state = messages.write_state(STATE, True)
    state.phase = 77
    with pytest.raises(ValueError, match="Phase"):
        messages.read_state(state)
    with pytest.raises(ValueError, match="not a number"):
        messages.read_command(messages.write_command(COMMAND._replace(stop_by=math.nan)))
    command = messages.write_command(COMMAND._replace(route=ROUTE))
    command.route.y.pop()
    with pytest.raises(ValueError, match="shorter"):
        messages.read_command(command)


def test_processes_that_start_together_generate_once(tmp_path):
    program = """
import sys
from intersection_manager.nodes.interfaces.generation import generated
sys.path.append(str(generated("probe", {"msg/Ping.msg": "int8 n 4"})))
from probe.msg import Ping
Ping.__class__.__import_type_support__()
print(Ping().n)
"""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "a cache")}
    command = [sys.executable, "-c", program]
    processes = [subprocess.Popen(command, env=environment, **options) for _ in range(3)]
    outputs = [process.communicate(timeout=300)[0] for process in processes]
    assert all(output.endswith("4\n") for output in outputs), outputs
    assert sum("Generating" in output for output in outputs) == 1


def test_a_missing_compiler_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("CXX", str(tmp_path / "no-compiler"))
    with pytest.raises(InputError, match=r"needs a C\+\+ compiler"):
        generated("probe", {"msg/Ping.msg": "int8 n"})
