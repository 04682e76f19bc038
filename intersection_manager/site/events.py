"""The `events` of a scenario."""

import math
from collections.abc import Mapping

import networkx as nx

from ..geometry.path import Path
from . import limits
from .entry import Entry
from .paths import read_place
from .scenario import Event, Goal, Robot
from .spelling import quoted

_KEYS = {
    "send": (("robot",), ("place", "path", "yaw")),
    **dict.fromkeys(("cancel", "hold", "release", "remove", "add"), (("robot",), ())),
    **dict.fromkeys(("stop", "resume", "start_standby"), ((), ())),
    "restart_manager": ((), ("duration", "manager")),
    "partition": (("manager", "duration"), ("robots",)),
    "restart_controller": (("robot",), ("duration",)),
    "pause_controller": (("robot", "duration"), ()),
}
"""What each kind needs, and what else it may have."""


def read_events(
    section: Entry, robots: Mapping[str, Robot], paths: Mapping[str, Path], lanes: nx.DiGraph | None
) -> tuple[Event, ...]:
    """In order of time; those at one time in the order of the file."""
    entries = sorted(section.items(limits.EVENTS), key=lambda e: e["at"].number(0, limits.TIME))
    events, managers, removed = [], 1, set[str]()
    for entry in entries:
        do = entry["do"].choice("event", _KEYS)
        needed, optional = _KEYS[do]
        entry.allow("at", "do", *needed, *optional)
        for key in needed:
            entry[key]
        name = entry["robot"].choice("robot", robots) if "robot" in entry else ""
        if do == "add" and name not in removed:
            raise entry["robot"].error(f"{quoted(name)} has not been removed by then")
        removed = (
            removed | {name} if do == "remove" else removed - {name} if do == "add" else removed
        )
        if (managers := managers + (do == "start_standby")) > limits.MANAGERS:
            raise entry.error(f"more than the limit of {limits.MANAGERS} managers")
        yaw = _read_yaw(entry["yaw"]) if "yaw" in entry else None
        events.append(
            Event(
                entry["at"].number(0, limits.TIME),
                do,
                name,
                Goal(_read_goal(entry, robots[name], paths, lanes), yaw) if do == "send" else None,
                entry.get("duration", 0).number(0, limits.TIME, or_infinite=True),
                _read_manager(entry["manager"], managers) if "manager" in entry else None,
                tuple(item.choice("robot", robots) for item in entry.get("robots").items()),
            )
        )
    return tuple(events)


def _read_goal(
    entry: Entry, robot: Robot, paths: Mapping[str, Path], lanes: nx.DiGraph | None
) -> str | Path:
    if not robot.course.stays:
        raise entry["robot"].error(f"{quoted(robot.name)} never stays, so it takes no missions")
    if ("place" in entry) == ("path" in entry):
        raise entry.error("give either a place or a path")
    if "place" in entry:
        return read_place(entry["place"], lanes)
    path = paths[entry["path"].choice("path", paths)]
    if path.closed:
        raise entry["path"].error("a mission needs a path with an end, and this one is closed")
    return path


def _read_yaw(entry: Entry) -> float:
    if abs(yaw := entry.number(-1e6, 1e6)) > math.tau + 1e-3:
        raise entry.error(f"{yaw:g} is more than a full turn; give it in radians, not degrees")
    return yaw


def _read_manager(entry: Entry, count: int) -> int:
    if not 0 <= (number := entry.integer()) < count:
        raise entry.error(f"no manager {number} has started by then; the first is 0")
    return number
