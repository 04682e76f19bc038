"""Notes on an occupancy map: its frame, and everything that comes too near its walls."""

import math
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

import networkx as nx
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
from ...site.lane_graph import LaneEnds, place_point
from ...site.robot import Robot
from ...site.scenario import Scenario
from .obstructions import lane_name

_POINT_MODEL = Model(
    name="a point", footprint=Footprint.disc(0.0), max_speed=1.0, max_acceleration=1.0, braking=1.0
)
"""This stands in where a scenario has no models."""
_NEGLIGIBLE_ANGLE = 1e-6


class _Finding(NamedTuple):
    """The worst contact, if there is one, of a lane, a path or a place."""

    where: str
    """The words that head the list of such findings, such as "on these lanes"."""
    name: str
    contact: WallContact | None


class _NoteTitle(NamedTuple):
    """The findings with the same title make one note."""

    is_only_margin: bool
    floor_rank: int
    text: str


def frame_command(walls: Walls) -> str | None:
    """Return the command that joins the map's frame to the site's, or None if they are one."""
    if not any(walls.map_frame):
        return None
    x, y, yaw = walls.map_frame
    return (
        f"ros2 run tf2_ros static_transform_publisher --x {x:.12g} --y {y:.12g} --yaw {yaw:.12g} "
        "--frame-id site --child-frame-id map"
    )


def wall_notes(scenario: Scenario) -> Iterator[str]:
    """Yield contacts first, and then margins. No list is cut short, as each item needs mending."""
    if scenario.walls is None:
        return
    index = wall_index_of(scenario.walls)
    courses = scenario.courses
    in_use = dict.fromkeys(course.model for course in courses)
    lists: dict[_NoteTitle, list[str]] = {}
    for model in in_use or scenario.models.values() or [_POINT_MODEL]:
        findings = *_on_map(scenario, model, index), *_on_paths(scenario, courses, model, index)
        for where, name, contact in findings:
            if contact:
                title = _NoteTitle(
                    is_only_margin=contact.gap > 0,
                    floor_rank=FORBIDDEN_FLOOR.index(contact.kind),
                    text=f"{_subject(model, contact)} {where}",
                )
                lists.setdefault(title, []).append(_list_item(name, contact))
    for title in sorted(lists, key=lambda title: (title.is_only_margin, title.floor_rank)):
        yield f"{title.text} ({len(lists[title]):,}): {'; '.join(lists[title])}"
    if not lists:
        yield "every body keeps its margin from walls, and from unknown and kept-out floor"


def _subject(model: Model, contact: WallContact) -> str:
    if model is _POINT_MODEL:
        return f"any robot would touch {contact.kind}"
    if contact.gap:
        return f"'{model.name}' comes within its margin of {model.margin:g} m of {contact.kind}"
    return f"'{model.name}' would touch {contact.kind}"


def _list_item(name: str, contact: WallContact) -> str:
    x, y = contact.at
    how_near = f"is {contact.gap:.3f} m from" if contact.gap else "at"
    return f"{name} {how_near} ({x:.2f}, {y:.2f})"


def _on_paths(
    scenario: Scenario, courses: list[Course], model: Model, index: WallIndex
) -> Iterator[_Finding]:
    """Test the model's own paths, and those that no robot has, which may become any mission."""
    driven = {(course.path, course.model.name) for course in courses}
    given = {path for path, _ in driven}
    for name, path in scenario.paths.items():
        if (path, model.name) in driven or path not in given:
            yield _Finding("on these paths", name, index.along(path, model))


def _on_map(scenario: Scenario, model: Model, index: WallIndex) -> Iterator[_Finding]:
    """Test the lanes and the places that robots of this model may use."""
    with_a_home = [robot for robot in scenario.robots if robot.home]
    robots = [robot for robot in with_a_home if robot.course.model == model]
    if scenario.lanes is None or (with_a_home and not robots):
        return
    graphs = {robot.graph for robot in robots} or {None}
    paths = {
        (start, end): Path(lane["path"].points, backwards=lane.get("orientation") == "backward")
        for start, end, lane in scenario.lanes.edges(data=True)
        if None in graphs or not graphs.isdisjoint(lane.get("graphs", graphs))
    }
    for (start, end), path in paths.items():
        back = paths.get((end, start))
        if back is None or start < end:
            contacts = (index.along(direction, model) for direction in (path, back) if direction)
            yield _Finding("on these lanes", lane_name((start, end)), worst_contact(contacts))
    yield from _at_places(scenario.lanes, paths, _homes_and_goals(scenario, robots), model, index)


def _homes_and_goals(scenario: Scenario, robots: list[Robot]) -> set[str]:
    names = {robot.name for robot in robots}
    places = {place for robot in robots for place in robot.itinerary}
    for event in scenario.events:
        if event.goal and event.robot in names:
            places.add(str(event.goal.target))
    return places


def _at_places(
    lanes: nx.DiGraph,
    paths: dict[LaneEnds, Path],
    homes_and_goals: set[str],
    model: Model,
    index: WallIndex,
) -> Iterator[_Finding]:
    """Test every heading at homes and goals, and elsewhere the turns from lane to lane."""
    for place in lanes:
        point = np.array(place_point(lanes, place))
        contact = index.at_any_heading(point, model)
        if not contact:
            continue
        if place in homes_and_goals and not model.min_turn_radius:
            yield _Finding("at these homes and goals", place, contact)
        elif model.footprint.swing_radius:
            arriving = [paths[lane] for lane in lanes.in_edges(place) if lane in paths]
            leaving = [paths[lane] for lane in lanes.out_edges(place) if lane in paths]
            contacts = (
                index.turning(point, heading, angle, model)
                for heading, angle in _turns(arriving, leaving, model)
            )
            yield _Finding("as it turns at these places", place, worst_contact(contacts))


def _turns(
    arriving: Iterable[Path], leaving: Iterable[Path], model: Model
) -> Iterator[tuple[float, float]]:
    """Yield the first heading and the angle [rad] of each turn from one lane onto another."""
    headings_in = [_body_heading(path, -2) for path in arriving if path.length]
    headings_out = [_body_heading(path, 0) for path in leaving if path.length]
    for before, after in product(headings_in, headings_out):
        angle = wrap_angle(after - before)
        if abs(angle) > math.pi - _NEGLIGIBLE_ANGLE:
            if not model.min_turn_radius:
                yield before, math.tau  # The robot may turn round either way.
        elif abs(angle) > _NEGLIGIBLE_ANGLE:
            yield before, angle


def _body_heading(path: Path, first: int) -> float:
    """Return the body's heading [rad] on the segment that begins at the point `first`."""
    dx, dy = path.points[first + 1] - path.points[first]
    direction = math.atan2(dy, dx)
    return direction + math.pi if path.backwards else direction
