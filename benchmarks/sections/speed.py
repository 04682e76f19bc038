"""What the manager costs: the time of a step, memory, and the time to start."""

import math
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import combinations_with_replacement, product
from pathlib import Path

from intersection_manager.geometry.conflict_map import ConflictMap
from intersection_manager.geometry.course import Course
from intersection_manager.geometry.path import Path as Way
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.flow import Flow
from intersection_manager.site.scenario import Scenario

from ..layouts import DISC, STEP, crossing, populated_grid
from ..page import table
from ..runner import Runner


@dataclass(frozen=True)
class Cost:
    plan_ms: dict[str, float]
    steps: int
    mean_robots: float
    start_up_s: float
    peak_megabytes: float


def step_time(runner: Runner) -> str:
    sites = {
        "Crossing at 10 %": (partial(crossing, 0.10), runner.size(300.0, 20.0)),
        "Crossing at 25 %": (partial(crossing, 0.25), runner.size(300.0, 20.0)),
        "20 x 20 grid": (populated_grid, runner.size(60.0, 1.0)),
    }
    costs = {name: runner.alone(_measure, *site) for name, site in sites.items()}
    rows = [
        [name, f"{c.mean_robots:.0f}", c.steps, *c.plan_ms.values(), f"{c.peak_megabytes:.0f}"]
        for name, c in costs.items()
    ]
    return table(["Site", "Mean robots", "Steps", "p50 [ms]", "p99 [ms]", "Peak memory [MB]"], rows)


def start_up(runner: Runner) -> str:
    rows = []
    for ends in runner.size((3, 6, 10), (2,)):
        site = partial(_trunk, ends)
        ours, singly = runner.alone(_measure, site, 1.0).start_up_s, runner.alone(_by_pairs, site)
        rows.append([ends**2, f"{ours:.2f}", f"{singly:.2f}", f"{singly / ours:.1f}"])
    return table(["Routes", "Start-up [s]", "Zones alone, pair by pair [s]", "Ratio"], rows)


def _measure(site: Callable[[], Scenario], duration: float) -> Cost:
    scenario, counts = site(), []
    started = time.perf_counter()
    simulator = Simulator(scenario)
    start_up = time.perf_counter() - started
    summary = simulator.run(duration, lambda: counts.append(len(simulator.bodies)))
    if summary.exit_status:
        raise RuntimeError(f"a timed run went wrong: {summary}")
    steps, mean_robots = len(counts), sum(counts) / len(counts)
    return Cost(summary.plan_ms, steps, mean_robots, start_up, _peak_memory())


def _trunk(ends: int) -> Scenario:
    """A route from each of some entries, along one winding trunk, to each of as many exits."""
    trunk = [(x, 8 * math.sin(x / 16)) for x in range(0, 120, 2)]
    paths = {
        f"{a}_{b}": Way([(-40, 8 * a), *trunk, (160, 8 * b)])
        for a, b in product(range(ends), repeat=2)
    }
    flows = tuple(Flow(Course(path, DISC, stays=False), 0.01) for path in paths.values())
    return Scenario(STEP, STEP, {DISC.name: DISC}, paths, flows=flows)


def _by_pairs(site: Callable[[], Scenario]) -> float:
    """The time [s] to find the zones with nothing shared between one pair and the next."""
    courses, conflict_map = [flow.course for flow in site().flows], ConflictMap()
    started = time.perf_counter()
    for pair in combinations_with_replacement(courses, 2):
        conflict_map.between(*pair)
    return time.perf_counter() - started


def _peak_memory() -> float:
    """In MB. Not from `getrusage`, whose peak includes the parent's."""
    (kibibytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(kibibytes) * 1024 / 1e6
