"""Reads the options of a goal, whether among a robot's `goals` or in a `send` event."""

import math

from ...geometry.arrays import Point
from ...geometry.model import Model
from ...geometry.path import Path
from .. import limits
from ..robot import Goal
from ..spelling import quoted
from .entry import Entry

GOAL_OPTIONS = ("yaw", "timeout", "stay")

_LARGEST_YAW = math.tau + 1e-3
"""A full turn [rad] may be written with a few digits and rounded up."""


def read_goal(entry: Entry, target: str | Point | Path, model: Model) -> Goal:
    """Return a goal for `target`, with the options among the keys of `entry`."""
    if "yaw" in entry and model.min_turn_radius:
        raise entry["yaw"].error(
            f"{quoted(model.name)} has a min_turn_radius, so it cannot turn on the spot to a yaw"
        )
    timeout = _read_timeout(entry["timeout"]) if "timeout" in entry else None
    return Goal(
        target=target,
        yaw=read_yaw(entry),
        timeout=timeout,
        stay=entry.get("stay", default=False).flag(),
    )


def read_yaw(entry: Entry) -> float | None:
    """Return the `yaw` [rad] among the keys of `entry`, if there is one."""
    if "yaw" not in entry:
        return None
    yaw = entry["yaw"].number(-1e6, 1e6)
    if abs(yaw) > _LARGEST_YAW:
        raise entry["yaw"].error(
            f"{yaw:g} is more than a full turn; give it in radians, not degrees"
        )
    return yaw


def _read_timeout(entry: Entry) -> float:
    timeout = entry.number(-math.inf, math.inf)
    if timeout <= 0:
        raise entry.error(f"must be more than 0, not {timeout:g}; to wait for ever, give .inf")
    return entry.number(0, limits.TIME, or_infinite=True)
