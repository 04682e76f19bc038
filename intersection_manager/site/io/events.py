"""The `events` of a scenario."""

import math
from collections.abc import Mapping

from ...geometry.arrays import Point
from ...geometry.path import Path
from .. import limits
from ..event import Event
from ..robot import Goal, Robot
from ..spelling import quoted
from .entry import Entry
from .goals import GOAL_OPTIONS, read_goal
from .places import Places

_KEYS = {
    "send": (("robot",), ("place", "position", "path", *GOAL_OPTIONS)),
    **dict.fromkeys(("close_lane", "open_lane"), (("from", "to"), ())),
    **dict.fromkeys(("cancel", "hold", "release", "remove", "add"), (("robot",), ())),
    **dict.fromkeys(("stop", "start_standby"), ((), ())),
    "resume": ((), ("robot",)),
    "manual": (("robot",), ()),
    "offline": (("robot",), ("place", "position")),
    "carry": (("robot", "to"), ()),
    "joystick": (("robot", "by"), ()),
    "obstacle": (("position", "radius"), ("duration",)),
    "freeze_pose": (("robot",), ("duration",)),
    "restart_manager": ((), ("duration", "manager", "orderly")),
    "partition": (("manager", "duration"), ("robots",)),
    "restart_controller": (("robot",), ("duration",)),
    "pause_controller": (("robot", "duration"), ()),
}
"""What each kind needs, and what else it may have."""


def read_events(
    section: Entry, robots: Mapping[str, Robot], paths: Mapping[str, Path], places: Places
) -> tuple[Event, ...]:
    """In order of time; those at one time in the order of the file."""
    entries = sorted(section.items(limits.EVENTS), key=lambda e: e["at"].number(0, limits.TIME))
    events = []
    managers = 1
    removed = set[str]()
    # On a shared floor, a place out of reach from a robot's home tells of the wrong graph.
    homes = {r.name: r.home for r in robots.values() if r.home and len(places.graphs) > 1}
    for entry in entries:
        do = entry["do"].choice("event", _KEYS)
        needed, optional = _KEYS[do]
        entry.allow("at", "do", *needed, *optional)
        for key in needed:
            entry[key]  # Raises if it is missing.
        name = entry["robot"].choice("robot", robots) if "robot" in entry else ""
        if do == "add" and name not in removed:
            raise entry["robot"].error(f"{quoted(name)} has not been removed by then")
        if do == "remove":
            removed.add(name)
        elif do == "add":
            removed.remove(name)
        if (managers := managers + (do == "start_standby")) > limits.MANAGERS:
            raise entry.error(f"more than the limit of {limits.MANAGERS} managers")
        goal = _read_mission(entry, robots[name], paths, places) if do == "send" else None
        if goal and name in homes:
            if isinstance(goal.target, str):
                places.check_route(entry["place"], homes[name], goal.target, robots[name].graph)
            else:
                del homes[name]  # A path may end anywhere.
        lasts = math.inf if do in ("obstacle", "freeze_pose") else 0
        events.append(
            Event(
                at=entry["at"].number(0, limits.TIME),
                do=do,
                robot=name,
                goal=goal,
                duration=entry.get("duration", lasts).number(0, limits.TIME, or_infinite=True),
                manager=_read_manager(entry["manager"], managers) if "manager" in entry else None,
                robots=tuple(item.choice("robot", robots) for item in entry.get("robots").items()),
                lane=places.lane(entry) if "from" in entry else None,
                pose=_read_pose(entry, do),
                radius=entry["radius"].number(*limits.BODY) if "radius" in entry else 0.0,
                orderly=entry.get("orderly", False).flag(),
                where=_read_where(entry, places) if do == "offline" else None,
            )
        )
    return tuple(events)


def _read_mission(entry: Entry, robot: Robot, paths: Mapping[str, Path], places: Places) -> Goal:
    if not robot.course.stays:
        raise entry["robot"].error(f"{quoted(robot.name)} never stays, so it takes no missions")
    if sum(key in entry for key in ("place", "position", "path")) != 1:
        raise entry.error("give either a place or a path, or a position")
    if "position" in entry:
        return read_goal(entry, entry["position"].point(), robot.course.model)
    if "place" in entry:
        return read_goal(entry, places.place(entry["place"], robot.graph), robot.course.model)
    path = paths[entry["path"].choice("path", paths)]
    if path.closed:
        raise entry["path"].error("a mission needs a path with an end, and this one is closed")
    return read_goal(entry, path, robot.course.model)


def _read_pose(entry: Entry, do: str) -> tuple[float, float, float] | None:
    if do == "obstacle":
        return *entry["position"].point(), 0.0
    if do in ("carry", "joystick"):
        x, y, yaw = entry["to" if do == "carry" else "by"].row("[x, y, yaw]", 3, 3)
        return x.coordinate(), y.coordinate(), yaw.number(-math.tau, math.tau)
    return None


def _read_where(entry: Entry, places: Places) -> str | Point | None:
    if "place" in entry and "position" in entry:
        raise entry.error("give either a place or a position")
    if "place" in entry:
        return places.place(entry["place"], None)
    return entry["position"].point() if "position" in entry else None


def _read_manager(entry: Entry, count: int) -> int:
    if not 0 <= (number := entry.integer()) < count:
        raise entry.error(f"no manager {number} has started by then; the first is 0")
    return number
