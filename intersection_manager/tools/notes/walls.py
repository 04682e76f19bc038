"""What `check` says about an occupancy map: its frame, and all that comes too near its walls."""

import math
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from ...geometry.course import Course
from ...geometry.model import Footprint, Model
from ...geometry.path import Path, wrap_angle
from ...geometry.wall_contacts import (
    FORBIDDEN_FLOOR,
    WallContact,
    WallIndex,
    wall_index_of,
    worst_contact,
)
from ...geometry.walls import Walls
from ...site.scenario import Scenario
from .obstructions import lane_name

_POINT = Model(
    name="a point", footprint=Footprint.disc(0.0), max_speed=1.0, max_acceleration=1.0, braking=1.0
)
"""Stands in where a scenario has no models."""

_Finding = tuple[str, str, WallContact | None]
"""Where it is, as the words that head a list; the name in that list; and what is near."""


def frame_command(walls: Walls) -> str | None:
    """The command that joins the occupancy map's frame to the site's, unless they are one."""
    if not any(walls.map_frame):
        return None
    x, y, yaw = walls.map_frame
    return (
        f"ros2 run tf2_ros static_transform_publisher --x {x:.12g} --y {y:.12g} --yaw {yaw:.12g} "
        "--frame-id site --child-frame-id map"
    )


def wall_notes(scenario: Scenario) -> Iterator[str]:
    """Contacts first, then margins. No list is cut short, since each entry needs mending."""
    if scenario.walls is None:
        return
    near = wall_index_of(scenario.walls)
    courses = scenario.courses
    in_use = dict.fromkeys(course.model for course in courses)
    lists: dict[tuple[bool, int, str, str], list[str]] = {}
    for model in in_use or scenario.models.values() or [_POINT]:
        findings = *_on_lanes(scenario, model, near), *_on_paths(scenario, courses, model, near)
        for where, name, scrape in findings:
            if scrape:
                key = (
                    scrape.gap > 0,
                    FORBIDDEN_FLOOR.index(scrape.kind),
                    _subject(model, scrape),
                    where,
                )
                lists.setdefault(key, []).append(_entry(name, scrape))
    for (_, _, subject, where), entries in sorted(lists.items(), key=lambda item: item[0][:2]):
        yield f"{subject} {where} ({len(entries):,}): {'; '.join(entries)}"
    if not lists:
        yield "every body keeps its margin from walls, and from unknown and kept-out floor"


def _subject(model: Model, scrape: WallContact) -> str:
    if model is _POINT:
        return f"any robot would touch {scrape.kind}"
    if scrape.gap:
        return f"'{model.name}' comes within its margin of {model.margin:g} m of {scrape.kind}"
    return f"'{model.name}' would touch {scrape.kind}"


def _entry(name: str, scrape: WallContact) -> str:
    x, y = scrape.at
    how_near = f"is {scrape.gap:.3f} m from" if scrape.gap else "at"
    return f"{name} {how_near} ({x:.2f}, {y:.2f})"


def _on_paths(
    scenario: Scenario, courses: list[Course], model: Model, near: WallIndex
) -> Iterator[_Finding]:
    """A path that nobody is given may become anybody's mission."""
    driven = {(course.path, course.model.name) for course in courses}
    given = {path for path, _ in driven}
    for name, path in scenario.paths.items():
        if (path, model.name) in driven or path not in given:
            yield "on these paths", name, near.along(path, model)


def _on_lanes(scenario: Scenario, model: Model, near: WallIndex) -> Iterator[_Finding]:
    lanes = scenario.lanes
    roaming = [robot for robot in scenario.robots if robot.home]
    robots = [robot for robot in roaming if robot.course.model == model]
    if lanes is None or (roaming and not robots):
        return
    graphs = {robot.graph for robot in robots} or {None}
    paths = {
        (start, end): Path(lane["path"].points, backwards=lane.get("orientation") == "backward")
        for start, end, lane in lanes.edges(data=True)
        if None in graphs or not graphs.isdisjoint(lane.get("graphs", graphs))
    }
    for (start, end), path in paths.items():
        back = paths.get((end, start))
        if back is None or start < end:
            both = (near.along(way, model) for way in (path, back) if way)
            yield "on these lanes", lane_name((start, end)), worst_contact(both)

    names = {robot.name for robot in robots}
    sent = [e.goal.target for e in scenario.events if e.goal and e.robot in names]
    stops = {place for robot in robots for place in robot.itinerary} | set(map(str, sent))
    for place, node in lanes.nodes.items():
        point = np.array([node["x"], node["y"]])
        if not (scrape := near.at_any_heading(point, model)):
            continue
        if place in stops and not model.min_turn_radius:
            yield "at these homes and goals", place, scrape
        elif model.footprint.swing_radius:
            arriving = [paths[lane] for lane in lanes.in_edges(place) if lane in paths]
            leaving = [paths[lane] for lane in lanes.out_edges(place) if lane in paths]
            turns = (near.turning(point, *turn, model) for turn in _turns(arriving, leaving, model))
            yield "as it turns at these places", place, worst_contact(turns)


def _turns(
    arriving: Iterable[Path], leaving: Iterable[Path], model: Model
) -> Iterator[tuple[float, float]]:
    """The heading and angle [rad] of each turn from one lane onto another."""
    ends = [_heading(path, -2) for path in arriving if path.length]
    starts = [_heading(path, 0) for path in leaving if path.length]
    for before, after in product(ends, starts):
        angle = wrap_angle(after - before)
        if abs(angle) > math.pi - 1e-6:
            if not model.min_turn_radius:
                yield before, math.tau  # It may turn round either way.
        elif abs(angle) > 1e-6:
            yield before, angle


def _heading(path: Path, first: int) -> float:
    dx, dy = path.points[first + 1] - path.points[first]
    return math.atan2(dy, dx) + math.pi * path.backwards
