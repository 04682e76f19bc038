"""What a map says besides its geometry: the rules that are kept, and the notes on the rest."""

import json

import pytest
from maps import read_map

from intersection_manager.errors import InputError
from intersection_manager.site.lane_graph import find_lane

BUILDING = """\
coordinate_system: cartesian_meters
lifts: {cargo: {}}
levels:
  L1:
    vertices:
      - [0, 0, 0, hall, {is_holding_point: [4, true], mutex: [1, ""]}]
      - [4, 0, 0, gate, {is_passthrough_point: [4, true], mutex: [1, lock]}]
      - [8, 0, 0, bay, {dock_name: [1, plug]}]
      - [2, -1, 0, ""]
      - [2, 1, 0, ""]
      - [3, 1, 0, ""]
    doors: [[3, 4, {name: [1, front]}], [4, 5, {name: [1, closet]}], [4, 99, {}]]
    lanes:
      - [0, 1, {bidirectional: [4, true], orientation: [1, ""], mutex: [1, lock]}]
      - [1, 2, {bidirectional: [4, true], orientation: [1, forward]}]
      - [4, 5, {graph_idx: [2, 1]}]
  L2: {vertices: [[0, 0, 0, p], [1, 0, 0, q]], lanes: [[0, 1, {}]]}
"""
NAV_GRAPH = """\
lifts: {cargo: {}}
levels:
  L1:
    vertices:
      - [0, 0, {name: hall, is_holding_point: true, mutex: ""}]
      - [4, 0, {name: gate, is_passthrough_point: true, mutex: lock}]
      - [8, 0, {name: bay}]
    lanes:
      - [0, 1, {mutex: lock, door_name: front}]
      - [1, 0, {mutex: lock, door_name: front}]
      - [1, 2, {orientation_constraint: forward, dock_name: plug}]
      - [2, 1, {orientation_constraint: backward, undock_name: plug}]
"""


@pytest.fixture
def read(tmp_path):
    def read(text, *choice):
        (tmp_path / "map").write_text(text)
        return read_map(tmp_path / "map", *choice)

    return read


@pytest.fixture(params=[(BUILDING, "L1", 0), (NAV_GRAPH,)], ids=["building", "nav graph"])
def lanes(request, read):
    return read(*request.param)


def test_places_keep_their_marks(lanes):
    marks = {name: (p["holding"], p["passthrough"], p["mutex"]) for name, p in lanes.nodes.items()}
    assert marks == {
        "hall": (True, False, ""),
        "gate": (False, True, "lock"),
        "bay": (False, False, ""),
    }


def test_a_robot_that_drives_in_forward_backs_out(lanes):
    assert {ends: (lane["orientation"], lane["mutex"]) for ends, lane in lanes.edges.items()} == {
        ("hall", "gate"): ("", "lock"),
        ("gate", "hall"): ("", "lock"),
        ("gate", "bay"): ("forward", ""),
        ("bay", "gate"): ("backward", ""),
    }


def test_doors_on_the_lanes_lifts_and_docks_are_named(lanes):
    doors, lifts, docks, *_ = lanes.graph["dropped"]
    assert doors == "doors are ignored, so robots do not wait for them to open (1): 'front'"
    assert lifts.endswith("(1): 'cargo'")
    assert docks.endswith("(1): 'plug'")


def test_other_levels_and_graphs_are_named(read):
    assert read(BUILDING, "L1", 0).graph["dropped"][-2:] == [
        "other levels are left out (1): 'L2'",
        "graphs that are not in use are left out (1): '1'",
    ]


def test_a_repeated_lane_loses_no_rule(read):
    lanes = read(NAV_GRAPH + "      - [1, 2, {speed_limit: 0.1, mutex: slow}]")
    lane = lanes.edges["gate", "bay"]
    assert (lane["orientation"], lane["mutex"]) == ("forward", "slow")
    assert lane["path"].speed_limits == ((0, 4, 0.1),)
    assert lanes.graph["dropped"][0].endswith("(1): 'gate to bay'")


def test_an_unknown_orientation_is_refused(read):
    with pytest.raises(InputError, match=r"map:12: .* 'backwards' \(did you mean 'backward'"):
        read(NAV_GRAPH.replace("backward", "backwards"))


def test_nav2_keeps_holding_points_and_names_operations_and_costs(read):
    def node(number, kind):
        point = {"type": "Point", "coordinates": [number, 0]}
        properties = {"id": number, "frame": "map", "metadata": {"class": kind}}
        return {"properties": properties, "geometry": point}

    door = {"first": {"type": "open_door", "trigger": "ON_ENTER"}}
    features = [
        node(1, "Holding_bay"),
        node(2, "charger"),
        {"properties": {"startid": 1, "endid": 2, "cost": 10.0, "operations": door}},
        {"properties": {"startid": 2, "endid": 1, "cost": 0.0, "operations": "odd"}},
    ]
    lanes = read(json.dumps({"features": features}))
    assert dict(lanes.nodes(data="holding")) == {"1": True, "2": False}
    assert [line.split(" (")[1] for line in lanes.graph["dropped"]] == [
        "1): 'open_door'",
        "1): '1 to 2'",
    ]


def test_a_lane_is_found_by_names_or_ids_and_against_its_direction(read):
    assert find_lane(read(BUILDING, "L2"), "1", "p") == ("q", "p")


def test_places_with_no_lane_between_them_are_told_their_neighbours(lanes):
    with pytest.raises(InputError, match=r"no lane joins 'hall' and 'bay'; .* 'hall' to 'gate'"):
        find_lane(lanes, "hall", "bay")
