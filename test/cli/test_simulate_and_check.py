"""`simulate` and `check`, as scripts outside the project use them."""

import csv
import json

import pytest

from intersection_manager.cli.main import main

SCENARIO = """\
version: 1
step: 0.1
models:
  disc: {footprint: {radius: 0.3}, max_speed: 1, max_acceleration: 1, braking: 1}
paths:
  east: {points: [[-3, 0], [3, 0]]}
  north: {points: [[0, -3], [0, 3]]}
robots:
  - {name: a, model: disc, path: east}
  - {name: b, model: disc, path: north}
"""


@pytest.fixture
def scenario(tmp_path):
    file = tmp_path / "lab.yaml"
    file.write_text(SCENARIO)
    return file


def test_simulate_writes_the_fixed_json_and_trace(scenario, tmp_path, capsys):
    trace = tmp_path / "run.csv"
    assert main(["simulate", str(scenario), "--json", "--trace", str(trace), "--seed", "3"]) == 0
    summary = json.loads(capsys.readouterr().out)
    keys = "robots", "finished", "collisions", "deadlock"
    assert [summary[key] for key in keys] == [2, 2, 0, None]
    assert 0 < summary["mean_delay_percent"] < 30 and set(summary["plan_ms"]) == {"p50", "p99"}
    rows = list(csv.DictReader(trace.read_text().splitlines()))
    assert list(rows[0])[:9] == ["t", "robot", "model", "x", "y", "yaw", "s", "v", "command"]
    assert [float(row["t"]) for row in rows[:4]] == [0, 0, 0.1, 0.1]
    assert [float(row["s"]) for row in rows[-2:]] == pytest.approx([6, 6], abs=1e-4)


def test_duration_ends_a_run_and_the_summary_is_readable(scenario, capsys):
    assert main(["simulate", str(scenario), "--duration", "2", "--policy", "first_come"]) == 0
    assert "0 of 2 finished in 2.0 s" in capsys.readouterr().out


def test_a_fleet_that_is_stuck_is_exit_1(scenario, capsys):
    scenario.write_text(SCENARIO + "disturbances: {loss: 1}")
    assert main(["simulate", str(scenario), "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["deadlock"] == ["a", "b"]


@pytest.mark.parametrize("command", ["check", "simulate"])
def test_overlapping_starts_are_exit_2_with_file_line_and_names(command, scenario, capsys):
    scenario.write_text(SCENARIO.replace("path: north", "path: east, start: 0.2"))
    assert main([command, str(scenario)]) == 2
    assert (
        capsys.readouterr().err
        == f"{scenario}:10: a and b overlap where they start, margins included\n"
    )


@pytest.mark.parametrize("command", [["check"], ["simulate", "--realistic", "--duration", "1"]])
def test_allowances_are_listed_only_with_verbose(command, scenario, capsys):
    sentence = "disc: allowing 0.2 s more to stop, in case the watchdog has to brake."
    assert main([*command, str(scenario)]) == 0
    quiet = capsys.readouterr()
    assert quiet.err == "" and "watchdog" not in quiet.out
    assert main([*command, str(scenario), "--verbose"]) == 0
    assert sentence in capsys.readouterr().err.splitlines()


def test_check_counts_what_it_found(scenario, capsys):
    assert main(["check", str(scenario)]) == 0
    assert "fine: 2 robots, 2 paths" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("trace", "cause"), [("lab.yaml", "overwrite"), ("no/run.csv", "cannot write")]
)
def test_a_bad_trace_name_loses_nothing(trace, cause, scenario, tmp_path, capsys):
    assert main(["simulate", str(scenario), "--trace", str(tmp_path / trace)]) == 2
    assert cause in capsys.readouterr().err and scenario.read_text() == SCENARIO


def test_check_refuses_a_corner_at_which_a_car_would_leave_its_margin(scenario, capsys):
    car = SCENARIO.replace("braking: 1}", "braking: 1, margin: 0.1, min_turn_radius: 0.5}")
    scenario.write_text(car.replace("[3, 0]]", "[3, 0], [6, 1]]"))
    assert main(["check", str(scenario)]) == 0
    scenario.write_text(car.replace("[3, 0]]", "[3, 0], [3, 0.3], [1, 1]]"))
    assert main(["check", str(scenario)]) == 2
    assert f"{scenario}:9: a would leave its margin" in capsys.readouterr().err
