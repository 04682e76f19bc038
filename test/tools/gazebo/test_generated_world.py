"""What is generated for Gazebo, checked without it."""

import json
import math
import shlex
from xml.etree import ElementTree

import pytest
import yaml
from physical_fleet import MIXED_FLEET
from ros_bays import BAYS, write_bays

from intersection_manager.deployment.gazebo_plan import GAZEBO, generate
from intersection_manager.errors import InputError

LAST_ROBOT = "{name: d, model: cart, path: south_then_west}"


@pytest.fixture
def given(tmp_path):
    def arguments(text=MIXED_FLEET, **others):
        (tmp_path / "site.yaml").write_text(text)
        defaults = {name: default for name, default, _ in GAZEBO.arguments}
        return defaults | {"scenario": str(tmp_path / "site.yaml")} | others

    return arguments


@pytest.fixture
def world(given, tmp_path):
    return lambda *text: ElementTree.parse(generate(given(*text), tmp_path).world).find("world")


def numbers(element, path):
    return pytest.approx([float(word) for word in element.findtext(path).split()], abs=1e-9)


def body(world, robot):
    return world.find(f"model[@name='robot-{robot}']/link/collision[@name='body']")


def test_each_robot_stands_at_its_start_with_its_own_footprint(world):
    world = world(MIXED_FLEET.replace("path: east}", "path: east, start: 0.1}"))
    assert numbers(world, "model[@name='robot-a']/pose") == [-0.7, -0.3, 0, 0, 0, 0]
    assert numbers(world, "model[@name='robot-b']/pose") == [0.3, -1.3, 0, 0, 0, math.pi / 2]
    assert numbers(body(world, "a"), "geometry/cylinder/radius") == [0.13]
    assert numbers(body(world, "d"), "geometry/box/size") == [0.32, 0.22, 0.11]
    corners = {point.text for point in body(world, "c").iter("point")}
    assert corners == {"0.2 0", "0.08 0.12", "-0.12 0.12", "-0.12 -0.12", "0.08 -0.12"}


def test_a_box_behind_its_axle_stays_there(world):
    box = "polygon: [[0.04, 0.07], [-0.1, 0.07], [-0.1, -0.07], [0.04, -0.07]]"
    cart = body(world(MIXED_FLEET.replace("length: 0.32, width: 0.22", box)), "d")
    assert numbers(cart, "pose") == [-0.03, 0, 0.02, 0, 0, 0]
    assert numbers(cart, "geometry/box/size") == [0.14, 0.14, 0.04]


def test_the_drive_has_the_limits_that_are_finite(world):
    text = MIXED_FLEET.replace("braking: 0.8", "braking: 0.5").replace("rate: 2.5", "rate: .inf")
    drive = world(text).find("model/plugin[@name='gz::sim::systems::DiffDrive']")
    limits = {limit.tag: float(limit.text) for limit in drive if limit.tag[:4] in ("max_", "min_")}
    assert limits == {
        "max_linear_velocity": 0.4,
        "min_linear_velocity": -0.4,
        "max_linear_acceleration": 0.8,
        "min_linear_acceleration": -0.5,
    }


def test_a_robot_faces_its_homes_yaw_and_brakes_as_well_in_reverse(world, tmp_path):
    write_bays(tmp_path)
    cart = world(BAYS.replace("braking: 0.8", "braking: 2")).find("model[@name='robot-a']")
    assert numbers(cart, "pose") == [0, 0.9, 0, 0, 0, math.pi / 2]
    assert numbers(cart, "plugin/max_linear_acceleration") == [2]


def test_every_segment_of_every_path_is_painted(world):
    floor = world().find("model[@name='floor']")
    x, y, *_ = map(float, floor.findtext("pose").split())
    _, east, *others = floor.iter("visual")
    assert len(others) == 6
    assert numbers(east, "pose") == [0.25 - x, -0.3 - y, 0, 0, 0, 0]
    assert float(east.findtext("geometry/box/size").split()[0]) == pytest.approx(2.1)


def test_a_maps_lanes_are_painted_once_for_both_ways(world, tmp_path):
    places = [
        {"properties": {"id": k}, "geometry": {"type": "Point", "coordinates": point}}
        for k, point in enumerate([[0, 0], [2, 0], [2, 3]])
    ]
    lanes = [
        {"properties": {"startid": a, "endid": b}, "geometry": {"type": "MultiLineString"}}
        for a, b in [(0, 1), (1, 0), (1, 2), (2, 1)]
    ]
    (tmp_path / "map.geojson").write_text(json.dumps({"features": places + lanes}))
    text = (
        "version: 1\nstep: 0.05\nmap: {file: map.geojson}\n"
        "robots: [{name: a, model: turtlebot4, home: 0, goals: [2]}]\n"
    )
    _, *stripes = world(text).find("model[@name='floor']").iter("visual")
    assert [stripe.findtext("geometry/box/size").split()[0] for stripe in stripes] == ["2", "3"]


@pytest.mark.parametrize(("stamped", "twist"), [("true", "TwistStamped"), ("false", "Twist")])
def test_the_bridge_joins_the_worlds_topics_to_the_nodes(given, tmp_path, stamped, twist):
    generated = generate(given(stamped=stamped), tmp_path)
    entries = yaml.safe_load(generated.bridge_configuration.read_text())
    bridged = {e["ros_topic_name"]: (e["ros_type_name"], e["direction"]) for e in entries}
    assert bridged["/clock"] == ("rosgraph_msgs/msg/Clock", "GZ_TO_ROS")
    assert bridged["/d/odom"] == ("nav_msgs/msg/Odometry", "GZ_TO_ROS")
    assert bridged["/d/cmd_vel"] == (f"geometry_msgs/msg/{twist}", "ROS_TO_GZ")
    in_world = [e.text for e in ElementTree.parse(generated.world).iter() if "topic" in e.tag]
    assert sorted(entry["gz_topic_name"] for entry in entries) == sorted(
        ["/clock", *(topic for topic in in_world if not topic.endswith("wheel_odom"))]
    )


def test_every_node_runs_on_simulated_time(given):
    processes = GAZEBO.processes(given(stamped="false"))
    assert [p.executable for p in processes] == ["manager", *["controller", "watchdog"] * 4]
    assert all(process.parameters["use_sim_time"] for process in processes)
    assert not any(process.parameters["stamped"] for process in processes[1:])


@pytest.mark.parametrize(("gui", "options"), [("true", ["-r"]), ("false", ["-r", "-s"])])
def test_odd_names_stay_text(given, tmp_path, gui, options):
    folder = tmp_path / "it's $(a) folder; really"
    folder.mkdir()
    text = MIXED_FLEET.replace("wedge", '"<%= 1 %>&"').replace("name: a,", "name: world,")
    generated = generate(given(text, gui=gui), folder)
    assert shlex.split(generated.gz_args) == [*options, str(generated.world)]
    written = generated.world.read_text()
    assert "<%" not in written  # Gazebo would run it as Ruby.
    assert "<uri>" not in written and "://" not in written


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (LAST_ROBOT, LAST_ROBOT[:-1] + ", at: 2}", r"site.yaml:\d+: d has 'at'.*simulation.launch"),
        (LAST_ROBOT, LAST_ROBOT[:-1] + ", at_end: leave}", "d has 'at_end: leave'"),
        ("    margin: 0.07", "    margin: 0.07\n    min_turn_radius: 0.1", "c has a 'min_turn"),
        ("width: 0.22", "width: 0.02", "d has no room for wheels"),
        ("robots:", "flows: [{path: east, model: disc, rate: 1}]\nrobots:", "flows cannot run"),
        ("name: a,", "name: '<a>',", "cannot be a ROS namespace"),
    ],
)
def test_what_gazebo_cannot_do_is_refused_before_anything_starts(given, old, new, message):
    with pytest.raises(InputError, match=message):
        GAZEBO.processes(given(MIXED_FLEET.replace(old, new)))


@pytest.mark.parametrize(("name", "value"), [("gui", "maybe"), ("speed", "0"), ("speed", "fast")])
def test_a_bad_argument_is_named(given, name, value):
    with pytest.raises(InputError, match=f"parameter {name} must be"):
        GAZEBO.processes(given(**{name: value}))
