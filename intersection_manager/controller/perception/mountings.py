"""Finds how a laser sits on its base, in tf's static transforms or in a parameter."""

import math

from ...errors import InputError
from ...geometry.pose import Pose
from ..localisation.frames import TransformLookup
from .scan import Mounting

MAX_TILT = math.radians(10)
"""A laser that leans further than this sees the floor, or looks over things."""


class UnknownMounting(Exception):
    """A laser's mounting cannot be found or used. The message says why."""


def find_mounting(frames: TransformLookup, base: str, laser: str) -> Mounting | None:
    """Look up the frame `laser` in the frame `base`. Return None if the two are not linked."""
    found = frames.look_up(base, laser)
    if found is None:
        return None
    pose = found.transform.from_above()
    if not pose.finite:
        return None
    _, _, up = found.transform.rotate((0.0, 0.0, 1.0))
    if abs(up) < math.cos(MAX_TILT):
        tilt = math.degrees(math.acos(abs(up)))
        raise UnknownMounting(f"tf has '{laser}' tilted by {tilt:.0f} degrees")
    return Mounting(pose=pose, upside_down=up < 0)


def read_mounting(text: str) -> Mounting:
    """Parse `x y yaw`, which `upside_down` may follow."""
    words = text.replace(",", " ").split()
    upside_down = words[3:] == ["upside_down"]
    try:
        x, y, yaw = map(float, words[:3] if upside_down else words)
    except ValueError:
        raise _malformed(text) from None
    if not (math.isfinite(x + y) and abs(yaw) <= math.tau):
        raise _malformed(text)
    return Mounting(pose=Pose(x, y, yaw), upside_down=upside_down)


def _malformed(text: str) -> InputError:
    return InputError(
        "parameter laser_mounting must be 'x y yaw' in metres and radians, "
        f"or 'x y yaw upside_down', not {text!r}"
    )
