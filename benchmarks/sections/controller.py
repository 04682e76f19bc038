"""What one controller costs as a process, and the round trip that it gets, in real time."""

import cmath
import math
import tempfile
from pathlib import Path

import numpy as np
import yaml

from intersection_manager.protocol.timing import control_period

from ..page import table
from ..runner import Runner

STEPS = 0.05, 0.1, 0.2
_BURGER = {
    "footprint": {"radius": 0.124},
    "margin": 0.1,
    "max_speed": 0.22,
    "max_acceleration": 1.0,
    "braking": 1.0,
}


def controller(runner: Runner) -> str:
    steps, settling, duration = runner.size((STEPS, 10.0, 30.0), (STEPS[:1], 2.0, 5.0))
    columns = [runner.alone(_measure, step, settling, duration) for step in steps]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    return table([f"Driving for {duration:g} s", *(f"A step of {s:g} s" for s in steps)], rows)


def ring(step: float) -> str:
    """A scenario's text: one robot that drives round a circle for ever."""
    points = [cmath.rect(2.0, math.tau * k / 120) for k in range(120)]
    return yaml.safe_dump(
        {
            "version": 1,
            "step": step,
            "models": {"burger": _BURGER},
            "paths": {"ring": {"points": [[p.real, p.imag] for p in points], "closed": True}},
            "robots": [{"name": "a", "model": "burger", "path": "ring"}],
        }
    )


def _measure(step: float, settling: float, duration: float) -> dict[str, str]:
    from ..dds_robot import measure  # Needs ROS.

    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "ring.yaml")
        file.write_text(ring(step))
        figures = measure(str(file), settling, duration)
    median, most = 1000 * np.percentile(figures.round_trips, [50, 100])
    return {
        "The controller's share of a core": f"{100 * figures.controller:.1f} %",
        "A bare node's": f"{100 * figures.bare:.1f} %",
        "Ratio": f"{figures.controller / figures.bare:.2f}",
        "The watchdog's share": f"{100 * figures.watchdog:.1f} %",
        "Round trip: p50, most [ms]": f"{median:.0f}, {most:.0f}",
        "Round trip in `simulate --realistic` [ms]": f"{1000 * control_period(step):.0f}",
    }
