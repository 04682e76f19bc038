"""Missions and an endless loop on public maps, which have to be fetched first."""

import resource
import tempfile
from pathlib import Path
from statistics import mean

import shapely

from intersection_manager.geometry.course import Course
from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.geometry.path import Path as Polyline
from intersection_manager.missions.dispatcher import Dispatcher
from intersection_manager.missions.mission import Move
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.simulation.summary import Summary
from intersection_manager.site.drafting import Wishes, draft_scenario
from intersection_manager.site.loader import load_scenario
from intersection_manager.site.scenario import Robot, Scenario
from intersection_manager.site.waypoints import read_waypoints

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


class WholeRouteLocks(Dispatcher):
    """The baseline: the same routes, but no move begins while another holds any of its ground."""

    def may_begin(self, move: Move) -> bool:
        held = [(a.move.way, a.clearance) for a in self.agents.values() if a.move and not a.at_rest]
        return super().may_begin(move) and not any(
            shapely.distance(move.way, way) <= clearance + move.agent.clearance
            for way, clearance in held
        )


def missions(runner: Runner) -> str:
    count, seeds = runner.size((500, 5), (8, 1))
    cases = [(count, seed, False) for seed in range(seeds)] + [(count, 0, True)]
    files = [_find(runner, name) for name in ROBOTS]
    runs = iter(runner.each(_serve, [(file, *case) for file in files for case in cases]))
    rows = []
    for name, robots in ROBOTS.items():
        *ours, locked = [next(runs) for _ in cases]
        rates = [_per_hour(run) for run in ours]
        rows.append(
            [
                f"`{name}`",
                robots,
                f"{sum(run.missions_done or 0 for run in ours)} of {count * seeds}",
                sum(run.collisions for run in ours),
                f"{mean(rates):.0f} ({min(rates):.0f} to {max(rates):.0f})",
                f"{_per_hour(locked):.0f}",
            ]
        )
    header = ["Map", "Robots", "Done", "Collisions", "Missions an hour", "With whole routes locked"]
    return table(header, rows)


def loop(runner: Runner) -> str:
    duration = runner.size(3600.0, 20.0)
    summary, speeds, memory = runner.alone(_drive_loop, _find(runner, LOOP), duration)
    header = ["Ran [s]", "Collisions", "Deadlock", "Slowest car [m/s]", "Fastest car [m/s]"]
    header += ["Peak memory after a sixth [MB]", "At the end [MB]"]
    row = [f"{summary.duration_s:.0f}", summary.collisions, "yes" if summary.deadlock else "no"]
    return table(header, [[*row, f"{min(speeds):.2f}", f"{max(speeds):.2f}", *memory]])


def _find(runner: Runner, name: str) -> Path:
    found = sorted(runner.maps.rglob(name)) if runner.maps else []
    if not found:
        raise FileNotFoundError(f"{name} is not in the folder given by --maps")
    return found[0].resolve()


def _serve(file: Path, count: int, seed: int, locked: bool) -> Summary:
    with tempfile.TemporaryDirectory() as folder:
        draft = draft_scenario(file, Path(folder), Wishes(ROBOTS[file.name], count, seed))
        (written := Path(folder) / "site.yaml").write_text(draft.text, encoding="utf-8")
        simulator = Simulator(load_scenario(written), seed)
    if locked:
        simulator.manager.dispatcher.__class__ = WholeRouteLocks
    return simulator.run(3600.0 if locked else None)


def _per_hour(run: Summary) -> float:
    return 3600 * (run.missions_done or 0) / run.duration_s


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
