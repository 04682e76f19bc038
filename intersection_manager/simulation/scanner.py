"""A simulated robot's laser, which scans all round from the tracked point five times a second."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from ..controller.perception.collision_monitor import CollisionMonitor
from ..controller.perception.laser import LaserSettings
from ..controller.perception.scan import Mounting, Scan
from ..geometry.model import Footprint, Model
from ..geometry.pose import Pose
from .ray_casting import cast_rays

SCAN_PERIOD = 0.2
"""The time [s] from one scan to the next."""

_ROUNDING = 1e-6
_BEAMS = 360
_BEAM_SPACING = math.tau / _BEAMS
_RAYS = np.exp(1j * _BEAM_SPACING * np.arange(_BEAMS))
_NO_ECHOES = np.full(_BEAMS, np.inf)

_SETTINGS = LaserSettings(min_range=0.0, open_floor=True)
"""The simulated floor has no walls."""

Bodies = Iterable[tuple[Footprint, tuple[float, float, float]]]


class Scanner:
    """A simulated laser. `surroundings` returns all that stands on the floor, except its robot."""

    def __init__(self, surroundings: Callable[[], Bodies]) -> None:
        self._surroundings = surroundings
        self._next_scan = -math.inf

    def create_collision_monitor(self, model: Model, step: float) -> CollisionMonitor:
        """Return the collision monitor for a controller that starts now."""
        self._next_scan = -math.inf
        return CollisionMonitor(model, step, _SETTINGS)

    def feed(self, collision_monitor: CollisionMonitor, pose: Pose, clock: float) -> None:
        """Give the monitor a scan from `pose`, if one is due at the robot's `clock` [s].

        Call this as a step begins, when the poses of all robots are of the same moment.
        """
        if clock < self._next_scan:
            return
        self._next_scan = clock + SCAN_PERIOD - _ROUNDING
        limit = collision_monitor.radius
        near = [
            (footprint, pose.inverse().compose(Pose(x, y, yaw)))
            for footprint, (x, y, yaw) in self._surroundings()
            if math.hypot(x - pose.x, y - pose.y) < limit + footprint.circumradius
        ]
        ranges = cast_rays(_RAYS, near) if near else _NO_ECHOES
        collision_monitor.laser.add_scan(
            Scan(
                stamp=clock,
                angle_min=0.0,
                angle_increment=_BEAM_SPACING,
                range_min=0.0,
                range_max=limit,
                ranges=ranges,
            ),
            Mounting(),
            clock,
        )
