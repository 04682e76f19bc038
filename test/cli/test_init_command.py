"""`init`: the scenarios that it writes run as they are."""

import importlib.util
import json
import math
import os
import subprocess
import sys
from dataclasses import replace
from itertools import combinations, pairwise, product
from pathlib import Path

import pytest

from intersection_manager.cli.main import main
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.io.documents import parse_yaml
from intersection_manager.site.io.loader import load_scenario
from intersection_manager.site.io.models import read_models

needs_sumolib = pytest.mark.skipif(
    importlib.util.find_spec("sumolib") is None, reason="needs the sumo extra"
)


def nav_graph(places, two_way=(), one_way=(), parking=()):
    """One level of an Open-RMF nav graph."""
    index = {name: k for k, name in enumerate(places)}
    lanes = [*one_way, *two_way, *(lane[::-1] for lane in two_way)]
    return {
        "vertices": [
            [x, y, {"name": name, "is_parking_spot": name in parking}]
            for name, (x, y) in places.items()
        ],
        "lanes": [[index[a], index[b], {}] for a, b in lanes],
    }


def comb(bays=6, scale=1.0, parking=()):
    places = {f"c{k}": (2 * k * scale, 0) for k in range(bays)}
    corridor = list(pairwise(places))
    places |= {f"b{k}": (2 * k * scale, 1.5 * scale) for k in range(bays)}
    return nav_graph(places, corridor + [(f"c{k}", f"b{k}") for k in range(bays)], (), parking)


def grid(size, pitch):
    cells = list(product(range(size), repeat=2))
    lanes = [
        (f"{x}/{y}", f"{u}/{v}")
        for x, y in cells
        for u, v in ((x + 1, y), (x, y + 1))
        if max(u, v) < size
    ]
    return nav_graph({f"{x}/{y}": (x * pitch, y * pitch) for x, y in cells}, lanes)


def circle(count, radius, turns=1.0):
    angles = [math.tau * turns * k / count for k in range(count)]
    return [(round(radius * math.cos(a), 5), round(radius * math.sin(a), 5)) for a in angles]


def one_way_ring(count=8):
    places = {f"r{k}": point for k, point in enumerate(circle(count, 2))}
    return nav_graph(places, one_way=list(pairwise([*places, "r0"])))


def corridor(names):
    return nav_graph({name: (k, 0) for k, name in enumerate(names)}, list(pairwise(names)))


@pytest.fixture
def init(tmp_path, monkeypatch, capsys):
    """Call it with a map's text or levels; gives the exit status and all that was printed."""
    monkeypatch.chdir(tmp_path)

    def run(content, *options, name="site.yaml", output="out.yaml"):
        if isinstance(content, dict):
            content = json.dumps({"levels": {"L1": content} if "lanes" in content else content})
        elif isinstance(content, list):
            content = "".join(f"{x},{y}\n" for x, y in content)
        (tmp_path / name).write_text(content, encoding="utf-8")
        status = main(["init", name, "-o", output, *map(str, options)])
        return status, "".join(capsys.readouterr())

    return run


def simulated(duration):
    summary = Simulator(load_scenario("out.yaml"), 0).run(duration)
    assert (summary.collisions, summary.deadlock, summary.faults) == (0, None, {})
    return summary


@pytest.mark.parametrize(
    ("lanes", "robots", "model"),
    [
        (comb(), 3, "turtlebot4"),
        (comb(3, scale=12), 2, "carrier"),
        (comb(3, scale=0.25), 2, "turtlebot3_burger"),
        (comb(3, scale=0.05), 2, "miniature"),
        (grid(3, 1.0), 3, "turtlebot4"),
        (one_way_ring(), 2, "turtlebot4"),
        (corridor("ab"), 1, "turtlebot4"),
    ],
    ids=["bays", "large", "small", "tabletop", "grid", "one-way ring", "one lane"],
)
def test_all_missions_are_done_by_a_model_that_suits_the_map(init, lanes, robots, model):
    assert init(lanes, "--robots", robots, "--missions", 4)[0] == 0
    assert list(load_scenario("out.yaml").models) == [model]
    summary = simulated(600)
    assert (summary.robots, summary.missions, summary.missions_done) == (robots, 4, 4)


def test_homes_are_parking_places_first_and_then_dead_ends(init):
    init(comb(parking=["b2", "b4"]), "--robots", 4)
    homes = [robot.home for robot in load_scenario("out.yaml").robots]
    assert set(homes[:2]) == {"b2", "b4"}
    assert all(home.startswith("b") for home in homes)


def test_a_dense_graph_keeps_a_real_robot_and_its_homes_apart(init):
    init(grid(20, 0.25), "--robots", 6, "--missions", 0)
    robots = load_scenario("out.yaml").robots
    assert robots[0].course.model.name == "turtlebot4"
    points = [robot.course.path.point(0) for robot in robots]
    assert min(math.dist(*pair) for pair in combinations(points, 2)) > 0.54


def test_goals_are_dealt_evenly_and_each_is_somewhere_else(init):
    places = {"a": (0, 0), "twin": (0, 0), "m": (2, 0), "b": (4, 0), "c": (2, 2)}
    lanes = nav_graph(places, [("twin", "a"), ("a", "m"), ("m", "b"), ("m", "c")])
    init(lanes, "--robots", 2, "--missions", 101)
    robots = load_scenario("out.yaml").robots
    assert [len(robot.goals) for robot in robots] == [51, 50]
    for robot in robots:
        assert all(places[a] != places[b] for a, b in pairwise(robot.itinerary))


def test_islands_and_one_way_traps_are_left_out(init):
    places = {name: (2 * k, 0) for k, name in enumerate(["a", "b", "c", "trap", "x", "y"])}
    lanes = nav_graph(places, ["ab", "bc", "xy"], [("c", "trap")])
    assert "3 of 6 places" in init(lanes, "--missions", 30)[1]
    (robot,) = load_scenario("out.yaml").robots
    assert set(robot.itinerary) == set("abc")


def test_robots_drive_through_a_graph_with_no_way_back(init):
    lanes = nav_graph({"a": (0, 0), "b": (0, 2), "m": (2, 1), "z": (4, 1)}, (), ["am", "bm", "mz"])
    assert "no lane leads back" in init(lanes, "--robots", 2)[1]
    assert simulated(40).finished >= 2


@pytest.mark.parametrize(("lanes", "most"), [(comb(), 5), (corridor("abcdefgh"), 1)])
def test_too_many_robots_are_told_how_many_fit(init, tmp_path, lanes, most):
    status, said = init(lanes, "--robots", 50)
    assert (status, said.count("\n")) == (2, 1)
    assert said.startswith(f"site.yaml: the map has room for at most {most} robot")
    assert [file.name for file in tmp_path.iterdir()] == ["site.yaml"]
    assert init(lanes, "--robots", most)[0] == 0


def test_the_largest_level_is_taken_unless_one_is_named(init):
    levels = {"01": corridor("ab"), "02": comb()}
    assert "the largest, '02'" in init(levels)[1]
    assert "largest" not in init(levels, "--level", "01", "--force")[1]
    assert set(load_scenario("out.yaml").lanes) == {"a", "b"}


def test_a_ready_model_can_be_asked_for(init):
    init(comb(), "--model", "turtlebot3_burger")
    assert load_scenario("out.yaml").robots[0].course.model.max_speed == 0.22


@pytest.mark.parametrize(
    ("name", "shape", "written"),
    [
        ("mine", "radius: 0.2123456", "mine"),
        ("'no'", "length: 0.5, width: 0.3", "own"),
        ("'a: #b'", "polygon: [[0.3, 0], [-0.1, 0.2], [-0.1, -0.2]]", "own"),
    ],
)
def test_the_largest_of_the_users_own_models_is_taken_as_it_is(init, name, shape, written):
    rates = "max_speed: 0.7, max_acceleration: .inf, braking: 1.5, hardest_braking: 2, margin: 0.1"
    text = "models:\n  small: {base: turtlebot3_burger}\n"
    text += f"  {name}: {{footprint: {{{shape}}}, {rates}}}"
    Path("model.yaml").write_text(text)
    assert init(comb(), "--model", "model.yaml")[0] == 0
    own = list(read_models(parse_yaml(text, "model.yaml")).values())[1]
    scenario = load_scenario("out.yaml")
    assert scenario.robots[0].course.model == replace(own, name=written)
    assert Simulator(scenario).run().exit_status == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "--model: 'model.yaml' is neither a file nor a ready model"),
        ("version: 1", "model.yaml: the file has no 'models'"),
        ("models:\n  mine: {base: turtlebot4, braking: -1}", "model.yaml:2: "),
    ],
)
def test_a_bad_model_is_named_and_not_the_map(init, text, message):
    if text:
        Path("model.yaml").write_text(text)
    status, output = init(comb(), "--model", "model.yaml")
    assert status == 2 and output.startswith(message)


def test_the_model_file_is_not_replaced(init):
    Path("out.yaml").write_text(text := "models: {mine: {base: turtlebot4}}")
    assert "overwrite an input" in init(comb(), "--model", "out.yaml", "--force")[1]
    assert Path("out.yaml").read_text() == text


def test_names_stay_text(init):
    names = ["no", "007", "1e3", "null", 'a: "b", #c', "süd\\"]
    init(corridor(names), "--missions", 60, name="my #1: map.yaml")
    assert set(load_scenario("out.yaml").robots[0].itinerary[1:]) == set(names)


def test_the_map_is_found_from_a_linked_folder(init, tmp_path):
    (tmp_path / "deep/down").mkdir(parents=True)
    (tmp_path / "link").symlink_to("deep/down")
    said = init(comb(), output="link/my run.yaml")[1]
    assert said.endswith("next: intersection-manager simulate 'link/my run.yaml'\n")
    assert 'file: "../../site.yaml"' in (tmp_path / "link/my run.yaml").read_text()


def test_nothing_is_overwritten_unasked(init, tmp_path):
    (tmp_path / "out.yaml").write_text("mine")
    assert init(comb()) == (2, "out.yaml: already exists; choose another name, or add --force\n")
    assert init(comb(), "--force", "--robots", 50)[0] == 2
    assert (tmp_path / "out.yaml").read_text() == "mine"
    assert "overwrite the map" in init(comb(), "--force", output="./site.yaml")[1]
    assert "cannot write it" in init(comb(), output="missing/out.yaml")[1]


def test_the_seed_alone_decides_the_file(init, tmp_path):
    init(grid(4, 1.0), "--seed", 1)
    init(grid(4, 1.0), "--seed", 2, output="other.yaml")
    command = ["-m", "intersection_manager", "init", "site.yaml", "-o", "again.yaml", "--seed", "1"]
    environment = os.environ | {"PYTHONHASHSEED": "7", "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, *command], env=environment, check=True, timeout=60)
    first, other, again = ((tmp_path / f"{n}.yaml").read_text() for n in ("out", "other", "again"))
    assert first == again != other


@pytest.mark.parametrize(
    ("points", "model", "closed"),
    [
        (circle(40, 30, turns=0.7), "car", False),
        (circle(40, 3), "car_1_to_10", True),
        (circle(44, 3, turns=1.1), "car_1_to_10", True),
        ([(0, 0), (4, 0), (4, 4), (0, 4), (0, 0)], "turtlebot4", True),
        ([(0, 0), (4, 0), (4, 4), (0, 4)], "turtlebot4", False),
    ],
    ids=["road", "lap", "more than a lap", "square", "three sides"],
)
def test_robots_are_spread_along_a_track(init, points, model, closed):
    assert init(points, "--robots", 3, name="track.csv")[0] == 0
    scenario = load_scenario("out.yaml")
    assert (list(scenario.models), scenario.paths["track"].closed) == ([model], closed)
    assert not any(robot.course.stays for robot in scenario.robots)
    assert simulated(5).robots == 3


def test_a_track_that_is_driven_both_ways_holds_one_robot(init):
    there_and_back = [(0, 0), (4, 0), (8, 0), (4, 0), (0, 0)]
    assert "at most 1 robot " in init(there_and_back, "--robots", 3, name="track.csv")[1]


def road_network(roads, links):
    edges = [
        f'<edge id="{name}" from="{name}a" to="{name}b">'
        f'<lane id="{name}_0" index="0" speed="8" length="1" shape="{shape}"/></edge>'
        for name, shape in roads.items()
    ]
    connections = [
        f'<connection from="{a}" to="{b}" fromLane="0" toLane="0" dir="s" state="M"/>'
        for a, b in links
    ]
    return f'<net version="1.9">{"".join(edges + connections)}</net>'


@needs_sumolib
def test_a_road_network_gets_cars_and_a_flow_on_each_route(init):
    roads = {"w": "-40,0 -5,0", "e": "5,0 40,0", "s": "0,-40 0,-5", "n": "0,5 0,40"}
    said = init(road_network(roads, ["we", "sn", "se"]), "--robots", 3, "--missions", 9)[1]
    assert "--missions is left out" in said
    scenario = load_scenario("out.yaml")
    assert (len(scenario.robots), len(scenario.flows)) == (3, 3)
    assert scenario.models["car"].max_speed == 8
    assert simulated(30).finished >= 3


@needs_sumolib
def test_cars_go_round_a_road_with_no_entry(init):
    points = [f"{x},{y}" for x, y in circle(16, 30)]
    roads = {"a": " ".join(points[:8]), "b": " ".join(points[8:])}
    assert "round a loop" in init(road_network(roads, ["ab", "ba"]), "--robots", 2)[1]
    assert load_scenario("out.yaml").paths["track"].closed
