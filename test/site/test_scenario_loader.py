"""Scenario files: what good ones mean, and what bad ones are told."""

import math
from dataclasses import replace

import pytest
import yaml
from maps import lanes

from intersection_manager.errors import InputError, Refusal
from intersection_manager.geometry.path import SpeedLimit
from intersection_manager.site import limits
from intersection_manager.site.disturbances import Disturbances, Outage
from intersection_manager.site.io.loader import load_scenario
from intersection_manager.site.io.models import READY_MODELS
from intersection_manager.site.lane_graph import snap_to_lane_heading
from intersection_manager.site.robot import Goal
from intersection_manager.site.scenario import POLICIES

LAB = """\
version: 1
models:
  cart:
    footprint: {radius: 0.2}
    max_speed: 1
    max_acceleration: 1
    braking: 1
paths:
  east: {points: [[-5, 0], [5, 0]]}
  north: {points: [[0, -5], [0, 5]]}
robots:
  - {name: a, model: cart, path: east}
  - {name: b, model: cart, path: north}
"""
EAST = "[[-5, 0], [5, 0]]"
MAP = """\
levels:
  L1:
    vertices: [[0, 0, {name: dock}], [4, 0, {}], [4, 3, {name: "no"}]]
    lanes: [[0, 1, {speed_limit: 0.1}], [1, 0, {}], [1, 2, {}]]
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "nav.yaml").write_text(MAP)

    def load(content):
        data = content if isinstance(content, bytes) else content.encode()
        (tmp_path / "lab.yaml").write_bytes(data)
        return load_scenario("lab.yaml")

    return load


def edited(old, new, text=LAB):
    assert old in text
    return text.replace(old, new, 1)


def with_model(line):
    return edited("    braking: 1\n", f"    braking: 1\n    {line}\n")


def with_robot(keys, text=LAB):
    return edited("path: east}", f"path: east, {keys}}}", text)


def on_map(keys):
    return f"version: 1\nmap: {{file: nav.yaml}}\nrobots: [{{name: a, model: turtlebot4, {keys}}}]"


LOOP = edited(EAST, "[[0, 0], [4, 0], [4, 4]], closed: true")


def test_defaults_are_the_safe_ones(load):
    scenario = load(LAB)
    cart, robot = scenario.models["cart"], scenario.robots[0]
    assert (scenario.step, scenario.command_lifetime) == (0.05, 0.2)
    assert (scenario.policy, scenario.disturbances) == (POLICIES[0], Disturbances())
    assert (cart.hardest_braking, cart.margin) == (math.inf, 0)
    assert (robot.start, robot.speed, robot.at, robot.weight) == (0, 0, 0, 1)
    assert robot.course.stays


def test_optional_keys_are_read(load):
    text = with_robot("start: 1, speed: 5e-1, at: 3, at_end: leave, weight: 2")
    text = edited(EAST, EAST + ", speed_limits: [{from: 4, to: .inf, speed: 0.3}]", text)
    scenario = load(
        text
        + """\
step: 1e-1
policy: first_come
priorities: [[b, a], [b, a]]
flows: [{path: east, model: cart, rate: 0.2, weight: 3}]
disturbances:
  delay: [0, 0.25]
  loss: 0.1
  duplication: 0.2
  clock_offset: 5
  position_noise: 0.01
  stops: [{robot: a, at: 1, duration: .inf}]
  blackouts: [{at: 2, duration: 3}, {robot: null, at: 6, duration: 1}]
"""
    )
    robot, (flow,) = scenario.robots[0], scenario.flows
    assert (robot.start, robot.speed, robot.at, robot.weight) == (1, 0.5, 3, 2)
    assert (flow.course, flow.rate, flow.weight) == (robot.course, 0.2, 3)
    assert not flow.course.stays
    assert scenario.paths["east"].speed_limits == (SpeedLimit(4, 10, 0.3),)
    assert (scenario.priorities, scenario.policy) == ((("b", "a"),), "first_come")
    assert scenario.command_lifetime == pytest.approx((4 + 2 * 3) * 0.1)
    blackouts = Outage(None, 2, 3), Outage(None, 6, 1)
    stops = (Outage("a", 1, math.inf),)
    assert scenario.disturbances == Disturbances((0, 0.25), 0.1, 0.2, 5, 0.01, stops, blackouts)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_any_unicode_encoding_loads(load, encoding, newline):
    text = edited("name: a", "name: Zoë").replace("\n", newline)
    assert load(text.encode(encoding)).lines == {"Zoë": 12, "b": 13}


def test_a_code_page_is_harmless_in_comments(load):
    assert len(load(("# café\n" + LAB).encode("cp1252")).robots) == 2


@pytest.mark.parametrize("name", ["no", "on", "007", "1.10", "2024-01-02", "12:30:00"])
def test_names_stay_as_written(load, name):
    scenario = load(LAB.replace("east", name).replace("name: a,", f"name: {name},"))
    assert scenario.robots[0].name == scenario.robots[0].course.path.name == name


def test_merged_keys_yield_to_own_ones(load):
    text = edited("  cart:", "  cart: &cart")
    models = load(edited("paths:", "  fast: {<<: [*cart], max_speed: 2}\npaths:", text)).models
    assert (models["fast"].max_speed, models["fast"].braking) == (2, 1)


def test_ready_models_need_no_declaration_and_can_be_adjusted(load):
    text = edited("paths:", "  mine: {base: turtlebot4, margin: 0.1}\npaths:")
    models = load(edited("model: cart", "model: turtlebot3_burger", text)).models
    assert set(models) == {"cart", "mine", "turtlebot3_burger"}
    assert models["mine"] == replace(READY_MODELS["turtlebot4"], name="mine", margin=0.1)


def test_a_polygon_may_repeat_its_first_point(load):
    text = edited("radius: 0.2", "polygon: [[1, 0], [0, 1], [0, -1], [1, 0]]")
    assert load(text).models["cart"].footprint.outline == ((1, 0), (0, 1), (0, -1))


def test_utm_coordinates_keep_their_precision(load):
    text = edited(EAST, "[[659000.001, 6474000], [659010.002, 6474000]]")
    assert load(text).paths["east"].length == pytest.approx(10.001, abs=1e-6)


def test_files_are_found_beside_the_scenario(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "way.csv").write_text("x,y\n0,0\n3,4\n")
    (tmp_path / "lab.yaml").write_text(edited(f"points: {EAST}", r"file: data\way.csv"))
    assert load_scenario(tmp_path / "lab.yaml").paths["east"].length == 5


def test_a_robot_waits_at_its_home_facing_any_way(load):
    (robot,) = load(on_map("home: 0, goals: [1, dock, no], dwell: 2")).robots
    assert (robot.home, robot.dwell) == ("dock", 2)
    assert robot.goals == tuple(map(Goal, ("1", "dock", "no")))
    assert robot.course.path.points.tolist() == [[0, 0]]
    assert robot.course.any_heading


def test_a_closed_route_returns_along_the_lanes(load):
    scenario = load(
        "version: 1\nmap: {file: nav.yaml}\npaths:\n"
        "  shuttle: {via: [dock, 1], closed: true, speed_limits: [{from: 6, speed: 0.2}]}"
    )
    assert scenario.paths["shuttle"].length == 8
    assert scenario.paths["shuttle"].speed_limits == ((0, 4, 0.1), (6, 8, 0.2))


def test_a_refusal_points_at_the_later_robot(load):
    assert str(load(LAB).explain(Refusal("they overlap", "b", "a"))) == "lab.yaml:13: they overlap"


def test_thousands_of_robots_share_their_course(load):
    more = "".join(f"  - {{name: r{k}, model: cart, path: east, at: {k}}}\n" for k in range(5000))
    robots = load(LAB + more).robots
    assert (len(robots), len({id(robot.course) for robot in robots})) == (5002, 2)


def test_the_pure_python_parser_reads_the_same(load, monkeypatch):
    monkeypatch.setattr("intersection_manager.site.io.documents._PARSER", yaml.SafeLoader)
    assert load(edited("name: a", "name: 'null'") + "flows: null").lines == {"null": 12, "b": 13}


def bomb(level):
    uses = (level.format(", ".join([f"*x{k}"] * 10)) for k in range(30))
    return "x0: &x0 {a: 1}\n" + "".join(f"x{k}: &x{k} {use}\n" for k, use in enumerate(uses, 1))


FAULTS = [
    ("", "1: the file is empty"),
    ("[1, 2]", "1: expected keys with values, found a list of 2"),
    (MAP, "1: this is a map"),
    (edited("version: 1\n", ""), "1: 'version' is missing"),
    ("version: 2\nnovelty: 1", "1: version: 2 is newer than this program"),
    ("version: 1", "1: robots: a scenario needs robots, flows or a map"),
    (LAB + "stepp: 1", "14: unknown key 'stepp' (did you mean 'step'?)"),
    (LAB + "paths: {}", "14: duplicate key 'paths' (first on line 8)"),
    (LAB + "---\nstep: 1", "15: a second YAML document"),
    (LAB + "step: !!python/name:math.pi", "14: the tag"),
    (LAB + "step: [1", "14: not valid YAML"),
    (LAB + "step: \x07", "14: control character U+0007"),
    (edited("    braking", "\tbraking"), "7: not valid YAML: indent with spaces"),
    (LAB + "flows: &f [*f]", "14: no anchor &f"),
    (LAB + "flows: " + "[" * 40 + "]" * 40, "14: the file is nested more than 32 levels"),
    (bomb("[{}]"), "7: the file has more than the limit of 1,000,000 values"),
    (bomb("{{<<: [{}]}}"), "7: the file has more than the limit of 1,000,000 values"),
    (b"#" * (limits.SCENARIO_BYTES + 1), " larger than the limit of 4 MB"),
    (b"\x89PNG\0\0", " not a text file"),
    (LAB + "step: 0", "14: step: must be between 0.001 and 10, not 0"),
    (LAB + "step: .nan", "14: step: expected a number, found '.nan'"),
    (LAB + "step: true", "14: step: expected a number"),
    (LAB + "policy: fifo", "14: policy: no policy named 'fifo' (choose from 'scheduled'"),
    (LAB + "command_lifetime: 0.01", "14: command_lifetime: must be at least step"),
    (
        LAB + "command_lifetime: 0.2\ndisturbances: {delay: [0.06, 1]}",
        "14: command_lifetime: every",
    ),
    (edited("braking: 1", "braking: 0"), "7: models.cart.braking: must be between"),
    (edited("    braking: 1\n", ""), "3: models.cart: 'braking' is missing"),
    (edited("max_speed: 1", "max_speed: .inf"), "5: models.cart.max_speed: must be between"),
    (with_model("margin:"), "8: models.cart.margin: expected a number, found nothing"),
    (with_model("hardest_braking: 0.5"), "8: models.cart.hardest_braking: must be at least"),
    (edited("braking: 1", "braking: .inf\n    max_jerk: 1"), "8: models.cart.max_jerk: needs"),
    (with_model("base: turtlebot"), "8: models.cart.base: no model named 'turtlebot'"),
    (edited("0.2", "0,2"), "4: models.cart.footprint: unknown key '2' (write decimals"),
    (edited("0.2", "0.2, width: 1"), "4: models.cart.footprint: give either"),
    (edited("radius: 0.2", "polygon: [[0,0],[1,1],[1,0],[0,1]]"), "4: models.cart.footprint.poly"),
    (edited("radius: 0.2", "polygon: [[0,0],[1,1],[2,2]]"), "4: models.cart.footprint.polygon"),
    (edited(EAST, "[]"), "9: paths.east.points: the path is empty"),
    (edited(EAST, "[[1, 1], [1, 1]]"), "9: paths.east.points: the path is empty"),
    (edited(EAST, "[[0, 0], [1, 2, 3]]"), "9: paths.east.points[1]: expected [x, y]"),
    (edited(EAST, "[[0, 0], [1e99, 0]]"), "9: paths.east.points[1][0]: must be between"),
    (edited(EAST, "[[0, 0], [1e6, 0]]"), "9: paths.east.points: the path is 1,000,000 m long"),
    (edited(EAST, EAST + ", via: [1]"), "9: paths.east: give exactly one"),
    (edited(f"points: {EAST}", "file: gone.csv"), "9: paths.east.file: gone.csv: no such file"),
    (edited(f"points: {EAST}", "file: ."), "9: paths.east.file: .: not a regular file"),
    (edited(f"points: {EAST}", "via: [1, 2]"), "9: paths.east.via[0]: places need a map"),
    (
        edited(EAST, EAST + ", speed_limits: [{from: 3, to: 2, speed: 1}]"),
        "9: paths.east.speed_limits[0].to: must be more than 'from'",
    ),
    (
        edited("path: north", "path: nort"),
        "13: robots[1].path: no path named 'nort' (did you mean 'north'?)",
    ),
    (edited("name: b", "name: a"), "13: robots[1].name: duplicate robot 'a' (first on line 12)"),
    (edited("name: a", r'name: "a\n"'), r"12: robots[0].name: 'a\n' has a control character"),
    (edited("name: a", "name: é").encode("cp1252"), "12: robots[0].name: '\ufffd' is not in UTF-8"),
    (LAB + "  - {}\n" * limits.ROBOTS, "11: robots: 10,002 entries are more than the limit"),
    (with_robot("start: 11"), "12: robots[0].start: 11 m is beyond the path"),
    (with_robot("speed: 2"), "12: robots[0].speed: 2 m/s is above max_speed"),
    (with_robot("speed: 1, start: 9.6"), "12: robots[0].speed: it takes 0.5 m to stop"),
    (with_robot("speed: 1, start: 3.9", LOOP), "12: robots[0].speed: it takes 0.5 m to stop"),
    (
        with_robot("speed: 1, start: 9.2", with_model("max_jerk: 1")),
        "13: robots[0].speed: it takes 0.958 m to stop",
    ),
    (
        with_robot("speed: 1", edited(EAST, EAST + ", speed_limits: [{from: 0.1, speed: 0.1}]")),
        "12: robots[0].speed: 1 m/s is above the 0.458",
    ),
    (with_robot("goals: [1]"), "12: robots[0].goals: does not apply to a robot with a path"),
    (with_robot("at_end: leave", LOOP), "12: robots[0].at_end: a closed path has no end"),
    (on_map("home: dok"), "3: robots[0].home: no place named 'dok' (did you mean 'dock'?)"),
    (on_map("home: no, goals: [dock]"), "3: robots[0].goals[0]: no route leads from 'no'"),
    (LOOP + "flows: [{path: east, model: cart, rate: 1}]", "14: flows[0].path: a flow needs"),
    (LAB + "flows: [{path: east, model: cart, rate: 1e9}]", "14: flows[0].rate: must be"),
    (LAB + "priorities: [[a, c]]", "14: priorities[0][1]: no robot named 'c'"),
    (LAB + "priorities: [[a, a]]", "14: priorities[0]: 'a' cannot rank above itself"),
    (LAB + "priorities:\n- [a, b]\n- [b, a]", "16: priorities[1]: line 15 already ranks"),
    (LOOP + "priorities: [[b, a]]", "14: priorities[0][1]: 'a' drives a closed path"),
    (LAB + "disturbances: {delay: [2, 1]}", "14: disturbances.delay: the minimum"),
    (LAB + "disturbances: {loss: 20}", "14: disturbances.loss: must be between 0 and 1"),
    (LAB + "disturbances: {stops: [{at: 1, duration: 1}]}", "14: disturbances.stops[0]: 'robot'"),
    (
        LAB + "disturbances: {blackouts: [{robot: c, at: 1, duration: 1}]}",
        "14: disturbances.blackouts[0].robot: no robot named 'c'",
    ),
]


@pytest.mark.parametrize(("content", "message"), FAULTS, ids=[ascii(m) for _, m in FAULTS])
def test_a_fault_is_named_with_its_line(load, content, message):
    with pytest.raises(InputError) as caught:
        load(content)
    assert str(caught.value).startswith(f"lab.yaml:{message}")
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(("given", "taken"), [(0.01, 0.0), (3.14, math.pi), (0.3, 0.3)])
def test_a_yaw_near_the_heading_of_a_lane_snaps_to_it(given, taken):
    graph = lanes("0,0 2,0")
    assert snap_to_lane_heading(graph, "0,0", given) == pytest.approx(taken, abs=1e-12)
