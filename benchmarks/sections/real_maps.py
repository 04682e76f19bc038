"""Missions on public maps, which have to be fetched first."""

import tempfile
from pathlib import Path

from intersection_manager.simulation.simulator import Simulator
from intersection_manager.simulation.summary import Summary
from intersection_manager.site.io.loader import load_scenario
from intersection_manager.site.scenario import Scenario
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


def missions(runner: Runner) -> str:
    count, files = runner.size(500, 8), [find_map(runner, name) for name in ROBOTS]
    runs = runner.each(_serve, [(file, count) for file in files])
    rows = [
        [f"`{name}`", robots, f"{run.missions_done} of {count}", run.collisions, _per_hour(run)]
        for (name, robots), run in zip(ROBOTS.items(), runs, strict=True)
    ]
    return table(["Map", "Robots", "Done", "Collisions", "Missions an hour"], rows)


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
