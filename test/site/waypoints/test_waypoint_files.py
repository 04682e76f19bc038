"""Waypoint tables, as people save them."""

import pytest

from intersection_manager.errors import InputError
from intersection_manager.site import limits
from intersection_manager.site.io.waypoints import read_waypoints

POINTS = [[0.5, -1], [2.25, 3], [4, 5.5]]


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "way.csv").write_bytes(text.encode(encoding))
    return read_waypoints(tmp_path / "way.csv").round(9).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "0.5,-1\n2.25,3\n4,5.5",
        "0.5, -1, 90\r\n2.25, 3, 90\r\n\r\n4, 5.5, 90\r\n,,\r\n",
        "  0.5   -1\n 2.25    3 # door\n 4 5.5e0\n",
        "0,5 -1\n2,25 3\n4 5,5\n",
        "x\ty\n0,5\t\N{MINUS SIGN}1\n2,25\t3\n4\t5,5\n",
        "sep=;\nLap 1, hall 2\n\nX;Y;\n0,5;-1;\n2,25;3;\n4;5,5;\n",
        "Lap 1\nx y\n0.5 -1\n2.25 3\n4 5.5\n",
        "Recorded on 3 May 2024\n0.5 -1\n2.25 3\n4 5.5\n",
        "# both x and y in metres\n0.5 -1\n2.25 3\n4 5.5\n",
        '"x","y"\n"0,5","-1"\n"2,25","3"\n"4","5,5"\n',
        ",0.5,-1\n,2.25,3\n,4,5.5\n",
        "label,y,x\nA,-1,0.5\nB,3,2.25\nC,5.5,4\n",
        ",x,y\n0,0.5,-1\n1,2.25,3\n2,4,5.5\n",
        "# s_m; x_m; y_m\n0;0.5;-1\n4;2.25;3\n7;4;5.5\n",
        "# columns: t x y\n0.1 0.5 -1\n0.2 2.25 3\n0.3 4 5.5\n",
        "x [mm] y [mm]\n500 -1000\n2250 3000\n4000 5500\n",
        "Northing,Easting\n-1,0.5\n3,2.25\n5.5,4\n",
        "%time,pose.position.x,pose.position.y,pose.orientation.x\n"
        "1e18,0.5,-1,0\n2e18,2.25,3,0\n3e18,4,5.5,0\n",
    ],
)
def test_every_spelling_gives_the_same_points(tmp_path, text):
    assert read(tmp_path, text) == POINTS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_every_encoding_gives_the_same_points(tmp_path, encoding):
    assert read(tmp_path, "Halle Süd\nx;y;°\n0,5;-1;0\n2,25;3;0\n4;5,5;0", encoding) == POINTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", ": no waypoints"),
        ("x,y\n", ": no waypoints"),
        ("x,y\n0,0\nnan,1\n", ":3: expected a plain number for x, found 'nan'"),
        ("oops,0\n1,1\n2,2\n", ":1: expected a plain number for x, found 'oops'"),
        ("0,0\n#N/A,1\n2,2\n", ":2: expected a plain number for x, found '#N/A'"),
        ("0,0\n1\n2,2\n", ":2: expected a plain number for y, found nothing"),
        ("x,y\nmm,mm\n0,0\n1,1\n", ":2: expected a plain number for x, found 'mm'"),
        ("0,5,1,5\n2,5,3\n", ":1: commas may separate both columns and decimals"),
        ("x,y\n1,2\n2,5,3,5\n", ":3: commas may separate both columns and decimals"),
        ("1,234;0\n2.5;1\n", ":2: '2.5': the file mixes decimal points and commas"),
        ("0,5.5,1\n1,6.5,1\n2,7.5,1\n", ":1: the first column may be x or a row number"),
        ("lat,lon\n58.3,26.7\n58.4,26.7\n", ":1: latitude and longitude must first be projected"),
        ("a,b,c\n1.5,2,3\n", ":1: name two of the columns x and y; they are 'a', 'b', 'c'"),
        ("x,y,pos_x\n1,2,3\n", ":1: two columns could be x"),
        ("x (px),y (px)\n1,2\n", ":1: the unit 'px' is not one of"),
        ("0,0\n1e999,0\n", ":2: x is 1e999, beyond"),
    ],
)
def test_what_is_unclear_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError) as caught:
        read(tmp_path, text)
    assert f"way.csv{message}" in str(caught.value)


def test_too_many_points_are_refused(tmp_path, monkeypatch):
    assert limits.PATH_POINTS == 100_000
    monkeypatch.setattr(limits, "PATH_POINTS", 1000)
    with pytest.raises(InputError, match="limit of 1,000 points"):
        read(tmp_path, "1,2\n" * (limits.PATH_POINTS + 1))
