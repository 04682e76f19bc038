"""The default policy against the best of all orders, for a few robots that arrive together."""

import random
from dataclasses import replace
from itertools import combinations, permutations
from statistics import fmean

import shapely

from intersection_manager.geometry.arrays import Point
from intersection_manager.geometry.course import Course
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.scenario import Robot, Scenario

from ..layouts import DISC, ROUTES, TITLES, with_flows
from ..page import table
from ..runner import Runner

Priorities = tuple[tuple[str, str], ...]

LAYOUTS = ("crossing", "junction")
_ROWS, _ROW_SPACING, _JITTER = 3, 6.0, 2.0
"""Robots start in this many rows on each approach, this far apart [m], give or take this [m]."""
_TIME_LIMIT = 120.0


def small_cases(runner: Runner) -> str:
    sizes, cases = runner.size(((3, 4, 5, 6), 5), ((3, 4), 1))
    rows = []
    for layout in LAYOUTS:
        for size in sizes:
            results = runner.each(_solve, [(layout, size, seed) for seed in range(cases)])
            default, best, worst, orders = zip(*results, strict=True)
            gaps = [ours - least for ours, least in zip(default, best, strict=True)]
            means = [f"{fmean(delays):.2f}" for delays in (default, best, worst)]
            gap = f"{fmean(gaps):+.2f} ({min(gaps):+.2f} to {max(gaps):+.2f})"
            rows.append([TITLES[layout], size, cases, sum(orders), *means, gap])
    header = ["Layout", "Robots", "Cases", "Orders tried", "Default [%]", "Best order [%]"]
    return table([*header, "Worst order [%]", "Default less best [points]"], rows)


def small_case(layout: str, size: int, seed: int) -> Scenario:
    """Robots at full speed, far enough out that any of them can still yield."""
    site, chance = with_flows(ROUTES[layout](), 0.0), random.Random(f"{layout} {size} {seed}")
    approaches: dict[Point, list[Course]] = {}
    for flow in site.flows:
        approaches.setdefault(flow.course.path.point(0.0), []).append(flow.course)
    places = [(courses, row) for courses in approaches.values() for row in range(_ROWS)]
    robots = tuple(
        Robot(
            f"r{k}",
            chance.choice(courses),
            row * _ROW_SPACING + chance.uniform(0, _JITTER),
            DISC.max_speed,
        )
        for k, (courses, row) in enumerate(chance.sample(places, size))
    )
    return replace(site, robots=robots, flows=())


def distinct_orders(robots: tuple[Robot, ...]) -> list[Priorities]:
    """Every order without overtaking, once for each way that it ranks robots that can meet."""
    lines = {robot: shapely.LineString(robot.course.path.points) for robot in robots}
    meeting = [
        (a, b)
        for a, b in combinations(robots, 2)
        if lines[a].distance(lines[b]) < 2 * DISC.clearance
    ]
    orders = set()
    for order in permutations(robots):
        pairs = [sorted(pair, key=order.index) for pair in meeting]
        if not any(_behind(higher, lower) for higher, lower in pairs):
            orders.add(tuple((higher.name, lower.name) for higher, lower in pairs))
    return sorted(orders)


def _behind(a: Robot, b: Robot) -> bool:
    return a.course.path.point(0.0) == b.course.path.point(0.0) and a.start < b.start


def _solve(layout: str, size: int, seed: int) -> tuple[float, float, float, int]:
    """The mean delay by default, in the best order and in the worst, and the number of orders."""
    case = small_case(layout, size, seed)
    delays = [_delay(replace(case, priorities=order)) for order in distinct_orders(case.robots)]
    return _delay(case), min(delays), max(delays), len(delays)


def _delay(scenario: Scenario) -> float:
    summary = Simulator(scenario).run(_TIME_LIMIT)
    if summary.collisions or summary.finished < summary.robots:
        raise RuntimeError(f"with priorities {scenario.priorities}: {summary}")
    return summary.mean_delay_percent
