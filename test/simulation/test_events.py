"""A scenario's `events`, and `--realistic`, from the command line."""

import csv
import json

import pytest

from intersection_manager.api import InputError, load_scenario, simulate
from intersection_manager.cli.main import main

SITE = """\
version: 1
step: 0.1
map: {file: line.yaml}
models: {quick: {base: turtlebot4, max_speed: 1}}
paths:
  aside: {points: [[0, 3], [4, 3]]}
  ring: {points: [[0, 9], [4, 9], [4, 12]], closed: true}
robots:
  - {name: a, model: quick, home: A}
  - {name: b, model: quick, path: aside, at_end: leave}
"""
LINE = """\
levels:
  L1:
    vertices: [[0, 0, {name: A}], [3, 0, {name: B}], [6, 0, {name: C}]]
    lanes: [[0, 1, {is_bidirectional: true}], [1, 2, {is_bidirectional: true}]]
"""


@pytest.fixture
def write(tmp_path):
    def write(*events, more=""):
        (tmp_path / "line.yaml").write_text(LINE)
        lines = "".join(f"  - {{{event}}}\n" for event in events)
        (tmp_path / "site.yaml").write_text(f"{SITE}{more}events:\n{lines}")
        return tmp_path / "site.yaml"

    return write


@pytest.fixture(params=[[], ["--realistic"]], ids=["ideal", "realistic"])
def run(request, write, capsys):
    def run(*events, more=""):
        file = write(*events, more=more)
        trace = file.with_suffix(".csv")
        status = main(["simulate", str(file), "--json", "--trace", str(trace), *request.param])
        with trace.open() as rows:
            return status, json.loads(capsys.readouterr().out), list(csv.DictReader(rows))

    return run


def track(rows, name, key):
    return {round(float(row["t"]), 1): float(row[key]) for row in rows if row["robot"] == name}


def test_a_run_waits_for_its_last_event_and_a_mission_ends_at_its_heading(run):
    status, summary, rows = run("at: 30, do: send, robot: a, place: B, yaw: 2")
    assert (status, summary["finished"], summary["missions"], summary["missions_done"]) == (
        0,
        2,
        1,
        1,
    )
    last = [float(rows[-1][key]) for key in ("x", "y", "yaw", "s")]
    assert last == pytest.approx([3, 0, 2, 3], abs=0.06)


@pytest.mark.parametrize(
    "events",
    [
        ["at: 2, do: stop", "at: 8, do: resume"],
        ["at: 8, do: release, robot: b", "at: 2, do: hold, robot: b"],
        ["at: 2, do: restart_manager, duration: 6"],
        ["at: 2, do: restart_controller, robot: b, duration: 6"],
        ["at: 2, do: pause_controller, robot: b, duration: 6"],
        ["at: 2, do: partition, manager: 0, robots: [b], duration: 6"],
    ],
    ids=lambda events: events[0].split("do: ")[1].split(",")[0],
)
def test_a_robot_stands_for_as_long_as_the_event_lasts(run, events):
    status, summary, rows = run(*events)
    speeds = track(rows, "b", "v")
    assert speeds[2.0] > 0 == speeds[4.5] == speeds[7.9] and (status, summary["finished"]) == (0, 2)


def test_a_robot_that_is_removed_on_a_mission_is_off_the_floor_and_has_not_finished(run):
    events = "at: 0, do: send, robot: a, place: C", "at: 2, do: hold, robot: a"
    status, summary, rows = run(
        *events, "at: 3, do: remove, robot: a", "at: 4, do: send, robot: a, place: A"
    )
    assert (status, summary["robots"], summary["finished"]) == (0, 2, 1)
    assert max(track(rows, "a", "x")) == 2.9 and "no robot named 'a'" in summary["refused"][0]


def test_a_robot_that_comes_late_onto_anothers_goal_is_waited_for(run):
    late = "  - {name: c, model: quick, home: B, goals: [C], at: 2}\n"
    status, summary, _ = run("at: 0, do: send, robot: a, place: B", more=late)
    assert (status, summary["finished"], summary["missions_done"]) == (0, 3, 2)


def test_flows_and_disturbances_work_with_realistic_robots(write):
    more = "flows: [{path: aside, model: quick, rate: 0.3}]\n"
    more += "disturbances: {loss: 0.2, delay: [0.1, 0.2]}\n"
    summary = simulate(load_scenario(write(more=more)), duration=60, realistic=True)
    assert summary.exit_status == 0 and summary.finished > summary.robots - 4 > 8


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ("at: 1, do: halt", "no event named 'halt'"),
        ("do: stop", "'at' is missing"),
        ("at: -1, do: stop", "must be between 0"),
        ("at: 1, do: stop, robot: a", "unknown key 'robot'"),
        ("at: 1, do: hold", "'robot' is missing"),
        ("at: 1, do: hold, robot: c", "no robot named 'c'"),
        ("at: 1, do: pause_controller, robot: a", "'duration' is missing"),
        ("at: 1, do: send, robot: a", "either a place or a path"),
        ("at: 1, do: send, robot: a, place: D", "no place named 'D'"),
        ("at: 1, do: send, robot: a, path: ring", "this one is closed"),
        ("at: 1, do: send, robot: a, place: B, yaw: 90", "radians, not degrees"),
        ("at: 1, do: send, robot: b, place: B", "takes no missions"),
        ("at: 1, do: add, robot: a", "has not been removed"),
        ("at: 1, do: partition, manager: 1, duration: 1", "no manager 1"),
    ],
)
def test_an_event_that_makes_no_sense_is_named_with_its_line(write, event, cause):
    with pytest.raises(InputError, match=rf"site.yaml:12: events\[0\].*{cause}"):
        load_scenario(write(event))
