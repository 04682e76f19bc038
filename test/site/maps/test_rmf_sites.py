"""Reading the files of Open-RMF's site editor."""

import json

import pytest
from maps import read_map

from intersection_manager.errors import InputError
from intersection_manager.site.io.maps import MapLevel

ANCHORS = {
    "2": {"Translate2D": [0, 0]},
    "3": {"CategorizedTranslate2D": {"Floor": [9, 9], "General": [4, 0]}},
    "4": {"Pose3D": {"trans": [4, -3, 0]}},
    "5": {"Translate2D": [2, 1]},
    "6": {"Translate2D": [2, -1]},
}


def lane(start, end, graphs="All", **keys):
    return {"anchors": [start, end], "graphs": graphs, **keys}


@pytest.fixture
def site(tmp_path):
    def save(*lanes, graphs=("nav",), version="0.1", **guided):
        doors = {"7": {"anchors": [5, 6], "name": "gate"}}
        upstairs = {"11": {"Translate2D": [0, 0]}, "12": {"Translate2D": [1, 0]}}
        guided["graphs"] = {20 + k: {"name": name} for k, name in enumerate(graphs)}
        content = {
            "format_version": version,
            "levels": {
                "1": {"properties": {"name": "L1"}, "anchors": ANCHORS, "doors": doors},
                "10": {"properties": {"name": "L2"}, "anchors": upstairs},
            },
            "lifts": {"8": {"properties": {"name": "hoist"}, "cabin_anchors": {"9": ANCHORS["2"]}}},
            "navigation": {"guided": {"lanes": dict(enumerate(lanes, start=30)), **guided}},
        }
        (tmp_path / "hall.site.json").write_text(json.dumps(content))
        return tmp_path / "hall.site.json"

    return save


@pytest.mark.parametrize("graphs", [["nav"], []])
def test_anchors_become_places_and_lanes_run_both_ways(site, graphs):
    lanes = read_map(site(lane(2, 3), lane(3, 4), graphs=graphs))
    assert sorted(lanes.edges(data="length")) == [
        ("2", "3", 4),
        ("3", "2", 4),
        ("3", "4", 3),
        ("4", "3", 3),
    ]
    assert lanes.nodes["4"]["y"] == -3


def test_each_direction_has_its_own_rules(site):
    slow = {"speed_limit": 0.2, "orientation_constraint": "Backwards"}
    file = site(
        lane(2, 3, reverse="Disable"),
        lane(3, 4, reverse={"Different": slow}, mutex=40),
        lane(4, 5, forward=slow),
        mutex_groups={"40": {"name": "aisle"}},
    )
    lanes = read_map(file)
    assert not lanes.has_edge("3", "2")
    there, back = lanes["3"]["4"], lanes["4"]["3"]
    assert (there["path"].speed_limits, back["path"].speed_limits) == ((), ((0, 3, 0.2),))
    assert (there["orientation"], back["orientation"], back["mutex"]) == ("", "backward", "aisle")
    assert lanes["4"]["5"]["orientation"] == lanes["5"]["4"]["orientation"] == "backward"


def test_locations_name_and_mark_places(site):
    locations = {"50": {"anchor": 2, "name": "dock", "tags": ["Charger", {"Workcell": {}}]}}
    place = read_map(site(lane(2, 3), locations=locations)).nodes["dock"]
    assert (place["parking"], place["holding"]) == (True, False)


def test_levels_and_graphs_go_by_name(site):
    lanes = lane(2, 3, {"Only": [20]}), lane(3, 4, {"AllExcept": [20]}), lane(11, 12)
    file = site(*lanes, graphs=["carts", "cleaners"])
    assert set(read_map(file, "L1", "cleaners")) == {"3", "4"}
    assert set(read_map(file, "L2", "carts")) == {"11", "12"}
    assert MapLevel(file, "L1").lanes(["carts", "cleaners"])["2"]["3"]["graphs"] == {"carts"}


def test_what_has_no_effect_is_named(site):
    motion = {"dock": {"name": "plug"}, "orientation_constraint": {"AbsoluteYaw": {"deg": 9}}}
    lanes = read_map(site(lane(2, 3, forward=motion), lane(3, 9)))
    names = [line.rpartition(": ")[2] for line in lanes.graph["dropped"]]
    assert (names, len(lanes)) == (["'gate'", "'hoist'", "'plug'", "'2 to 3'"], 2)


@pytest.mark.parametrize(
    ("lanes", "version", "message"),
    [
        ([lane(2, 99)], "0.1", "lanes.30.anchors: no anchor has the id 99"),
        ([lane(2, 3, reverse="Never")], "0.1", "lanes.30.reverse: no rule named 'Never'"),
        ([lane(2, 3)], "1.0", "1.0 is newer than this program"),
        ([], "0.1", "the map has no lanes"),
    ],
)
def test_faults_are_named(site, lanes, version, message):
    with pytest.raises(InputError, match=message):
        read_map(site(*lanes, version=version))
