"""Finds how a laser sits on its base: in tf's static transforms, or in a parameter."""

import math

from ...errors import InputError
from ...geometry.pose import Pose
from ..localisation.frames import TransformLookup
from .scan import Mounting

MAX_TILT = math.radians(10)
"""A laser that leans further sees the floor, or over things."""


class UnknownMounting(Exception):
    """Its message says why."""


def find_mounting(frames: TransformLookup, base: str, laser: str) -> Mounting | None:
    """None if the frames are not linked."""
    found = frames.look_up(base, laser)
    if found is None or not found[0].from_above().finite:
        return None
    up = found[0].rotate((0.0, 0.0, 1.0))[2]
    if abs(up) < math.cos(MAX_TILT):
        tilt = math.degrees(math.acos(abs(up)))
        raise UnknownMounting(f"tf has '{laser}' tilted by {tilt:.0f} degrees")
    return Mounting(found[0].from_above(), upside_down=up < 0)


def read_mounting(text: str) -> Mounting:
    """From `x y yaw`, which `upside_down` may follow."""
    words = text.replace(",", " ").split()
    upside_down = words[3:] == ["upside_down"]
    try:
        x, y, yaw = map(float, words[:3] if upside_down else words)
    except ValueError:
        x = y = yaw = math.nan
    if not (math.isfinite(x + y) and abs(yaw) <= math.tau):
        raise InputError(
            "parameter laser_mounting must be 'x y yaw' in metres and radians, "
            f"or 'x y yaw upside_down', not {text!r}"
        )
    return Mounting(Pose(x, y, yaw), upside_down)
