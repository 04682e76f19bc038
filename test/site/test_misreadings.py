"""Files whose numbers are not what they seem, and similar files that must still be read."""

import json
import math
from itertools import pairwise

import pytest
from maps import read_map

from intersection_manager.cli.main import main
from intersection_manager.errors import InputError
from intersection_manager.site import limits
from intersection_manager.site.io.loader import load_scenario
from intersection_manager.site.io.maps import reader
from intersection_manager.site.io.waypoints import read_waypoints

WGS84 = {"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}
TIMES = [k / 10 for k in range(30)]
ARC = [[round(2 * math.cos(t), 4), round(2 * math.sin(t), 4)] for t in TIMES]


def chain(folder, points, **keys):
    nodes = [
        {"properties": {"id": k}, "geometry": {"type": "Point", "coordinates": point}}
        for k, point in enumerate(points)
    ]
    ends = [lane[::way] for lane in pairwise(range(len(points))) for way in (1, -1)]
    edges = [{"properties": {"startid": a, "endid": b}} for a, b in ends]
    (folder / "graph.geojson").write_text(json.dumps({"features": nodes + edges, **keys}))
    return folder / "graph.geojson"


def table(folder, rows):
    (folder / "way.txt").write_text("".join(" ".join(map(str, row)) + "\n" for row in rows))
    return read_waypoints(folder / "way.txt").tolist()


@pytest.mark.parametrize(
    ("span", "keys"), [(0.0005, {}), (0.0005, {"crs": WGS84}), (0.3, {"crs": WGS84})]
)
def test_a_graph_in_degrees_is_refused(tmp_path, span, keys):
    with pytest.raises(InputError, match="look like degrees"):
        read_map(chain(tmp_path, [(-122.3, 47.6), (-122.3 + span, 47.6)], **keys))


def test_metres_stay_metres_whatever_an_editor_declares(tmp_path):
    lanes = read_map(chain(tmp_path, [(11, 48), (15, 48)], crs=WGS84))
    assert lanes.edges["0", "1"]["length"] == 4


def test_a_table_in_degrees_is_refused(tmp_path):
    with pytest.raises(InputError, match="look like degrees"):
        table(tmp_path, [(58.38, 26.72), (58.381, 26.722)])


def test_a_tum_trajectory_is_read_past_its_time(tmp_path):
    rows = [(1.7e9 + t, *point, 0, 0, 0, 0.6, 0.8) for t, point in zip(TIMES, ARC, strict=True)]
    assert table(tmp_path, rows) == ARC


@pytest.mark.parametrize("start", [0, 1.7e9])
def test_another_table_that_may_start_with_time_is_refused(tmp_path, start):
    with pytest.raises(InputError, match=":1: the first column may be x or a time"):
        table(tmp_path, [(start + t, *point) for t, point in zip(TIMES, ARC, strict=True)])


@pytest.mark.parametrize(
    "row",
    [
        lambda x: (x, math.sin(x)),
        lambda x: (x, math.sin(x), 0.5),
        lambda x: (x, 0, x / 2),
        lambda x: (x, math.sin(x), math.atan(math.cos(x))),
        lambda x: (x, math.sin(x), math.degrees(math.atan(math.cos(x)))),
        lambda x: (20 * math.sin(x / 9), 20 * math.cos(x / 9), 1 + x),
    ],
    ids=["alone", "height", "straight", "yaw", "yaw in degrees", "speed"],
)
def test_an_x_that_grows_steadily_is_no_time(tmp_path, row):
    assert table(tmp_path, map(row, TIMES)) == [list(row(x)[:2]) for x in TIMES]


def test_a_labelled_total_is_no_waypoint(tmp_path):
    rows = [("name", "x", "y"), ("A", 1, 1), ("B", 6, 1), ("C", 6, 4), ("Total:", 13, 6)]
    assert table(tmp_path, rows) == [[1, 1], [6, 1], [6, 4]]


def test_a_total_with_no_label_is_refused_but_a_far_corner_is_not(tmp_path):
    with pytest.raises(InputError, match=":4: this row is the sum"):
        table(tmp_path, [(1, 1), (6, 1), (6, 4), (13, 6)])
    assert len(table(tmp_path, [(0, 0), (4, 0), (0, 0), (0, 3), (4, 3)])) == 5


def test_too_many_places_are_refused_before_they_are_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "PLACES", 2)
    monkeypatch.delattr(reader, "parse_json")
    with pytest.raises(InputError, match=r"more than the limit of .* places"):
        read_map(chain(tmp_path, [(0, 0), (1, 0), (2, 0)]))


def test_short_spurs_into_docks_do_not_shrink_the_robot(tmp_path):
    graph = chain(tmp_path, [(0, 0), (0.25, 0), (6, 0), (6, 4), (6, 4.25)])
    assert main(["init", str(graph), "-o", str(tmp_path / "out.yaml")]) == 0
    assert list(load_scenario(tmp_path / "out.yaml").models) == ["turtlebot4"]
