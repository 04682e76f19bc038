"""The keys of a scenario that missions use: graphs, goals with options, and closures."""

import gc
import math

import pytest

from intersection_manager.errors import InputError
from intersection_manager.site.io.loader import load_scenario
from intersection_manager.site.robot import Goal
from intersection_manager.tools.notes.omissions import omission_notes

# Graph 0 is west - mid - east, then one way to pit. Graph 1 leads back from pit, by north.
FLOOR = """\
coordinate_system: cartesian_meters
levels:
  L1:
    vertices:
      [[0, 0, 0, west], [4, 0, 0, mid], [8, 0, 0, east], [4, 4, 0, north], [8, 4, 0, pit],
       [0, 9, 0, attic]]
    lanes:
      - [0, 1, {bidirectional: [4, true], mutex: [1, lock]}]
      - [1, 2, {bidirectional: [4, true]}]
      - [2, 4, {}]
      - [1, 2, {bidirectional: [4, true], graph_idx: [2, 1]}]
      - [1, 3, {bidirectional: [4, true], graph_idx: [2, 1]}]
      - [4, 3, {graph_idx: [2, 1]}]
      - [3, 5, {graph_idx: [2, 2]}]
"""
MODELS = """\
models:
  amr: {base: turtlebot4}
  car: {base: turtlebot4, min_turn_radius: 1}
paths: {line: {points: [[0, -5], [5, -5]]}}
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "floor.yaml").write_text(FLOOR)

    def load(*robots, graph=0, event="", rest=MODELS):
        fleet = [keys if "model" in keys else f"model: amr, {keys}" for keys in robots]
        listed = ", ".join(f"{{name: r{k}, {keys}}}" for k, keys in enumerate(fleet))
        events = f"{{at: 1, {event}}}" if event else ""
        (tmp_path / "lab.yaml").write_text(
            f"version: 1\nmap: {{file: floor.yaml, graph: {graph}}}\n"
            f"robots: [{listed}]\nevents: [{events}]\n{rest}"
        )
        return load_scenario("lab.yaml")

    return load


def graphs(scenario):
    return [robot.graph for robot in scenario.robots]


def test_one_graph_is_open_to_all(load):
    scenario = load("home: west", "path: line")
    assert graphs(scenario) == ["0", "0"]
    assert list(scenario.lanes) == ["west", "mid", "east", "pit"]
    assert not any(own for *_, own in scenario.lanes.edges(data="graphs"))


def test_a_robots_graph_wins_over_its_models_which_is_inherited(load):
    models = "models: {amr: {base: turtlebot4, graph: 1}, heir: {base: amr}}"
    robots = "model: heir, home: north", "home: west, graph: 0", "model: turtlebot4, home: mid"
    scenario = load(*robots, rest=models)
    assert graphs(scenario) == ["1", "0", "0"]
    owners = [scenario.lanes.edges["mid", end]["graphs"] for end in ("west", "east", "north")]
    assert owners == [{"0"}, {"0", "1"}, {"1"}]
    assert "attic" not in scenario.lanes


def test_of_a_list_a_robot_takes_the_first_graph_with_its_home(load):
    assert graphs(load("home: west", "home: mid", "path: line", graph=[1, 0])) == ["0", "1", None]


def test_the_map_needs_no_graph_if_the_robots_name_theirs(load):
    assert graphs(load("home: west, graph: 0", "home: mid, graph: 1", graph="~")) == ["0", "1"]


def test_a_second_fleet_opens_no_way_for_a_fixed_path(load):
    rest = "paths: {back: {via: [pit, mid]}}"
    robot = "model: turtlebot4, home: north, graph: 1"
    assert load(robot, graph=[0, 1], rest=rest).paths["back"].length == 8
    with pytest.raises(InputError, match="no route leads from 'pit' to 'mid'"):
        load(robot, rest=rest)


def test_goals_and_sends_take_options(load):
    scenario = load(
        "home: west, goals: [mid, {place: 2, yaw: 0, timeout: .inf, stay: true}, {place: mid}]",
        event="do: send, robot: r0, place: pit, timeout: 9, stay: yes",
    )
    assert scenario.robots[0].goals == (Goal("mid"), Goal("east", 0, math.inf, True), Goal("mid"))
    assert scenario.events[0].goal == Goal("pit", None, 9, True)


@pytest.mark.parametrize("yaw", [0, -1.5])
def test_a_robot_may_face_one_way_at_home_and_stay(load, yaw):
    fixed, free = load(f"model: car, home: west, yaw: {yaw}, stay: true", "home: east").robots
    assert fixed.course.heading(0) == yaw
    assert (fixed.course.is_mission_route, fixed.course.any_heading, fixed.stay) == (
        True,
        False,
        True,
    )
    assert (free.course.any_heading, free.stay) == (True, False)


@pytest.mark.parametrize("do", ["close_lane", "open_lane"])
def test_a_closure_names_its_lane_either_way(load, do):
    assert load(event=f"do: {do}, from: 4, to: east").events[0].lane == ("pit", "east")


def test_fixed_paths_are_said_to_ignore_the_rules(load):
    closure = "do: close_lane, from: mid, to: east"
    note = "robots on fixed paths and flows ignore mutex groups and lane closures"
    assert note in omission_notes(load("path: line", event=closure))
    assert list(omission_notes(load("home: west", event=closure))) == [
        "graphs that are not in use are left out (2): '1', '2'"
    ]


SEND = "do: send, robot: r0, place: "
FAULTS = [
    ("home: north", {}, "3: robots[0].home: 'north' is not on graph '0' but on '1' or '2'"),
    ("home: attic", {"graph": [0, 1]}, "give it or its model 'graph: 2'"),
    ("home: west, goals: [north]", {"graph": [0, 1]}, "goals[0]: 'north' is not on graph '0'"),
    ("home: pit, goals: [mid]", {"graph": [0, 1]}, "from 'pit' to 'mid' on graph '0'"),
    ("home: pit", {"graph": [0, 1], "event": SEND + "mid"}, "4: events[0].place: no route"),
    ("home: west", {"graph": [0, 1], "event": SEND + "north"}, "'north' is not on graph '0'"),
    ("home: wets", {"graph": [0, 1]}, "no place named 'wets' (did you mean 'west'?)"),
    ("home: west, graph: 7", {}, "robots[0].graph: no graph with lanes named '7'"),
    ("home: west, graph: [0, 1]", {}, "robots[0].graph: expected a name, found a list of 2"),
    ("home: west", {"graph": []}, "2: map.graph: expected at least one graph"),
    ("home: west, yaw: 90", {}, "robots[0].yaw: 90 is more than a full turn"),
    ("path: line, stay: true", {}, "stay: does not apply to a robot with a path"),
    ("home: west, goals: [{yaw: 1}]", {}, "goals[0]: 'place' is missing"),
    ("home: west, goals: [{place: mid, time_out: 1}]", {}, "(did you mean 'timeout'?)"),
    ("home: west, goals: [{place: mid, timeout: 0}]", {}, "timeout: must be more than 0"),
    ("home: west, goals: [{place: mid, stay: 5}]", {}, "stay: expected true or false"),
    ("model: car, home: west, goals: [{place: mid, yaw: 0}]", {}, "yaw: 'car' has a min_turn"),
    ("model: car, home: west", {"event": SEND + "mid, yaw: 1"}, "cannot turn on the spot"),
    ("home: west", {"event": "do: close_lane, from: west, to: east"}, "events[0]: no lane joins"),
    ("home: west", {"event": "do: close_lane, from: mid, to: north"}, "add 1 to map.graph"),
    ("home: west", {"event": "do: open_lane, from: west"}, "'to' is missing"),
]


@pytest.mark.parametrize(("robot", "keys", "message"), FAULTS, ids=[m for *_, m in FAULTS])
def test_a_fault_is_named(load, robot, keys, message):
    with pytest.raises(InputError, match=r"^lab\.yaml:\d") as caught:
        load(robot, **keys)
    assert message in str(caught.value)
    assert gc.isenabled()


@pytest.mark.parametrize(
    ("section", "message"),
    [("", "graphs need a map"), ("map: {file: nav.yaml}", "nav.yaml has no graphs to choose")],
)
def test_a_graph_needs_a_map_that_has_graphs(tmp_path, section, message):
    (tmp_path / "nav.yaml").write_text("levels: {L: {vertices: [[0, 0], [1, 0]], lanes: [[0, 1]]}}")
    file = tmp_path / "lab.yaml"
    file.write_text(f"version: 1\nmodels: {{m: {{base: turtlebot4, graph: 1}}}}\n{section}")
    with pytest.raises(InputError, match=rf":2: models\.m\.graph: .*{message}"):
        load_scenario(file)
