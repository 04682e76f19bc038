"""Reads the `disturbances` of a scenario."""

import math
from collections.abc import Collection

from .. import limits
from ..disturbances import Disturbances, Outage
from .entry import Entry

_RANGES = {
    "loss": (0.0, 1.0),
    "duplication": (0.0, 1.0),
    "missed_ticks": (0.0, 1.0),
    "clock_offset": (0.0, limits.TIME),
    "position_noise": (0.0, limits.BODY[1]),
    "lateral_noise": (0.0, limits.BODY[1]),
    "heading_noise": (0.0, math.pi),
}
_FIX_RANGES = {
    "fix_distance": (0.0, limits.BODY[1]),
    "fix_angle": (0.0, math.pi),
    "fix_noise": (0.0, limits.BODY[1]),
    "fix_heading_noise": (0.0, math.pi),
    "odometry_drift": (0.0, 0.5),
}


def read_disturbances(section: Entry, robots: Collection[str]) -> Disturbances:
    """Read the section. `robots` are the names that stops and blackouts may use."""
    section.allow("delay", *_RANGES, *_FIX_RANGES, "stops", "blackouts")
    stops = section.get("stops").items()
    blackouts = section.get("blackouts").items()
    return Disturbances(
        delay=_read_delay(section["delay"]) if "delay" in section else (0.0, 0.0),
        stops=tuple(_read_outage(item, robots, needs_robot=True) for item in stops),
        blackouts=tuple(_read_outage(item, robots, needs_robot=False) for item in blackouts),
        **{key: section.get(key, 0).number(*bounds) for key, bounds in _RANGES.items()},
        **_read_fixes(section),
    )


def _read_fixes(section: Entry) -> dict[str, float]:
    given = [key for key in _FIX_RANGES if key in section]
    if given and "fix_distance" not in given:
        raise section[given[0]].error(
            "this needs a fix_distance; give 0.25 to imitate AMCL, or 0 for a fix at every tick"
        )
    return {key: section[key].number(*_FIX_RANGES[key]) for key in given}


def _read_delay(entry: Entry) -> tuple[float, float]:
    least, most = (item.number(*limits.LAG) for item in entry.row("[min, max]", 2, 2))
    if least > most:
        raise entry.error(f"the minimum ({least:g}) is above the maximum ({most:g})")
    return least, most


def _read_outage(entry: Entry, robots: Collection[str], needs_robot: bool) -> Outage:
    entry.allow("robot", "at", "duration")
    return Outage(
        robot=entry["robot"].choice("robot", robots) if needs_robot or "robot" in entry else None,
        at=entry["at"].number(0, limits.TIME),
        duration=entry["duration"].number(0, limits.TIME, or_infinite=True),
    )
