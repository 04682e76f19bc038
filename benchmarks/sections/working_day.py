"""Eight hours in a lab, with and without people who get in the way."""

import cmath
import gc
import math
import random
import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.disturbances import Disturbances
from intersection_manager.site.event import Event
from intersection_manager.site.scenario import Scenario

from ..page import table
from ..runner import Runner
from .real_maps import drafted, find_map

_ROBOTS = 6

_REAL = Disturbances(
    delay=(0.0, 0.1),
    loss=0.2,
    fix_distance=0.25,
    fix_noise=0.03,
    fix_heading_noise=0.02,
    odometry_drift=0.02,
)


class Day(NamedTuple):
    missions: int
    troubles: int
    contacts: int
    broken_bounds: int
    failures: int
    """Missions that were refused, and faults that are left at the end."""
    longest: float
    blocks: list[int]
    """Of memory in use, after each eighth of the day."""


def working_day(runner: Runner) -> str:
    file, duration = find_map(runner, "depot_graph.geojson"), runner.size(8 * 3600.0, 240.0)
    disturbed, calm = runner.each(_run, [(file, duration, True), (file, duration, False)])
    rows = [
        [
            name,
            day.troubles,
            f"{day.missions:,} ({100 * day.missions / calm.missions:.0f} %)",
            f"{day.longest:.0f}",
            f"{day.contacts}, {day.broken_bounds}, {day.failures}",
            ", ".join(f"{day.blocks[k] / 1000:.0f}" for k in (0, 3, 7)),
        ]
        for name, day in (("Undisturbed", calm), ("Disturbed", disturbed))
    ]
    header = ["Day", "Disturbances", "Missions", "Longest mission [s]"]
    header += ["Contacts, broken bounds, failures", "Thousands of objects after 1, 4 and 8 h"]
    return table(header, rows)


def day_in(file: Path, duration: float, disturbed: bool, seed: int = 0) -> Scenario:
    scenario = drafted(file, _ROBOTS, math.ceil(duration / 8) + 60, seed)
    events = _events(scenario, duration, random.Random(seed)) if disturbed else ()
    lifetime = 6 * scenario.step
    return replace(scenario, disturbances=_REAL, command_lifetime=lifetime, events=tuple(events))


def _events(scenario: Scenario, duration: float, chance: random.Random) -> Iterator[Event]:
    """Every two to four minutes: a person, a carried robot, a reboot, a manager's restart."""
    at, paths = 0.0, [lane["path"] for *_, lane in scenario.lanes.edges(data=True)]
    for kind in cycle(("obstacle", "carry", "restart_controller", "restart_manager")):
        if (at := at + chance.uniform(120, 240)) > duration - 60:
            return
        name, lane = chance.choice(scenario.robots).name, chance.choice(paths)
        spot = complex(*lane.point(chance.uniform(0, lane.length)))
        spot += cmath.rect(chance.uniform(0, 0.3), chance.uniform(0, math.tau))
        pose = spot.real, spot.imag, chance.uniform(-math.pi, math.pi)
        if kind == "obstacle":
            yield Event(at, kind, duration=chance.uniform(20, 120), pose=pose, radius=0.25)
        elif kind == "carry":
            yield from (Event(at, kind, name, pose=pose), Event(at + 15, "resume", name))
        else:
            whom = name * (kind == "restart_controller")
            yield Event(at, kind, whom, duration=chance.uniform(*(30, 60) if whom else (5, 15)))


def _run(file: Path, duration: float, disturbed: bool) -> Day:
    scenario, blocks = day_in(file, duration, disturbed), []
    simulator = Simulator(scenario, realistic=True)
    for eighth in range(1, 9):
        summary = simulator.run(duration * eighth / 8)
        gc.collect()
        blocks.append(sys.getallocatedblocks())
    begun = [mission for mission in simulator.tally.missions.all if mission.began is not None]
    return Day(
        summary.missions_done or 0,
        sum(event.do != "resume" for event in scenario.events),
        summary.collisions,
        len(summary.broken_bounds),
        len(summary.refused) + len(summary.faults),
        max((mission.ended or simulator.now) - mission.began for mission in begun),
        blocks,
    )
