"""Reading a trace, and checking it against its scenario."""

import gzip
import math

import numpy as np
import pytest
from replay_samples import (
    HEADER,
    PATHS,
    crash,
    crossing,
    held_crossing,
    simulated,
    straight,
    tee,
    write_scenario,
    write_trace,
)

from intersection_manager.errors import InputError
from intersection_manager.site.io.loader import load_scenario
from intersection_manager.tools.report.collisions import find_collisions
from intersection_manager.tools.report.trace import read_trace


def reversed_rows(text):
    header, *rows = text.splitlines()
    return "\n".join([header, *rows[::-1]])


SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "title, empty rows": lambda text: ("Run 3\n\n" + text.replace("\n", "\r\n,,,\r\n")).encode(),
    "padded": lambda text: text.replace(",", " , ").replace("robot", "Robot").encode(),
    "another order": lambda text: reversed_rows(text).encode(),
    "gzipped": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_trace_reads_the_same_however_it_was_saved(tmp_path, form):
    file = write_trace(tmp_path, crash())
    file.write_bytes(SAVED_AS[form](file.read_text()))
    tracks = {t.name: t.rows for t in read_trace(file, load_scenario(crossing(tmp_path))).tracks}
    assert tracks["a"][1].tolist()[:7] == (0.25, -4.75, 0, 0, 0.25, 1, 1)
    assert tracks["b"]["y"].tolist() == np.arange(-5, 5.1, 0.25).tolist()


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("x", "far", "expected a plain number for x, found 'far'"),
        ("v", "nan", "expected a plain number for v, found 'nan'"),
        ("s", "", "expected a plain number for s, found nothing"),
        ("x", "1,234", "'1,234': x is written with both points and commas"),
        ("command", "brak", "no command named 'brak' (did you mean 'brake'?)"),
        ("model", "disk", "no model named 'disk' (did you mean 'disc'?)"),
        ("robot", "", "the robot is missing"),
        ("robot", "c", "'c' is not a robot of"),
        ("t", 1.75, "'a' has two rows at t = 1.75"),
        ("s", 0, "'a' goes back to s = 0, but s never wraps"),
    ],
)
def test_a_bad_cell_is_named_with_its_line(tmp_path, column, cell, cause):
    rows = crash()
    rows[8][HEADER.index(column)] = cell
    file = write_trace(tmp_path, rows)
    with pytest.raises(InputError) as error:
        read_trace(file, load_scenario(crossing(tmp_path)))
    assert str(error.value).startswith(f"{file}:10: {cause}")


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        (HEADER[:-2], [], "1: the header lacks the columns 'v', 'command'"),
        ([], [], "1: the header lacks the columns 't', "),
        (HEADER, [], "1: there are no rows below the header"),
        ([*HEADER, "x"], [], "1: two columns are named 'x'"),
        (HEADER, [crash()[0], crash()[1][:4]], "3: expected 9 cells, as in the header, found 4"),
        (HEADER, straight("a", (-5, 3), 0), "2: 'a' is 3.00 m from its path in .*site.yaml"),
    ],
)
def test_a_file_that_is_not_this_scenarios_trace_is_refused(tmp_path, header, rows, message):
    with pytest.raises(InputError, match=f"trace.csv:{message}"):
        read_trace(write_trace(tmp_path, rows, header), load_scenario(crossing(tmp_path)))


def test_a_legacy_code_page_is_not_guessed(tmp_path):
    file = write_trace(tmp_path, [[*crash()[0], "Zoë"]], [*HEADER, "Waits for"])
    scenario = load_scenario(crossing(tmp_path))
    assert read_trace(file, scenario).names == ["a", "Zoë"]
    file.write_bytes(file.read_text(encoding="utf-8").encode("cp1252"))
    with pytest.raises(InputError, match=r"trace\.csv:2: 'Zo.' is not in UTF-8"):
        read_trace(file, scenario)


def test_a_robot_that_strays_late_in_its_run_is_still_shown(tmp_path):
    rows = straight("a", (-5, 0), 0)
    for row in rows[-8:]:
        row[HEADER.index("y")] = 2
    (track,) = read_trace(write_trace(tmp_path, rows), load_scenario(crossing(tmp_path))).tracks
    assert track.rows["y"][-1] == 2


def test_names_lose_the_apostrophe_that_guards_them_in_spreadsheets(tmp_path):
    file = held_crossing(tmp_path, "=1+1", "'quoted")
    trace = read_trace(simulated(file), load_scenario(file))
    assert [track.name for track in trace.tracks] == ["=1+1", "'quoted"]
    row = trace.tracks[1].rows[50]
    assert trace.names[row["waits_for"]] == "=1+1"
    assert trace.reasons[row["reason"]].startswith("'quoted waits for =1+1; ")


def test_robots_of_flows_are_matched_by_where_they_drive(tmp_path):
    flows = [{"path": path, "model": "disc", "rate": 0.1} for path in PATHS]
    scenario = load_scenario(write_scenario(tmp_path, paths=PATHS, flows=flows))
    rows = straight("east-1", (0, -5), math.pi / 2) + straight("anybody", (-5, 0), 0)
    tracks = read_trace(write_trace(tmp_path, rows), scenario).tracks
    assert [(track.pose_table.x[-1], track.pose_table.y[-1]) for track in tracks] == [
        (0, 5),
        (5, 0),
    ]


def test_a_robot_with_missions_has_the_poses_that_it_drove_through(tmp_path):
    scenario = load_scenario(tee(tmp_path))
    rows = straight("b", (0, 5), -math.pi / 2, length=5)
    (track,) = read_trace(write_trace(tmp_path, rows), scenario).tracks
    assert track.pose_table.points(np.array([1.1])).tolist() == [[0, pytest.approx(3.9)]]
    with pytest.raises(InputError, match=r"'b' is 2\.00 m from the lanes"):
        read_trace(write_trace(tmp_path, straight("b", (-5, -2), 0)), scenario)


def test_collisions_are_found_in_a_crash_and_not_in_a_coordinated_run(tmp_path):
    file = crossing(tmp_path)
    scenario = load_scenario(file)
    assert find_collisions(read_trace(simulated(file), scenario)) == []
    crashed = read_trace(write_trace(tmp_path, crash()), scenario)
    assert find_collisions(crashed) == [(4.5, ("a", "b"))]
