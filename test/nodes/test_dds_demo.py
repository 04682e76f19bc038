"""`intersection-manager demo`, as a user runs it."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from itertools import combinations, groupby
from pathlib import Path

import pytest
from ros_scenarios import CROSSING, SITE

import intersection_manager

MAIN = "from intersection_manager.cli.main import main; raise SystemExit(main())"
ROOT = Path(intersection_manager.__file__).parents[1]


@pytest.fixture
def demo(tmp_path):
    """Starts the demo in an empty folder, with a scenario's text if one is given."""
    processes = []

    def start(scenario=None, *options):
        if scenario:
            (tmp_path / "it's: a.yaml").write_text(scenario)
            options = ("it's: a.yaml", *options)
        command = [sys.executable, "-c", MAIN, "demo", "--json", "--trace", "trace.csv", *options]
        path = os.pathsep.join([str(ROOT), os.environ.get("PYTHONPATH", "")])
        environment = os.environ | {"PYTHONPATH": path}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        processes.append(subprocess.Popen(command, cwd=tmp_path, env=environment, **pipes))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()
    eventually(lambda: not processes_of(tmp_path))


def processes_of(folder):
    found = []
    for file in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            if f"{folder}/".encode() in file.read_bytes():
                found.append(int(file.parent.name))
        except OSError:  # It has just ended.
            continue
    return found


def eventually(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def outcome(process):
    output, errors = process.communicate(timeout=300)
    assert b"Traceback" not in errors
    assert output, errors.decode()
    return process.returncode, json.loads(output)


def rows(folder):
    with (folder / "trace.csv").open() as file:
        return list(csv.DictReader(file))


def test_the_bundled_lab(demo, tmp_path):
    status, summary = outcome(demo())
    assert (status, summary["collisions"], summary["deadlock"]) == (0, 0, None)
    assert summary["robots"] == summary["finished"] == 5
    assert 0 < summary["plan_ms"]["p50"] <= summary["plan_ms"]["p99"]
    frames = [list(frame) for _, frame in groupby(rows(tmp_path), lambda row: row["t"])]
    for k, frame in enumerate(frames):
        assert (len(frame), float(frame[0]["t"])) == (5, pytest.approx(k * 0.05))
        places = [complex(float(row["x"]), float(row["y"])) for row in frame]
        assert min(abs(a - b) for a, b in combinations(places, 2)) > 0.26
    assert {row["command"] for frame in frames for row in frame} == {"accelerate", "brake"}


def test_robots_are_in_the_trace_only_between_entering_and_leaving(demo, tmp_path):
    robots = (
        "  - {name: a, model: disc, path: east, start: 1.2, at_end: leave, speed: 0.5}\n"
        "  - {name: b, model: disc, path: east, start: 1.2, at: 0.3}\n"
    )
    status, summary = outcome(demo(SITE + robots))
    assert (status, summary["finished"], summary["collisions"]) == (0, 2, 0)
    assert not processes_of(tmp_path)
    a, b = ([row for row in rows(tmp_path) if row["robot"] == name] for name in "ab")
    assert float(a[0]["t"]) == float(a[0]["v"]) == 0
    assert 1.0 < float(b[0]["t"]) < float(a[-1]["t"]) < float(b[-1]["t"])
    assert float(b[-1]["x"]) == pytest.approx(1.0, abs=0.02)


def test_a_duration_ends_the_run_which_leaves_a_replay(demo, tmp_path):
    # The later --trace counts, and cannot be read back.
    process = demo(CROSSING, "--duration", "0.2", "--trace", os.devnull)
    output, errors = process.communicate(timeout=300)
    replay = tmp_path / "it's: a-replay.html"
    summary = json.loads(output)
    assert (process.returncode, summary["duration_s"], summary["finished"]) == (0, 0.2, 0)
    assert b"Traceback" not in errors
    assert errors.decode().splitlines()[-1] == f"replay     {replay}"
    assert replay.read_text().startswith("<!doctype html>")


def test_ctrl_c_gives_the_summary_so_far(demo, tmp_path):
    process = demo(CROSSING)
    eventually(lambda: len(processes_of(tmp_path)) == 3)
    process.send_signal(signal.SIGINT)
    status, summary = outcome(process)
    assert (status, summary["finished"]) == (130, 0)
    assert not processes_of(tmp_path)


def test_a_killed_demo_takes_its_nodes_with_it(demo, tmp_path):
    process = demo(CROSSING)
    eventually(lambda: len(processes_of(tmp_path)) == 3)
    process.kill()
    eventually(lambda: not processes_of(tmp_path))


def test_a_node_that_dies_ends_the_demo(demo, tmp_path):
    process = demo(CROSSING)
    eventually(lambda: len(processes_of(tmp_path)) == 3)
    os.kill(processes_of(tmp_path)[0], signal.SIGKILL)
    output, errors = process.communicate(timeout=90)
    assert (process.returncode, output) == (2, b"")
    assert b"a node has ended unexpectedly" in errors
