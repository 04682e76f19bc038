"""How well `simulate --realistic` predicts the nodes: its finishing times beside `demo`'s."""

import csv
import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import yaml

from intersection_manager.deployment.scenario import LAB, OFFICE
from intersection_manager.site.io.loader import load_scenario

from ..page import table
from ..runner import Runner

_ROVER = {
    "footprint": {"radius": 0.13},
    "margin": 0.05,
    "max_speed": 0.5,
    "max_acceleration": 1.0,
    "braking": 1.0,
    "max_yaw_rate": 3.0,
}


class Run(NamedTuple):
    finishes: dict[str, float]
    """When [s] each robot last moved, short of where it leaves the floor."""
    plan_ms: float


def prediction(runner: Runner) -> str:
    header = [
        "Scenario",
        "Robots",
        "Last finish [s]: `simulate --realistic`, `demo`",
        "Mean finish [s]: likewise",
        "Largest difference for one robot",
        "A step, p50 [ms]: likewise",
    ]
    with tempfile.TemporaryDirectory() as folder:
        generated = {"A busy crossing": busy_crossing(), "Arrivals that merge and leave": merge()}
        files = {"Missions in the office": OFFICE}
        for k, (name, scenario) in enumerate(generated.items()):
            files[name] = Path(folder, f"{k}.yaml")
            files[name].write_text(yaml.safe_dump(scenario))
        chosen = runner.size(files, {"The lab": LAB})
        return table(header, [[name, *compare(file)] for name, file in chosen.items()])


def busy_crossing() -> dict[str, Any]:
    """Three robots in each of four lanes. The first of each has the furthest to go."""
    paths, robots = {}, []
    for turn, lane in enumerate(("east", "north", "west", "south")):
        for k in range(3):
            name = f"{lane}{k}"
            ends = [(x - 0.8 * k - 0.3j) * 1j**turn for x in (-2.0, 4.0)]
            paths[name] = {"points": [[end.real, end.imag] for end in ends]}
            robots.append({"name": name, "model": "rover", "path": name})
    return _scenario(0.1, paths, robots)


def merge() -> dict[str, Any]:
    """Robots come onto two roads that join, one every 1.5 s, and leave at the far end."""
    paths = {
        "road": {"points": [[-3, 0], [3, 0]]},
        "ramp": {"points": [[-3, -1], [-1.5, -0.4], [0, 0], [3, 0]]},
    }
    robots = [
        {"name": f"r{k}", "model": "rover", "path": path, "at": 1.5 * k, "at_end": "leave"}
        for k, path in enumerate([*paths] * 3)
    ]
    return _scenario(0.2, paths, robots)


def compare(file: Path) -> list[object]:
    predicted, real = _run("simulate", file, "--realistic"), _run("demo", file)
    foretold, seen = predicted.finishes, real.finishes
    return [
        len(seen),
        _pair(max(foretold.values()), max(seen.values())),
        _pair(fmean(foretold.values()), fmean(seen.values())),
        f"{100 * max(abs(foretold[name] / seen[name] - 1) for name in seen):.1f} %",
        f"{predicted.plan_ms:.1f}, {real.plan_ms:.1f}",
    ]


def _scenario(step: float, paths: dict[str, Any], robots: list[Any]) -> dict[str, Any]:
    models = {"rover": _ROVER}
    return {"version": 1, "step": step, "models": models, "paths": paths, "robots": robots}


def _pair(predicted: float, real: float) -> str:
    return f"{predicted:.1f}, {real:.1f} ({100 * (predicted / real - 1):+.1f} %)"


def _run(command: str, file: Path, *flags: str) -> Run:
    courses = {robot.name: robot.course for robot in load_scenario(str(file)).robots}
    exits = {name: course.end for name, course in courses.items() if not course.stays}
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "trace.csv")
        arguments = [command, str(file), "--json", "--trace", str(trace), *flags]
        done = subprocess.run(
            [sys.executable, "-m", "intersection_manager", *arguments],
            cwd=folder,  # Where the demo leaves its replay.
            env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])},
            capture_output=True,
            text=True,
            timeout=600,
        )
        if done.returncode:
            raise RuntimeError(f"{command} {file} failed:\n{done.stdout}{done.stderr}")
        with trace.open(newline="") as rows:
            moves = {
                row["robot"]: float(row["t"])
                for row in csv.DictReader(rows)
                if float(row["v"]) > 0.01 and float(row["s"]) < exits.get(row["robot"], math.inf)
            }
    return Run(moves, json.loads(done.stdout)["plan_ms"]["p50"])
