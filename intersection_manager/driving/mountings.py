"""Finds how a laser sits on its base: in tf's static transforms, or in a parameter."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from ..errors import InputError
from ..geometry.arrays import Floats
from .pose import Pose
from .scan import Mounting

MAX_TILT = math.radians(10)
"""A laser that leans further sees the floor, or over things."""


class UnknownMounting(Exception):
    """Its message says why."""


class StaticTree:
    """The rigid links between frames. A leading slash in a name is ignored, as in tf."""

    def __init__(self) -> None:
        self._links: dict[str, tuple[str, Floats]] = {}

    def set(
        self, parent: str, child: str, position: Sequence[float], quaternion: Sequence[float]
    ) -> None:
        """`quaternion` is x, y, z, w. A transform that is none is ignored."""
        if all(map(math.isfinite, (*position, *quaternion))) and math.hypot(*quaternion) > 1e-6:
            link = np.eye(4)
            link[:3, :3], link[:3, 3] = Rotation.from_quat(quaternion).as_matrix(), position
            self._links[child.lstrip("/")] = parent.lstrip("/"), link

    def mounting(self, base: str, laser: str) -> Mounting | None:
        """None if the frames are not linked."""
        (root, base_in_root), (other, laser_in_root) = self._in_root(base), self._in_root(laser)
        if root != other:
            return None
        forward, _, up, position = np.linalg.solve(base_in_root, laser_in_root).T.tolist()
        if abs(up[2]) < math.cos(MAX_TILT):
            tilt = math.degrees(math.acos(abs(up[2])))
            raise UnknownMounting(f"tf has '{laser}' tilted by {tilt:.0f} degrees")
        yaw = math.atan2(forward[1], forward[0])
        return Mounting(Pose(position[0], position[1], yaw), upside_down=up[2] < 0)

    def _in_root(self, frame: str) -> tuple[str, Floats]:
        frame, transform = frame.lstrip("/"), np.eye(4)
        for _ in self._links:  # Bounded, since a faulty tree may hold a loop.
            if frame not in self._links:
                break
            frame, link = self._links[frame]
            transform = link @ transform
        return frame, transform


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
