"""A simulated robot's laser: all round, from its tracked point, five times a second."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from ..controller.perception.collision_monitor import CollisionMonitor
from ..controller.perception.laser import LaserSettings
from ..controller.perception.scan import Mounting, Scan
from ..geometry.model import Footprint, Model
from ..geometry.pose import Pose
from .ray_casting import cast

SCAN_PERIOD = 0.2
_BEAMS = 360
_PITCH = math.tau / _BEAMS
_RAYS = np.exp(1j * _PITCH * np.arange(_BEAMS))
_NOTHING = np.full(_BEAMS, np.inf)

_SETTINGS = LaserSettings(min_range=0.0, open_floor=True)
"""The simulated floor has no walls."""

Bodies = Iterable[tuple[Footprint, tuple[float, float, float]]]


class Scanner:
    """`surroundings` gives all that stands on the floor, but for the robot itself."""

    def __init__(self, surroundings: Callable[[], Bodies]) -> None:
        self._surroundings = surroundings
        self._due = -math.inf

    def create_collision_monitor(self, model: Model, step: float) -> CollisionMonitor:
        self._due = -math.inf
        return CollisionMonitor(model, step, _SETTINGS)

    def feed(self, collision_monitor: CollisionMonitor, pose: Pose, clock: float) -> None:
        """Call it as a step begins, when all robots' poses are of the same moment."""
        if clock < self._due:
            return
        self._due, limit = clock + SCAN_PERIOD - 1e-6, collision_monitor.radius
        near = [
            (footprint, pose.inverse().compose(Pose(*at)))
            for footprint, at in self._surroundings()
            if math.hypot(at[0] - pose.x, at[1] - pose.y) < limit + footprint.circumradius
        ]
        ranges = cast(_RAYS, near) if near else _NOTHING
        collision_monitor.laser.add_scan(
            Scan(
                stamp=clock,
                angle_min=0.0,
                angle_increment=_PITCH,
                range_min=0.0,
                range_max=limit,
                ranges=ranges,
            ),
            Mounting(),
            clock,
        )
