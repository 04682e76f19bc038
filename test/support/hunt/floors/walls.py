"""Occupancy maps that leave the robots just the room that they need."""

from typing import NamedTuple

import numpy as np
import shapely
import yaml
from PIL import Image

_CELL = 0.05
_FREE, _OCCUPIED = 254, 0

_SPARE = 0.1
"""Room [m] beyond the margin. It covers the size of a cell, and a margin that an edit raises."""

_STEP_ASIDE = 0.35
"""A robot may be put down or sent this far [m] from a place."""


class Walls(NamedTuple):
    free: shapely.Geometry
    """All the rest is wall."""

    def save(self, file):
        left, bottom, right, top = np.round(self.free.buffer(0.3).bounds, 1).tolist()
        x = np.arange(left, right, _CELL) + _CELL / 2
        y = np.arange(bottom, top, _CELL) + _CELL / 2
        shapely.prepare(self.free)
        is_free = shapely.contains_xy(self.free, x[None, :], y[::-1, None])
        picture = file.with_suffix(".pgm")
        Image.fromarray(np.where(is_free, _FREE, _OCCUPIED).astype(np.uint8)).save(picture)
        keys = {"image": picture.name, "resolution": _CELL, "origin": [left, bottom, 0]}
        keys |= {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
        file.write_text(yaml.safe_dump(keys))

    def has_room_to_turn(self, point, model):
        return self.free.contains(shapely.Point(point).buffer(model.clearance + _SPARE))


def draw_walls(chance, scenario):
    """Aisles as wide as the widest body, with room to turn at every place and bend.

    `scenario` has been loaded, and its margins have their allowances.
    """
    models = {course.model for course in scenario.courses}
    spare = _SPARE + chance.choice([0, chance.uniform(0, 0.2)])
    half_width = max(_half_width(model) for model in models) + spare
    clearance = max(model.clearance for model in models) + spare
    paths = [path for name, path in scenario.paths.items() if not name.startswith("short_cut")]
    areas = []
    for path in [*paths, *scenario.lane_paths]:
        areas.append(shapely.LineString(path.points).buffer(half_width))
        areas.append(shapely.MultiPoint(path.points).buffer(clearance))
    for course in scenario.courses:
        if not course.stays and not course.path.closed:  # It rolls on as it leaves.
            run_out = course.model.max_speed * scenario.step
            areas.append(shapely.Point(course.path.points[-1]).buffer(clearance + run_out))
    by_name = {robot.name: robot.course.model for robot in scenario.robots}
    for event in scenario.events:
        if event.do == "carry":
            areas.append(_room_to_put_down(event.pose, by_name[event.robot], scenario, spare))
    return Walls(shapely.union_all(areas))


def _half_width(model):
    footprint = model.footprint
    return max(abs(y) for _, y in footprint.outline) + footprint.radius + model.margin


def _room_to_put_down(pose, model, scenario, spare):
    """Near a place it has room to turn. In an aisle it has only room to stand."""
    x, y, yaw = pose
    spot = shapely.Point(x, y)
    starts = [path.points[0] for path in [*scenario.paths.values(), *scenario.lane_paths]]
    if spot.distance(shapely.MultiPoint(starts)) <= _STEP_ASIDE + _CELL:
        return spot.buffer(model.clearance + spare + _STEP_ASIDE)
    turn = np.array([[np.cos(yaw), np.sin(yaw)], [-np.sin(yaw), np.cos(yaw)]])
    body = shapely.MultiPoint(np.array(model.footprint.outline) @ turn + (x, y)).convex_hull
    return body.buffer(model.footprint.radius + model.margin + spare)
