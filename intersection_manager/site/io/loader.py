"""Reads a scenario file and checks it. docs/scenarios.md describes the format."""

import gc
import math
import os
import pathlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from ...errors import InputError
from ...geometry.model import Model
from ...geometry.walls import Walls
from ...input_files import read_text
from .. import limits
from ..robot import Robot
from ..scenario import POLICIES, Scenario
from ..spelling import quoted
from .disturbances import read_disturbances
from .documents import parse_yaml
from .entry import Entry
from .events import read_events
from .maps.occupancy import (
    describes_picture,
    is_occupancy_map,
    read_angle,
    read_occupancy,
    with_keepout,
)
from .models import read_models
from .paths import read_paths
from .places import PlaceResolver
from .robots import RobotReader

VERSION = 1
DEFAULT_STEP = 0.05
DEFAULT_LIFETIME_STEPS = 4

_ROUNDING = 1e-9
"""This absorbs rounding where times are counted in whole steps."""

_KEYS = (
    "version",
    "step",
    "command_lifetime",
    "models",
    "map",
    "occupancy",
    "paths",
    "robots",
    "flows",
    "priorities",
    "policy",
    "disturbances",
    "events",
)


def load_scenario(file: str | os.PathLike[str], *, walls: bool = True) -> Scenario:
    """Read the scenario in `file`, or raise `InputError` with the line and cause of a fault.

    Without `walls`, the files of its occupancy map are not opened.
    """
    root = parse_yaml(read_text(pathlib.Path(file), limits.SCENARIO_BYTES), os.fspath(file))
    _check_version(root)
    root.allow(*_KEYS)
    step = root.get("step", DEFAULT_STEP).number(*limits.STEP)
    models = read_models(root)
    places = _read_places(root, models)
    paths = read_paths(root.get("paths"), places)
    robot_reader = RobotReader(models, paths, places)
    robot_entries = root.get("robots").items(limits.ROBOTS)
    robots = {robot.name: robot for robot in map(robot_reader.robot, robot_entries)}
    flows = tuple(map(robot_reader.flow, root.get("flows").items(limits.FLOWS)))
    if not robots and not flows and places.lanes is None:
        raise root.get("robots").error("a scenario needs robots, flows or a map")
    disturbances = read_disturbances(root.get("disturbances"), robots)
    return Scenario(
        step=step,
        command_lifetime=_read_lifetime(root, step, disturbances.delay),
        models=models,
        paths=paths,
        robots=tuple(robots.values()),
        flows=flows,
        priorities=_read_priorities(root.get("priorities"), robots),
        policy=root.get("policy", POLICIES[0]).choice("policy", POLICIES),
        disturbances=disturbances,
        lanes=places.lanes,
        file=root.file,
        lines=robot_reader.lines,
        events=read_events(root.get("events"), robots, paths, places),
        walls=_read_walls(root["occupancy"]) if walls and "occupancy" in root else None,
    )


def _read_places(root: Entry, models: Mapping[str, Model]) -> PlaceResolver:
    try:
        with _garbage_collection_paused():
            return PlaceResolver(root, models)
    except InputError:
        if "file" in root.get("map") and is_occupancy_map(root["map"]["file"].file_name()):
            raise root["map"]["file"].error(
                "an occupancy grid has no lanes; name it as 'occupancy: {file: ...}', "
                "or let 'intersection-manager init' draw lanes on it"
            ) from None
        raise


def _read_walls(entry: Entry) -> Walls:
    if isinstance(entry.node.value, str):
        raise entry.error(f"write it as 'occupancy: {{file: {entry.name()}}}'")
    entry.allow("file", "keepout", "offset", "rotation")
    offset = entry["offset"].point() if "offset" in entry else (0.0, 0.0)
    rotation = read_angle(entry.get("rotation", 0))
    file = entry["file"].file_name()
    with entry["file"].blamed():
        walls = read_occupancy(file)
    if "keepout" in entry:
        mask = entry["keepout"].file_name()
        with entry["keepout"].blamed():
            walls = with_keepout(walls, mask)
    return walls.placed(*offset, rotation)


@contextmanager
def _garbage_collection_paused() -> Iterator[None]:
    """A large map is millions of live objects, and searching them for garbage slows reading."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


def _check_version(root: Entry) -> None:
    """Check the version before all else, since a newer file may have keys that are unknown."""
    if "version" not in root:
        if "levels" in root or "features" in root:
            raise root.error("this is a map; 'intersection-manager init' makes a scenario from it")
        if describes_picture(root):
            raise root.error(
                "this is an occupancy map; 'intersection-manager init' makes a scenario from it"
            )
        root.allow(*_KEYS)
        raise root.error(f"'version' is missing; add 'version: {VERSION}'")
    version = root["version"].number(VERSION, math.inf)
    if version > VERSION:
        raise root["version"].error(
            f"{version:g} is newer than this program, which reads version {VERSION}"
        )


def _read_lifetime(root: Entry, step: float, delay: tuple[float, float]) -> float:
    """Read `command_lifetime` [s]. `delay` is the least and the most [s] that a message takes."""
    # A state travels to the manager and its permit travels back, each in whole steps.
    fastest, slowest = (2 * math.ceil(one_way / step - _ROUNDING) * step for one_way in delay)
    entry = root.get("command_lifetime", DEFAULT_LIFETIME_STEPS * step + slowest)
    lifetime = entry.number(0, limits.TIME)
    if lifetime < step:
        raise entry.error(f"must be at least step ({step:g} s), not {lifetime:g}")
    if lifetime < step + fastest - _ROUNDING:
        raise entry.error(
            f"every permit would lapse on its way: with a delay of {delay[0]:g} s each way, "
            f"it must be at least {step + fastest:g} s, not {lifetime:g}"
        )
    if lifetime > limits.LIFETIME_STEPS * step + _ROUNDING:
        raise entry.error(f"{lifetime:g} s is more than the limit of {limits.LIFETIME_STEPS} steps")
    return lifetime


def _read_priorities(section: Entry, robots: dict[str, Robot]) -> tuple[tuple[str, str], ...]:
    lines: dict[tuple[str, str], int] = {}
    for entry in section.items():
        higher, lower = (
            _read_ranked_robot(item, robots) for item in entry.row("[higher, lower]", 2, 2)
        )
        if higher == lower:
            raise entry.error(f"{quoted(higher)} cannot rank above itself")
        if (lower, higher) in lines:
            raise entry.error(
                f"line {lines[lower, higher]} already ranks {quoted(lower)} above {quoted(higher)}"
            )
        lines.setdefault((higher, lower), entry.node.line)
    return tuple(lines)


def _read_ranked_robot(entry: Entry, robots: dict[str, Robot]) -> str:
    name = entry.choice("robot", robots)
    if robots[name].course.path.closed:
        raise entry.error(f"{quoted(name)} drives a closed path, where no priority holds for ever")
    return name
