"""Reading SUMO networks."""

import gzip
import importlib.util
import sys

import pytest
from maps import read_map

from intersection_manager.errors import InputError
from intersection_manager.site.lane_graph import path_through

needs_sumolib = pytest.mark.skipif(
    importlib.util.find_spec("sumolib") is None, reason="needs the sumo extra"
)

LEFT_TURN = """\
<net version="1.9">
  <edge id=":j_0" function="internal">
    <lane id=":j_0_0" index="0" speed="5" length="5" shape="0,0 4,3"/>
  </edge>
  <edge id=":j_1" function="internal">
    <lane id=":j_1_0" index="0" speed="4" length="5" shape="4,3 7,7"/>
  </edge>
  <edge id="in" from="w" to="j">
    <lane id="in_0" index="0" speed="2" length="20" allow="pedestrian" shape="-20,-3 0,-3"/>
    <lane id="in_1" index="1" speed="10" length="20" shape="-20,0 0,0"/>
  </edge>
  <edge id="süd" from="j" to="n">
    <lane id="süd_0" index="0" speed="12" length="20" shape="7,7,1 7,27,1"/>
  </edge>
  <connection from="in" to="süd" fromLane="1" toLane="0" via=":j_0_0" dir="l" state="m"/>
  <connection from=":j_0" to="süd" fromLane="0" toLane="0" via=":j_1_0" dir="l" state="m"/>
  <connection from=":j_1" to="süd" fromLane="0" toLane="0" dir="l" state="M"/>
  <connection from="süd" to="in" fromLane="0" toLane="1" dir="t" state="M"/>
</net>
"""


def read(tmp_path, data):
    (tmp_path / "town.net.xml").write_bytes(data)
    return read_map(tmp_path / "town.net.xml")


@needs_sumolib
@pytest.mark.parametrize(
    "data",
    [
        LEFT_TURN.encode(),
        gzip.compress(LEFT_TURN.encode()),
        ('<?xml version="1.0" encoding="ISO-8859-1"?>' + LEFT_TURN).encode("latin-1"),
        ('<?xml version="1.0" encoding="UTF-8"?>' + LEFT_TURN).encode("utf-16"),
    ],
    ids=["plain", "gzipped", "declared", "resaved"],
)
def test_a_route_follows_the_lanes_through_a_junction(tmp_path, data):
    lanes = read(tmp_path, data)
    path = path_through(lanes, ["in_1:start", "süd_0:end"])
    assert lanes.graph["road"]
    assert path.points.tolist() == [[-20, 0], [0, 0], [4, 3], [7, 7], [7, 27]]
    assert path.speed_limits == ((0, 20, 10), (20, 30, 4), (30, 50, 12))


@needs_sumolib
def test_footways_and_turnarounds_are_left_out(tmp_path):
    lanes = read(tmp_path, LEFT_TURN.encode())
    assert (len(lanes), len(lanes.edges)) == (4, 3)
    assert [place for place, flag in lanes.nodes(data="entry") if flag] == ["in_1:start"]
    assert [place for place, flag in lanes.nodes(data="exit") if flag] == ["süd_0:end"]


@needs_sumolib
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<net", '<!DOCTYPE net [<!ENTITY a "b">]><net', ":1: XML entities are not expanded"),
        ("<net", '<!DOCTYPE net [<!ENTITY a SYSTEM "a.txt">]><net', ":1: XML entities are not"),
        ("<net", "<routes", ":1: not a SUMO network"),
        ("</net>", "", ":20: not valid XML"),
        ('speed="10" ', "", ":10: <lane> needs 'speed'"),
        ('speed="10"', 'speed="fast"', ":10: <lane> cannot be read"),
        ('speed="10"', 'speed="0"', ": lane 'in_1' has a speed of 0"),
        ("-20,0 0,0", "nan,0 0,0", ": lane 'in_1' has no usable shape"),
        ('via=":j_1_0"', 'via=":j_0_0"', ": the connections via ':j_0_0' run in a circle"),
        ('via=":j_1_0"', 'via="lost"', ": a connection runs via 'lost'"),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError) as caught:
        read(tmp_path, LEFT_TURN.replace(old, new).encode())
    assert f"town.net.xml{message}" in str(caught.value)


def test_without_sumolib_the_message_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "sumolib.net", None)
    with pytest.raises(InputError, match="pip install sumolib"):
        read(tmp_path, LEFT_TURN.encode())


def test_a_file_that_unpacks_beyond_the_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match="larger than the limit of 32 MB"):
        read(tmp_path, gzip.compress(b" " * 2**20) * 40)


@needs_sumolib
@pytest.mark.parametrize("reserved", ['<connection from="in"', '<lane id=":j_1_0"'])
@pytest.mark.parametrize("rule", ['allow="bus"', 'disallow="passenger truck"'])
def test_cars_keep_off_a_connection_for_buses(tmp_path, reserved, rule):
    straight = '<connection from="in" to="süd" fromLane="0" toLane="0" dir="s" state="M"/></net>'
    text = LEFT_TURN.replace(reserved, f"{reserved} {rule}").replace("</net>", straight)
    lanes = read(tmp_path, text.replace('allow="pedestrian"', 'allow="all"').encode())
    assert list(lanes.predecessors("süd_0:start")) == ["in_0:end"]
    assert any("no passenger cars" in n and "'in_1 to süd_0'" in n for n in lanes.graph["dropped"])
