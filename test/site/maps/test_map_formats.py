"""Nav2 and Open-RMF maps, and paths along their lanes."""

import json

import pytest
import yaml
from maps import read_map

from intersection_manager.errors import InputError
from intersection_manager.site.io.loader import load_scenario
from intersection_manager.site.io.maps import read_largest_map
from intersection_manager.site.lane_graph import find_place, path_through


def node(number, x, y, **metadata):
    geometry = {"type": "Point", "coordinates": [x, y]}
    return {"properties": {"id": number, "metadata": metadata}, "geometry": geometry}


def edge(start, end, **metadata):
    properties = {"id": 1, "startid": start, "endid": end, "metadata": metadata}
    return {"properties": properties, "geometry": {"type": "LineString", "coordinates": [[[9, 9]]]}}


def route_graph(*features):
    return json.dumps({"features": features}, indent="\t")


UNMARKED = {"holding": False, "passthrough": False, "mutex": ""}
SQUARE = route_graph(
    node(1, 0, 0, name="dock", **{"class": "charger"}),
    node(2, 3, 0),
    node(3, 3, 4),
    node(4, 0, 9),
    edge(1, 2),
    edge(2, 3, abs_speed_limit=0.2),
    edge(2, 3),
    edge(3, 1, speed_limit=50),
    edge(3, 3),
    edge(3, 4),
)


def lane(start, end, graph=0, both=True, speed=0):
    return [
        start,
        end,
        {"graph_idx": [2, graph], "bidirectional": [4, both], "speed_limit": [3, speed]},
    ]


def building(**changes):
    """Upstairs is drawn at twice the size, a quarter turned and shifted."""
    ground = {
        "vertices": [
            [0, 0, 0, "wall"],
            [100, 0, 0, "bay", {"is_charger": [4, True]}],
            [100, 50, 0, ""],
            [200, 50, 0, "bay"],
            [200, 0, 0, "desk"],
        ],
        "measurements": [[0, 1, {"distance": [3, 10]}]],
        "fiducials": [[0, 0, "a"], [100, 0, "b"]],
        "lanes": [lane(1, 2, 1), lane(2, 3, 1, False, 0.4), lane(3, 4, 1), lane(1, 4)],
    }
    upstairs = {
        "vertices": [[7, 200, 0, "p"], [-93, 200, 0, "q"]],
        "fiducials": [[7, 0, "a"], [7, 200, "b"]],
        "lanes": [lane(0, 1)],
    }
    return yaml.safe_dump({"levels": {"L1": ground | changes, "L2": upstairs}})


@pytest.fixture
def save(tmp_path):
    def save(text):
        (tmp_path / "map").write_text(text)
        return tmp_path / "map"

    return save


def test_nav2_edges_follow_ids_and_not_drawn_lines(save):
    lanes = read_map(save(SQUARE))
    assert set(lanes.edges) == {("dock", "2"), ("2", "3"), ("3", "dock"), ("3", "4")}
    assert lanes.edges["3", "dock"]["length"] == 5
    assert lanes.nodes["dock"] == {"x": 0, "y": 0, "parking": True} | UNMARKED
    assert not lanes.graph["road"]


def test_a_path_goes_round_a_one_way_lane_with_the_limits_on_its_way(save):
    path = path_through(read_map(save(SQUARE)), ["1", "3"])
    assert path.points.tolist() == [[0, 0], [3, 0], [3, 4]]
    assert path.speed_limits == ((3, 7, 0.2),)


def test_no_path_leads_against_a_one_way_lane(save):
    with pytest.raises(InputError, match="from '4' to '3', as one-way lanes point the other way"):
        path_through(read_map(save(SQUARE)), ["4", "3"])


def test_a_limit_in_percent_holds_for_the_slowest_model(save):
    scenario = save(SQUARE).with_name("lab.yaml")
    scenario.write_text(
        "version: 1\nmap: {file: map}\nmodels: {big: {base: turtlebot4}}\n"
        "robots: [{name: a, model: turtlebot3_burger, home: dock}]"
    )
    assert load_scenario(scenario).lanes.edges["3", "dock"]["path"].speed_limits == ((0, 5, 0.11),)


def test_a_building_is_scaled_flipped_and_keeps_its_lanes(save):
    lanes = read_map(save(building()), "L1", 1)
    assert list(lanes) == ["bay#1", "2", "bay#3", "desk"]
    assert lanes.nodes["2"] == {"x": 10, "y": -5, "parking": False} | UNMARKED
    assert lanes.nodes["bay#1"]["parking"]
    assert lanes.has_edge("2", "bay#1")
    assert not lanes.has_edge("bay#3", "2")
    assert lanes.edges["2", "bay#3"]["path"].speed_limits == ((0, 10, 0.4),)
    assert find_place(lanes, "4") == "desk"


def test_fiducials_bring_a_level_into_the_reference_frame(save):
    place = read_map(save(building()), "L2").nodes["q"]
    assert (place["x"], place["y"]) == pytest.approx((10, -5))


def test_a_building_in_metres_is_taken_as_it_is(save):
    lanes = read_map(save(building() + "coordinate_system: cartesian_meters"), "L1", 1)
    assert (lanes.nodes["2"]["x"], lanes.nodes["2"]["y"]) == (100, 50)


def test_the_largest_graph_is_named_only_where_there_was_a_choice(save):
    lanes, level, graph = read_largest_map(save(building()))
    assert (len(lanes), level, graph) == (4, "L1", "1")
    assert read_largest_map(save(building()), "L2")[1:] == ("L2", None)
    assert read_largest_map(save(SQUARE))[1:] == (None, None)


FAULTS = [
    (building(), (), "several levels; set map.level to one of 'L1', 'L2'"),
    (building(), ("L1",), "several graphs; set map.graph to one of '0', '1'"),
    (building(), ("L1", 5), "no graph with lanes named '5' (choose from '0', '1')"),
    (building(measurements=[]), ("L1", 0), "levels.L1: no measurement gives the scale"),
    (building(lanes=[lane(0, 9)]), ("L1",), "levels.L1.lanes[0]: no vertex 9"),
    (building() + "coordinate_system: wgs84", ("L2",), "wgs84 needs a map projection"),
    (SQUARE, ("L1",), "has no levels to choose from"),
    (SQUARE[:-1], (), "not valid JSON"),
    ('{"features": ' + "[" * 100_000, (), "nested more than 32 levels"),
    (route_graph(node(1, 0, 0)), (), "the map has no lanes"),
    (route_graph(node(1, 0, 0), edge(1, 2)), (), "features[1].properties.endid: no node has"),
    (route_graph(node(1, 0, 0), node(1, 0, 1)), (), "features[1]: two nodes at different points"),
    (route_graph(node(1, float("nan"), 0)), (), "coordinates[0]: expected a number"),
    ("image: hall.pgm\nresolution: 0.05", (), "an occupancy grid, which has no lanes"),
    ("0,0\n1,1", (), "not a lane graph"),
]


@pytest.mark.parametrize(("text", "choice", "message"), FAULTS, ids=[m for *_, m in FAULTS])
def test_a_fault_or_an_open_choice_is_named(save, text, choice, message):
    with pytest.raises(InputError) as caught:
        read_map(save(text), *choice)
    assert message in str(caught.value)
