"""Missions and an endless loop on public maps, which have to be fetched first."""

import resource
import tempfile
from pathlib import Path

from intersection_manager.geometry.course import Course
from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.geometry.path import Path as Polyline
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.simulation.summary import Summary
from intersection_manager.site.io.loader import load_scenario
from intersection_manager.site.io.waypoints import read_waypoints
from intersection_manager.site.scenario import Robot, Scenario
from intersection_manager.tools.drafting import DraftOptions, draft_scenario

from ..page import table
from ..runner import Runner

ROBOTS = {
    "airport_terminal.building.yaml": 20,
    "depot_graph.geojson": 6,
    "aws_graph.geojson": 6,
    "turtlebot3_graph.geojson": 4,
    "office.building.yaml": 4,
    "office_nav.yaml": 4,
    "triple_H.building.yaml": 4,
}
LOOP = "cpm_lab_reference_path.csv"
LOOP_STARTS = (0.0, 3.8, 6.05, 8.85, 13.0, 15.0, 21.15, 23.4, 27.1, 30.35, 32.35, 33.25)


def missions(runner: Runner) -> str:
    count, files = runner.size(500, 8), [find_map(runner, name) for name in ROBOTS]
    runs = runner.each(_serve, [(file, count) for file in files])
    rows = [
        [f"`{name}`", robots, f"{run.missions_done} of {count}", run.collisions, _per_hour(run)]
        for (name, robots), run in zip(ROBOTS.items(), runs, strict=True)
    ]
    return table(["Map", "Robots", "Done", "Collisions", "Missions an hour"], rows)


def loop(runner: Runner) -> str:
    duration = runner.size(3600.0, 20.0)
    summary, speeds, memory = runner.alone(_drive_loop, find_map(runner, LOOP), duration)
    header = ["Ran [s]", "Collisions", "Deadlock", "Slowest car [m/s]", "Fastest car [m/s]"]
    header += ["Peak memory after a sixth [MB]", "At the end [MB]"]
    row = [f"{summary.duration_s:.0f}", summary.collisions, "yes" if summary.deadlock else "no"]
    return table(header, [[*row, f"{min(speeds):.2f}", f"{max(speeds):.2f}", *memory]])


def find_map(runner: Runner, name: str) -> Path:
    found = sorted(runner.maps.rglob(name)) if runner.maps else []
    if not found:
        raise FileNotFoundError(f"{name} is not in the folder given by --maps")
    return found[0].resolve()


def drafted(file: Path, robots: int, missions: int, seed: int) -> Scenario:
    """As `init` writes it."""
    with tempfile.TemporaryDirectory() as folder:
        draft = draft_scenario(file, Path(folder), DraftOptions(robots, missions, seed))
        (written := Path(folder) / "site.yaml").write_text(draft.text, encoding="utf-8")
        return load_scenario(written)


def _serve(file: Path, count: int) -> Summary:
    return Simulator(drafted(file, ROBOTS[file.name], count, 0)).run()


def _per_hour(run: Summary) -> int:
    return round(3600 * (run.missions_done or 0) / run.duration_s)


def _drive_loop(file: Path, duration: float) -> tuple[Summary, list[float], list[str]]:
    body = Footprint.rectangle(0.22, 0.107)
    car = Model("car", body, 1.0, 1.0, 2.0, margin=0.02, max_lateral_acceleration=2.0)
    course = Course(Polyline(read_waypoints(file), closed=True), car)
    cars = tuple(Robot(f"car{k}", course, start) for k, start in enumerate(LOOP_STARTS))
    simulator, memory = Simulator(Scenario(0.05, 0.2, robots=cars)), []
    for until in duration / 6, duration:
        summary = simulator.run(until)
        memory.append(f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f}")
    speeds = [(b.s - b.robot.start) / summary.duration_s for b in simulator.bodies.values()]
    return summary, speeds, memory
