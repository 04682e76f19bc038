"""Reads the `events` of a scenario."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ...geometry.arrays import Point
from ...geometry.path import Path
from .. import limits
from ..event import Event
from ..robot import Goal, Robot
from ..spelling import quoted
from .entry import Entry
from .goals import GOAL_OPTIONS, read_goal
from .places import PlaceResolver


class _Keys(NamedTuple):
    """The keys that one kind of event takes, besides `at` and `do`."""

    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()


_TARGET_KEYS = ("place", "position", "path")
_KEYS_BY_KIND = {
    "send": _Keys(required=("robot",), optional=(*_TARGET_KEYS, *GOAL_OPTIONS)),
    "close_lane": _Keys(required=("from", "to")),
    "open_lane": _Keys(required=("from", "to")),
    "cancel": _Keys(required=("robot",)),
    "hold": _Keys(required=("robot",)),
    "release": _Keys(required=("robot",)),
    "remove": _Keys(required=("robot",)),
    "add": _Keys(required=("robot",)),
    "stop": _Keys(),
    "start_standby": _Keys(),
    "resume": _Keys(optional=("robot",)),
    "manual": _Keys(required=("robot",)),
    "offline": _Keys(required=("robot",), optional=("place", "position")),
    "carry": _Keys(required=("robot", "to")),
    "joystick": _Keys(required=("robot", "by")),
    "obstacle": _Keys(required=("position", "radius"), optional=("duration",)),
    "freeze_pose": _Keys(required=("robot",), optional=("duration",)),
    "restart_manager": _Keys(optional=("duration", "manager", "orderly")),
    "partition": _Keys(required=("manager", "duration"), optional=("robots",)),
    "restart_controller": _Keys(required=("robot",), optional=("duration",)),
    "pause_controller": _Keys(required=("robot", "duration")),
}


def read_events(
    section: Entry, robots: Mapping[str, Robot], paths: Mapping[str, Path], places: PlaceResolver
) -> tuple[Event, ...]:
    """Return the events in order of time. Those at the same time keep the order of the file."""
    reader = _EventReader(robots, paths, places)
    return tuple(map(reader.read, sorted(section.items(limits.EVENTS), key=_read_time)))


class _EventReader:
    """Reads events in order of time, and checks each against those before it."""

    def __init__(
        self, robots: Mapping[str, Robot], paths: Mapping[str, Path], places: PlaceResolver
    ) -> None:
        self._robots = robots
        self._paths = paths
        self._places = places
        self._manager_count = 1
        self._removed: set[str] = set()
        self._left_its_graph: set[str] = set()

    def read(self, entry: Entry) -> Event:
        kind = entry["do"].choice("event", _KEYS_BY_KIND)
        keys = _KEYS_BY_KIND[kind]
        entry.allow("at", "do", *keys.required, *keys.optional)
        entry.require(*keys.required)
        name = entry["robot"].choice("robot", self._robots) if "robot" in entry else ""
        self._follow_fleet(entry, kind, name)
        goal = None
        if kind == "send":
            goal = self._read_goal(entry, self._robots[name])
            self._check_reachable(entry, self._robots[name], goal)
        default_duration = math.inf if kind in ("obstacle", "freeze_pose") else 0
        return Event(
            at=_read_time(entry),
            do=kind,
            robot=name,
            goal=goal,
            duration=entry.get("duration", default_duration).number(
                0, limits.TIME, or_infinite=True
            ),
            manager=self._read_manager(entry["manager"]) if "manager" in entry else None,
            robots=tuple(
                item.choice("robot", self._robots) for item in entry.get("robots").items()
            ),
            lane=self._places.lane(entry) if "from" in entry else None,
            pose=_read_pose(entry, kind),
            radius=entry["radius"].number(*limits.BODY) if "radius" in entry else 0.0,
            orderly=entry.get("orderly", default=False).flag(),
            where=self._read_where(entry) if kind == "offline" else None,
        )

    def _follow_fleet(self, entry: Entry, kind: str, name: str) -> None:
        """Keep track of which robots have been removed, and of how many managers have started."""
        if kind == "remove":
            self._removed.add(name)
        elif kind == "add":
            if name not in self._removed:
                raise entry["robot"].error(
                    f"{quoted(name)} has not been removed by then, so it cannot be added"
                )
            self._removed.remove(name)
        elif kind == "start_standby":
            self._manager_count += 1
            if self._manager_count > limits.MANAGERS:
                raise entry.error(f"this starts more than the limit of {limits.MANAGERS} managers")

    def _read_goal(self, entry: Entry, robot: Robot) -> Goal:
        if not robot.course.stays:
            raise entry["robot"].error(
                f"{quoted(robot.name)} never stays at the end of its path, so it takes no missions"
            )
        if len([key for key in _TARGET_KEYS if key in entry]) != 1:
            raise entry.error("give either a place or a path, or a position")
        model = robot.course.model
        if "position" in entry:
            return read_goal(entry, entry["position"].point(), model)
        if "place" in entry:
            return read_goal(entry, self._places.place(entry["place"], robot.graph), model)
        path = self._paths[entry["path"].choice("path", self._paths)]
        if path.closed:
            raise entry["path"].error("a mission needs a path with an end, and this one is closed")
        return read_goal(entry, path, model)

    def _check_reachable(self, entry: Entry, robot: Robot, goal: Goal) -> None:
        """With several graphs, a place out of reach of a robot's home suggests the wrong graph."""
        if not robot.home or len(self._places.graphs) <= 1 or robot.name in self._left_its_graph:
            return
        if isinstance(goal.target, str):
            self._places.check_route(entry["place"], robot.home, goal.target, robot.graph)
        else:
            # A path or a position may lead anywhere, so the home says nothing from now on.
            self._left_its_graph.add(robot.name)

    def _read_manager(self, entry: Entry) -> int:
        number = entry.integer()
        if not 0 <= number < self._manager_count:
            raise entry.error(f"no manager {number} has started by then; the first is 0")
        return number

    def _read_where(self, entry: Entry) -> str | Point | None:
        if "place" in entry and "position" in entry:
            raise entry.error("give either a place or a position")
        if "place" in entry:
            return self._places.place(entry["place"], graph=None)
        return entry["position"].point() if "position" in entry else None


def _read_time(entry: Entry) -> float:
    return entry["at"].number(0, limits.TIME)


def _read_pose(entry: Entry, kind: str) -> tuple[float, float, float] | None:
    if kind == "obstacle":
        return *entry["position"].point(), 0.0
    if kind in ("carry", "joystick"):
        x, y, yaw = entry["to" if kind == "carry" else "by"].row("[x, y, yaw]", 3, 3)
        return x.coordinate(), y.coordinate(), yaw.number(-math.tau, math.tau)
    return None
