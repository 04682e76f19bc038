"""Scenarios with random missions on the grids of the MovingAI benchmarks."""

import random
from pathlib import Path

import networkx as nx

from intersection_manager.geometry.course import Course
from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.geometry.path import Path as Way
from intersection_manager.site.robot import Goal, Robot
from intersection_manager.site.scenario import Scenario

DISC = Model("disc", Footprint.disc(0.3), 1.0, 0.8, 1.2, margin=0.1, max_yaw_rate=1.5)

_GOALS = 60


def grid_scenario(file: Path, robots: int, seed: int) -> Scenario:
    """Distinct homes, and goals drawn evenly from all the cells."""
    lanes = _read_grid(file)
    places, fleet = list(lanes), []
    for k, home in enumerate(random.Random(seed).sample(places, len(places))[:robots]):
        chance, visits = random.Random(f"{seed} {k}"), [home]
        while len(visits) <= _GOALS:
            visits += {chance.choice(places)} - {visits[-1]}
        spot = Way([(lanes.nodes[home]["x"], lanes.nodes[home]["y"])])
        goals = tuple(map(Goal, visits[1:]))
        fleet.append(Robot(f"r{k}", Course(spot, DISC, any_heading=True), home=home, goals=goals))
    return Scenario(0.2, 0.8, {DISC.name: DISC}, robots=tuple(fleet), lanes=lanes)


def _read_grid(file: Path) -> nx.DiGraph:
    """The largest connected part. Cells are 1 m wide, with two-way lanes to four neighbours."""
    rows = file.read_text().splitlines()[4:]
    cells = nx.grid_2d_graph(len(rows), len(rows[0]))
    free = cells.subgraph((r, c) for r, c in cells if rows[r][c] in ".GS")
    kept = sorted(max(nx.connected_components(free), key=len))
    names, lanes = {cell: str(k) for k, cell in enumerate(kept)}, nx.DiGraph()
    points = {(r, c): (float(c), float(len(rows) - 1 - r)) for r, c in kept}
    lanes.add_nodes_from((names[cell], {"x": x, "y": y}) for cell, (x, y) in points.items())
    for a in kept:
        for b in sorted(free[a]):
            lanes.add_edge(names[a], names[b], path=Way([points[a], points[b]]), length=1.0)
    return lanes
