"""The manager node on one core, with a fleet at the other end of real DDS, in real time."""

import math
import os
import random
import tempfile
from pathlib import Path

import yaml

from ..layouts import BLOCK, DISC
from ..page import table
from ..runner import Runner

STEP = 0.05
STREETS = 7
"""Each way."""
_HALF_WIDTH = 2.0
"""From the middle of a street to either lane [m]."""


def over_dds(runner: Runner) -> str:
    if len(os.sched_getaffinity(0)) < 2:
        raise RuntimeError("this needs two cores: one for the manager, one for the robots")
    robots, duration = runner.size((200, 40.0), (10, 2.0))
    plain, watched = (runner.alone(_measure, robots, duration, v) for v in (False, True))
    rows = [[name, plain[name], watched[name]] for name in plain]
    title = f"{robots} robots at {1 / STEP:g} Hz, for {duration:g} s"
    return table([title, "Status read", "Status and markers read"], rows)


def looped_grid(robots: int) -> str:
    """A scenario's text. Each two-way street is one closed path, so that nobody ever finishes."""
    half = (STREETS + 1) * BLOCK / 2
    turn = [half + _HALF_WIDTH * 1j ** (k / 6 - 1) for k in range(13)]
    loop = [-turn[-1], *turn, *(-point for point in turn[:-1])]
    paths = {}
    for k in range(STREETS):
        for name, heading in (f"row{k}", 1), (f"column{k}", 1j):
            points = [(point + 1j * ((k + 1) * BLOCK - half)) * heading for point in loop]
            paths[name] = {"points": [[p.real, p.imag] for p in points], "closed": True}
    blocks = [
        (name, (k + 0.5) * BLOCK + back * (2 * half + math.pi * _HALF_WIDTH))
        for name in paths
        for back in (0, 1)
        for k in range(STREETS + 1)
    ]
    limits = ("max_speed", "max_acceleration", "braking", "hardest_braking")
    model = {name: getattr(DISC, name) for name in (*limits, "max_lateral_acceleration")}
    fleet = [
        {"name": f"r{k}", "model": "disc", "path": path, "start": start}
        for k, (path, start) in enumerate(random.Random(0).sample(blocks, robots))
    ]
    models = {"disc": {"footprint": {"radius": DISC.footprint.radius}, **model}}
    scenario = {"version": 1, "step": STEP, "models": models, "paths": paths, "robots": fleet}
    return yaml.safe_dump(scenario)


def _measure(robots: int, duration: float, viewer: bool) -> dict[str, str]:
    from ..dds_fleet import measure  # Only this section needs ROS.

    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "looped_grid.yaml")
        file.write_text(looped_grid(robots))
        return measure(str(file), duration, viewer)
