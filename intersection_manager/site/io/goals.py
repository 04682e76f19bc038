"""What a goal takes besides its target, whether among a robot's `goals` or in a `send` event."""

import math

from ...geometry.arrays import Point
from ...geometry.model import Model
from ...geometry.path import Path
from .. import limits
from ..robot import Goal
from ..spelling import quoted
from .entry import Entry

GOAL_OPTIONS = ("yaw", "timeout", "stay")


def read_goal(entry: Entry, target: str | Point | Path, model: Model) -> Goal:
    if "yaw" in entry and model.min_turn_radius:
        raise entry["yaw"].error(
            f"{quoted(model.name)} has a min_turn_radius, so it cannot turn on the spot to a yaw"
        )
    timeout = _read_timeout(entry["timeout"]) if "timeout" in entry else None
    return Goal(
        target=target, yaw=read_yaw(entry), timeout=timeout, stay=entry.get("stay", False).flag()
    )


def read_yaw(entry: Entry) -> float | None:
    """The `yaw` [rad] among the keys of `entry`, if there is one."""
    if "yaw" not in entry:
        return None
    if abs(yaw := entry["yaw"].number(-1e6, 1e6)) > math.tau + 1e-3:
        raise entry["yaw"].error(
            f"{yaw:g} is more than a full turn; give it in radians, not degrees"
        )
    return yaw


def _read_timeout(entry: Entry) -> float:
    if (timeout := entry.number(-math.inf, math.inf)) <= 0:
        raise entry.error(f"must be more than 0, not {timeout:g}; .inf never gives up")
    return entry.number(0, limits.TIME, or_infinite=True)
