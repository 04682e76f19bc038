"""Waypoints in YAML and JSON, and dumps of ROS topics."""

import json

import pytest
import yaml

from intersection_manager.cli.main import main
from intersection_manager.errors import InputError
from intersection_manager.site.io.loader import load_scenario
from intersection_manager.site.io.waypoints import read_waypoints

POINTS = [[1, 0], [6, 0], [6, -2]]
ROWS = "waypoints:\n" + "".join(f"  - [{x}, {y}, 1.57]\n" for x, y in POINTS)


def dump(value):
    return yaml.safe_dump(value, sort_keys=False)


def stamped(x, y, frame="map"):
    pose = {"position": {"x": x, "y": y, "z": 0}, "orientation": {"x": 0, "y": 0, "z": 0, "w": 1}}
    return {"header": {"stamp": {"sec": 9, "nanosec": 0}, "frame_id": frame}, "pose": pose}


def echoed(points, *tail):
    poses = [*(stamped(*point) for point in points), *tail]
    return dump({"header": {"frame_id": "map"}, "poses": poses}) + "---\n"


def panel(points):
    poses = [{"pose": [x, y, 0], "orientation": [1, 0, 0, 0]} for x, y in points]
    return {"waypoints": {f"waypoint{k}": pose for k, pose in enumerate(poses)}}


def read(tmp_path, text, name="way.yaml", encoding="utf-8"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return read_waypoints(tmp_path / name).tolist()


SPELLINGS = {
    "rows": ROWS,
    "bare": "# Hall 2\n---\n" + dump(POINTS),
    "bare mappings": dump([{"name": "p", "X": x, "Y": y} for x, y in POINTS]),
    "panel": dump(panel(POINTS)),
    "by name": dump(
        {"points": {n: {"x": x, "y": y} for n, (x, y) in zip("zab", POINTS, strict=True)}}
    ),
    "named items": dump({"goals": [{"stop": point} for point in POINTS]}),
    "parameters": dump({"patrol": {"ros__parameters": {"Waypoints": POINTS}}}),
    "json": json.dumps({"waypoints": [{"x": x, "y": y} for x, y in POINTS]}, indent="\t"),
    "bare json": json.dumps(POINTS),
    "path": echoed(POINTS),
    "shrinking plan": echoed([]) + echoed(POINTS) + echoed([[3, 0.1], *POINTS[1:]]),
    "growing path": echoed(POINTS[:2]) + echoed(POINTS),
    "chatter": "WARNING: topic [/plan] does not appear to be published yet\n"
    "A message was lost!!!\n\ttotal count change:1\n\ttotal count: 1---\n" + echoed(POINTS),
    "a pose a message": "".join(dump(stamped(*point)) + "---\n" for point in POINTS),
    "a table with a title": "Waypoints: [m]\n1,0\n6,0\n6,-2\n",
}


@pytest.mark.parametrize("name", ["way.yaml", "way.txt"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_points(tmp_path, spelling, name):
    assert read(tmp_path, SPELLINGS[spelling], name) == POINTS


def test_a_dump_from_powershell_gives_the_same_points(tmp_path):
    assert read(tmp_path, echoed(POINTS).replace("\n", "\r\n"), encoding="utf-16") == POINTS


def test_keys_that_were_sorted_as_text_are_taken_by_number(tmp_path):
    points = [[k, k % 2] for k in range(12)]
    assert read(tmp_path, yaml.safe_dump(panel(points), sort_keys=True)) == points


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (echoed(POINTS, "..."), "poses[3]: the list was cut short; dump the topic again with --f"),
        ("poses: '<sequence type: geometry_msgs/msg/PoseStamped, length: 9>'", "without --no-arr"),
        (echoed([]), ":3: poses: no waypoints"),
        (echoed(POINTS) + echoed([[0, 5], [1, 5]]), "goes another way than the one on line 3"),
        (echoed([[0, 0], [1, 1, "odom"]]), "different frames, 'map', 'odom'"),
        ("waypoints:\n- {latitude: 48.1, longitude: 11.5}", ":2: waypoints[0]: latitude and"),
        ("waypoints: [[48.1, 11.5], [48.1003, 11.5]]", "the coordinates look like degrees"),
        ('{"waypoints": [[0, 0], [4, 0],]}', "remove the comma before the closing bracket"),
        ('{"waypoints": [[0, 0], // dock\n[4, 0]]}', "JSON has no comments"),
        ('{"waypoints": [[0, 0], [4', "the file ends too soon"),
        ("waypoints: [0, 0, 4, 0]", "expected [x, y, ...]"),
        ("waypoints:\n- {x: 1, z: 2}", "expected x and y, a pose or a position, found 'x', 'z'"),
        ("waypoints:\n- [1, .nan]", "waypoints[0][1]: expected a number"),
        (ROWS + "goals: [[0, 0]]", "several lists of waypoints, 'waypoints', 'goals'"),
    ],
    ids=lambda value: value[-24:],
)
def test_what_is_unclear_is_refused_by_its_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=r"way\.yaml") as caught:
        read(tmp_path, text)
    assert message in str(caught.value)


@pytest.mark.parametrize("spelling", ["rows", "panel", "path", "json"])
def test_init_makes_a_track_of_a_list(tmp_path, spelling):
    source, output = tmp_path / "way.yaml", tmp_path / "out.yaml"
    source.write_text(SPELLINGS[spelling])
    assert main(["init", str(source), "-o", str(output)]) == 0
    assert load_scenario(output).paths["track"].length == 7


def test_a_list_is_no_map(tmp_path):
    (tmp_path / "way.yaml").write_text(ROWS)
    (tmp_path / "lab.yaml").write_text("version: 1\nmap: {file: way.yaml}")
    with pytest.raises(InputError, match="a list of waypoints, which has no lanes"):
        load_scenario(tmp_path / "lab.yaml")
