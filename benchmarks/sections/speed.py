"""What the manager costs: time a step, memory, growth with the fleet, and against Algorithm 1."""

import math
import re
import runpy
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, combinations_with_replacement, product
from pathlib import Path

import shapely

from intersection_manager.geometry.conflict_map import ConflictMap
from intersection_manager.geometry.course import Course
from intersection_manager.geometry.path import Path as Way
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.simulation.summary import StepTimes
from intersection_manager.site.scenario import Flow, Robot, Scenario

from ..layouts import DISC, STEP, crossing, populated_grid
from ..page import table
from ..runner import Runner

ALGORITHM1 = Path(__file__).parents[2] / "test" / "support" / "algorithm1.py"


@dataclass(frozen=True)
class Cost:
    plan_ms: dict[str, float]
    steps: int
    mean_robots: float
    start_up_s: float
    stepping_s: float
    """The manager's share of the run."""
    whole_s: float
    peak_megabytes: float


class _TotalledStepTimes(StepTimes):
    total = 0.0

    def add(self, seconds: float) -> None:
        super().add(seconds)
        self.total += seconds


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


def scaling(runner: Runner) -> str:
    duration = runner.size(30.0, 1.0)
    small, large = (
        runner.alone(_measure, partial(populated_grid, n, robots), duration)
        for n, robots in ((6, 100), (20, 1000))
    )
    figures: dict[str, Callable[[Cost], float]] = {
        "Mean robots on the floor": lambda cost: cost.mean_robots,
        "Start-up [s]": lambda cost: cost.start_up_s,
        "Start-up and the manager's steps [s]": lambda cost: cost.start_up_s + cost.stepping_s,
        "The whole simulation [s]": lambda cost: cost.whole_s,
    }
    rows = [
        [name, f"{of(small):.4g}", f"{of(large):.4g}", f"{of(large) / of(small):.1f}"]
        for name, of in figures.items()
    ]
    return table([f"Over {duration:g} s", "100 robots", "1,000 robots", "Ratio"], rows)


def start_up(runner: Runner) -> str:
    rows = []
    for ends in runner.size((3, 6, 10), (2,)):
        site = partial(_trunk, ends)
        ours, singly = runner.alone(_measure, site, 1.0).start_up_s, runner.alone(_by_pairs, site)
        rows.append([ends**2, f"{ours:.2f}", f"{singly:.2f}", f"{singly / ours:.1f}"])
    return table(["Routes", "Start-up [s]", "Zones alone, pair by pair [s]", "Ratio"], rows)


def against_algorithm1(runner: Runner) -> str:
    n, robots = runner.size((9, 200), (2, 12))
    site = partial(populated_grid, n, robots)
    cost = runner.alone(_measure, site, runner.size(10.0, 1.0))
    pairs, literal = runner.alone(_literal_step, site)
    ours = cost.stepping_s / cost.steps
    header = ["Robots", "Ranked pairs", "Algorithm 1 [ms]", "The manager [ms]", "Ratio"]
    row = [robots, pairs, f"{1000 * literal:,.0f}", f"{1000 * ours:.2f}", f"{literal / ours:,.0f}"]
    return table(header, [row])


def _measure(site: Callable[[], Scenario], duration: float) -> Cost:
    scenario, counts = site(), []
    started = time.perf_counter()
    simulator = Simulator(scenario)
    start_up = time.perf_counter() - started
    simulator.managers.step_times = times = _TotalledStepTimes()
    summary = simulator.run(duration, lambda: counts.append(len(simulator.bodies)))
    whole = time.perf_counter() - started
    if summary.exit_status:
        raise RuntimeError(f"a timed run went wrong: {summary}")
    steps, mean_robots = len(counts), sum(counts) / len(counts)
    return Cost(summary.plan_ms, steps, mean_robots, start_up, times.total, whole, _peak_memory())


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


def _literal_step(site: Callable[[], Scenario]) -> tuple[int, float]:
    """The number of ranked pairs, and the time [s] of one step."""
    scenario = replace(site(), flows=())
    priorities = [pair for a, b in combinations(scenario.robots, 2) if (pair := _ranked(a, b))]
    reference = runpy.run_path(str(ALGORITHM1))["Algorithm1"](scenario, priorities)
    started = time.perf_counter()
    reference.step()
    return len(priorities), time.perf_counter() - started


def _ranked(a: Robot, b: Robot) -> tuple[str, str] | None:
    """The nearer to where they meet goes first. Pairs that can no longer meet are left out."""
    if a.course is b.course:
        return (a.name, b.name) if a.start > b.start else (b.name, a.name)
    ways = [shapely.LineString(robot.course.path.points) for robot in (a, b)]
    meeting = shapely.intersection(*ways)
    if meeting.is_empty:
        return None
    to_go = ways[0].project(meeting) - a.start, ways[1].project(meeting) - b.start
    if min(to_go) < -2 * DISC.clearance:
        return None
    return (a.name, b.name) if to_go[0] < to_go[1] else (b.name, a.name)
