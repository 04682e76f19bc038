"""A robot's laser: whether it can be trusted, and where the things that it sees are now."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats
from ...geometry.model import Model
from ...geometry.path import wrap_angle
from ...geometry.pose import Odometry, Pose
from .hull import Hull
from .obstacle_points import ObstaclePoints
from .points import ComplexPoints, from_local, position_of, to_local
from .scan import Mounting, Scan

SCAN_TIMEOUT = 0.5
"""By default, a scan older than this [s] is stale. At 5 Hz, one may be lost."""

MIN_RANGE = 0.16
"""By default, things nearer than this [m] vanish, as for an LDS-02, which declares 0."""

_NOISE = 0.01
"""Of a range [m]."""

_FEWEST_ECHOES = 3
_SPECKLE = 0.03
"""A hit is alone if no other is within this [m], or within a few beams' width."""

_HISTORY = 256
"""Samples of odometry; they cover a scan's age at up to 250 Hz."""

_PROBES = np.radians([-40, -20, 0, 20, 40])
"""It looks in a direction if it has a view along most of these."""


@dataclass(frozen=True)
class LaserSettings:
    timeout: float = SCAN_TIMEOUT
    min_range: float = MIN_RANGE
    open_floor: bool = False
    """A scan without echoes means that nothing is in range, and not that the laser is broken."""
    reverse_unseen: bool = False
    """The robot may reverse although its laser does not look backwards."""


class Laser:
    """It heeds what is within `radius` [m] of the robot."""

    def __init__(self, model: Model, radius: float, settings: LaserSettings) -> None:
        self.settings = settings
        self.stamp = -math.inf
        """Of the last scan that was of use."""
        self.sightings = ObstaclePoints(model.margin / 16)
        self._hull = Hull(model.footprint)
        self._model = model
        self._radius = radius
        self._odometry: deque[Odometry] = deque(maxlen=_HISTORY)
        self._problem = "no scan has arrived"
        self._scan: Scan | None = None
        self._origin = Pose()
        self._range = 0.0
        self._masked: list[int] = []
        """The beams of the last scan that hit the robot itself."""

    def add_odometry(self, odometry: Odometry) -> None:
        self._odometry.append(odometry)

    def add_scan(self, scan: Scan, mounting: Mounting, now: float) -> None:
        if problem := self._unusable(scan, now):
            self._problem = problem
        elif not scan.stamp <= self.stamp <= now + self.settings.timeout:  # Doubled or overtaken.
            self._problem = self._take(scan.on_base(mounting), mounting)

    def reject_scan(self, cause: str) -> None:
        """A scan has come that cannot be used."""
        self._problem = cause

    def problem(self, now: float) -> str:
        """Why the robot cannot rely on it at `now`, or empty."""
        timeout = self.settings.timeout
        if self._problem or abs(now - self.stamp) <= timeout:
            return self._problem
        return f"the last scan is more than {timeout:g} s old"

    def looks(self, direction: float) -> bool:
        """Whether it has a view in a `direction` [rad] from the robot's heading."""
        if (scan := self._scan) is None:
            return False
        if not self._masked and len(scan.ranges) * abs(scan.angle_increment) >= math.tau - 0.1:
            return True
        beams = scan.beams_towards(direction + _PROBES).tolist()
        free = sum(beam < len(scan.ranges) and beam not in self._masked for beam in beams)
        return 2 * free > len(beams)

    def range_left(self, now: float) -> float:
        """How far [m] from where the robot is by `now` the last scan reached, all round."""
        return self._range - self._origin.distance_to(self._odometry[-1].at(now))

    def pose_at(self, time: float) -> Pose:
        """By odometry."""
        earlier = (sample for sample in reversed(self._odometry) if sample.stamp <= time)
        return next(earlier, self._odometry[0]).at(time)

    def _unusable(self, scan: Scan, now: float) -> str:
        timeout = self.settings.timeout
        if not scan.well_formed:
            return "scans have no beams, or angles or limits that make no sense"
        if not -timeout <= now - scan.stamp <= 60:
            return "scans are stamped by another clock: check use_sim_time and the clocks"
        if now - scan.stamp > timeout:
            return f"scans are more than {timeout:g} s old as they arrive"
        return "" if self._odometry else "no odometry has arrived to place scans by"

    def _take(self, scan: Scan, mounting: Mounting) -> str:
        """Returns why it is blind, or empty."""
        echoes = scan.echoes()
        eye = position_of(mounting.pose)
        pose = self.pose_at(scan.stamp)
        beams = np.flatnonzero(echoes <= self._radius + abs(eye))
        hits = self.sightings.spots[:0]
        masked = beams
        if len(beams):
            directions = np.exp(1j * (scan.angle_min + scan.angle_increment * beams))
            hits = np.asarray(eye + echoes[beams] * directions)
            own = self._hull.distances(hits) <= min(_NOISE, self._model.margin / 8)
            hits, beams, masked = hits[~own], beams[~own], beams[own]
        if len(masked) > len(echoes) - _FEWEST_ECHOES:
            return "it is blind: every beam ends within the robot's footprint"
        if not self.settings.open_floor and (
            np.count_nonzero(np.isfinite(echoes)) - len(masked) < _FEWEST_ECHOES
        ):
            return "it is blind: no beam has an echo (if nothing is in range, set open_floor)"
        self.stamp, self._scan, self._masked = scan.stamp, scan, masked.tolist()
        self._origin, self._range = pose, scan.range_max - abs(eye)
        if len(self.sightings.spots):
            self._retire(scan, echoes, eye)
        if len(hits):
            width = 3 * abs(scan.angle_increment) * echoes[beams]
            slack = np.maximum(width, max(_SPECKLE, self._model.margin / 2))
            ages = (len(echoes) - 1 - beams) / (len(echoes) - 1)
            self.sightings.add(scan.stamp, self._place(scan, hits, ages), beams, slack)
        return ""

    def _place(self, scan: Scan, hits: ComplexPoints, ages: Floats) -> ComplexPoints:
        """In odometry's frame, each from where the robot was that share of a sweep earlier."""
        sweep = min(max(scan.time_increment, 0.0) * (len(scan.ranges) - 1), self.settings.timeout)
        end = self._origin
        if not sweep:
            return from_local(end, hits)
        start = self.pose_at(scan.stamp - sweep)
        yaws = end.yaw + ages * wrap_angle(start.yaw - end.yaw)
        origins = position_of(end) + ages * (position_of(start) - position_of(end))
        return np.asarray(origins + hits * np.exp(1j * yaws))

    def _retire(self, scan: Scan, echoes: Floats, eye: complex) -> None:
        spots = to_local(self._origin, self.sightings.spots)
        rays = spots - eye
        beams = scan.beams_towards(np.angle(rays))
        views = np.append(echoes, np.nan)  # NaN where it has no view.
        views[self._masked] = np.nan
        view = views[beams]
        nearest = max(scan.range_min, self.settings.min_range)
        # An echo from beyond shows that a thing has gone. Silence does not, if it is too near.
        too_near = np.isinf(view) & (np.abs(rays) < nearest + 2 * _NOISE) & (nearest > 0)
        out_of_reach = np.abs(spots) > self._radius
        self.sightings.retire(
            scan.stamp, out_of_reach, np.isfinite(view), np.isnan(view) | too_near
        )
