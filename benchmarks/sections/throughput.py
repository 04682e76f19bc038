"""Missions an hour on crowded public maps, as a share of what the robots would do alone."""

from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from intersection_manager.missions.mission import Outcome
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.disturbances import Disturbances
from intersection_manager.site.scenario import Scenario

from ..grids import grid_scenario
from ..page import table
from ..plots import plot
from ..runner import Runner
from .real_maps import drafted, find_map

_RANDOM = "random-32-32-10.map"

_LOSSY = Disturbances(delay=(0.0, 0.2), loss=0.2)

_SAMPLED = 10
"""How many robots of a fleet are run alone, for the bound."""


class Case(NamedTuple):
    map: str
    robots: int
    duration: float
    realistic: bool = False


class Run(NamedTuple):
    per_hour: float
    longest: float
    """The time [s] of the longest mission, done or not."""
    troubles: int


CASES = (
    Case("warehouse-10-20-10-2-1.map", 100, 600.0),
    Case(_RANDOM, 200, 300.0),
    Case(_RANDOM, 100, 600.0),
    Case(_RANDOM, 50, 600.0),
    Case(_RANDOM, 25, 600.0),
    Case("airport_terminal.building.yaml", 20, 900.0),
    Case("depot_graph.geojson", 10, 1200.0),
    Case("depot_graph.geojson", 10, 1200.0, realistic=True),
)


def throughput(runner: Runner) -> str:
    cases = runner.size(
        CASES, tuple(case._replace(robots=3, duration=60.0) for case in CASES[2::4])
    )
    seeds, files = range(runner.size(3, 1)), {case: find_map(runner, case.map) for case in cases}
    runs = iter(runner.each(_run, [(files[case], case, seed) for case in cases for seed in seeds]))
    kinds = {case._replace(robots=0, realistic=False): case for case in cases}
    alone = runner.each(_alone, [(files[case], case) for case in kinds.values()])
    each_alone = dict(zip(kinds, alone, strict=True))
    rows, planned, bounds = [], {}, {}
    for case in cases:
        own = [next(runs) for _ in seeds]
        rates = [run.per_hour for run in own]
        bound = case.robots * each_alone[case._replace(robots=0, realistic=False)]
        rows.append(
            [
                f"`{case.map}`" + ", realistic, lossy" * case.realistic,
                case.robots,
                f"{case.duration:,.0f}",
                f"{fmean(rates):,.0f} ({min(rates):,.0f} to {max(rates):,.0f})",
                f"{100 * fmean(rates) / bound:.0f} %",
                f"{max(run.longest for run in own):.0f}",
                sum(run.troubles for run in own),
            ]
        )
        if case.map == _RANDOM:
            planned[case.robots], bounds[case.robots] = rates, [bound]
    header = ["Map", "Robots", "Ran [s]", "Missions an hour", "Of the bound", "Longest mission [s]"]
    curves = {"Each robot alone": bounds, "Planned in time": planned}
    picture = plot(runner.images / "throughput.svg", curves, "Robots", "Missions an hour")
    return f"{table([*header, 'Collisions, faults and refusals'], rows)}\n\n{picture}"


def _scenario(file: Path, robots: int, seed: int) -> Scenario:
    if file.suffix == ".map":
        return grid_scenario(file, robots, seed)
    return drafted(file, robots, 100 * robots, seed)


def _run(file: Path, case: Case, seed: int) -> Run:
    scenario = _scenario(file, case.robots, seed)
    if case.realistic:
        scenario = replace(scenario, disturbances=_LOSSY, command_lifetime=6 * scenario.step)
    simulator = Simulator(scenario, seed, realistic=case.realistic)
    summary = simulator.run(case.duration)
    begun = [mission for mission in simulator.tally.missions.all if mission.began is not None]
    longest = max((mission.ended or simulator.now) - mission.began for mission in begun)
    troubles = (
        summary.collisions,
        *map(len, (summary.faults, summary.refused, summary.broken_bounds)),
    )
    return Run(3600 * (summary.missions_done or 0) / case.duration, longest, sum(troubles))


def _alone(file: Path, case: Case) -> float:
    """Missions an hour of one ideal robot that has the map to itself."""
    scenario, done = _scenario(file, min(case.robots, _SAMPLED), 0), []
    for robot in scenario.robots:
        simulator = Simulator(replace(scenario, robots=(robot,)))
        simulator.run(case.duration)
        done.append(sum(m.outcome is Outcome.DONE for m in simulator.manager.missions))
    return 3600 * fmean(done) / case.duration
