"""Pieces of floor on which a robot may be. They name no route, so they outlast a term."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..geometry.course import Course
from ..geometry.model import Model
from ..geometry.path import wrap_angle
from ..protocol.messages import State
from .bounds import ROUNDING

_MAX_AREAS = 24
"""A stretch of a route is covered by at most this many areas, since each obstacle costs time."""


class Area(NamedTuple):
    """The robot's body and margin at `x`, `y` [m], grown by `slack` [m]."""

    x: float
    y: float
    yaw: float | None = None
    """The heading [rad], or None if the robot may face any way."""
    slack: float = 0.0


Space = tuple[Area, ...]
"""All the floor that a robot may be on."""


def at_pose(state: State) -> Area:
    """Return the area of the body at the reported pose."""
    return Area(x=state.x, y=state.y, yaw=state.yaw)


def around(state: State, slack: float) -> Area:
    """Return the area within `slack` [m] of the reported position, at any heading."""
    return Area(x=state.x, y=state.y, yaw=None, slack=slack)


def along(course: Course, from_s: float, to_s: float) -> Space:
    """Return areas that hold the body wherever it is on its course from `from_s` to `to_s` [m]."""
    model = course.model
    spacing = max(model.margin, model.footprint.circumradius / 4)
    count = min(max(math.ceil((to_s - from_s) / spacing), 1), _MAX_AREAS)
    ends = np.linspace(from_s, to_s, count + 1).tolist()
    return tuple(_between(course, start, end) for start, end in pairwise(ends))


def is_only_at(space: Space, state: State, model: Model) -> bool:
    """Tell whether the space is just the reported pose, to within half of the margin."""
    for area in space:
        turn = math.pi if area.yaw is None else abs(wrap_angle(area.yaw - state.yaw))
        gap = math.hypot(area.x - state.x, area.y - state.y)
        if gap + area.slack + turn * model.footprint.swing_radius > model.margin / 2 + ROUNDING:
            return False
    return True


def _between(course: Course, start: float, end: float) -> Area:
    x, y, yaw = course.pose((start + end) / 2)
    slack = (end - start) / 2
    turn = course.next_turn(start)
    if turn is not None and turn.s <= end + ROUNDING:
        return Area(x=x, y=y, yaw=None, slack=slack)
    bend = max(abs(wrap_angle(course.heading(s) - yaw)) for s in (start, end))
    return Area(x=x, y=y, yaw=yaw, slack=slack + bend * course.model.footprint.swing_radius)
