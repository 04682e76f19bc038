"""A robot's laser: whether it can be trusted, and where the things that it sees are now."""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...geometry.arrays import Floats, Ints
from ...geometry.model import Model
from ...geometry.path import wrap_angle
from ...geometry.pose import Odometry, Pose
from .hull import Hull
from .obstacle_points import ObstaclePoints
from .points import ComplexPoints, from_local, position_of, to_local
from .scan import Mounting, Scan

SCAN_TIMEOUT = 0.5
"""By default, a scan older than this [s] is stale. At 5 Hz, one scan may then be lost."""

MIN_RANGE = 0.16
"""By default, things nearer than this [m] vanish, as for an LDS-02, which declares 0."""

_RANGE_NOISE = 0.01
"""A range is trusted to this much [m]."""

_FEWEST_ECHOES = 3
"""A scan with fewer echoes from outside the body is taken to be blind."""

_NEIGHBOUR_DISTANCE = 0.03
_NEIGHBOUR_BEAMS = 3
"""Two hits are neighbours within this distance [m], or within the width of this many beams."""

_ODOMETRY_SAMPLES = 256
"""This many samples cover a scan's age, for odometry of up to 250 Hz."""

_ANOTHER_CLOCK = 60
"""A scan that seems older than this [s] is stamped by another clock."""

_ALL_ROUND = math.tau - 0.1
"""A field of view of this angle [rad] counts as a full circle."""

_PROBE_ANGLES = np.radians([-40, -20, 0, 20, 40])
"""A laser looks in a direction if it has a view at most of these angles from that direction."""


@dataclass(frozen=True)
class LaserSettings:
    """What the user says about a laser."""

    timeout: float = SCAN_TIMEOUT
    """A scan older than this [s] is stale."""
    min_range: float = MIN_RANGE
    """The laser loses things that are nearer than this [m]."""
    open_floor: bool = False
    """A scan without echoes means that nothing is in range, and not that the laser is broken."""
    reverse_unseen: bool = False
    """The robot may reverse although its laser does not look backwards."""


class _Hits(NamedTuple):
    """The echoes of one scan that are near enough to matter."""

    points: ComplexPoints
    """The echoes from outside the body, in the base's frame."""
    beams: Ints
    """The beam of each of those points."""
    masked_beams: Ints
    """The beams that hit the robot itself."""


class Laser:
    """Keeps the `obstacles` within `radius` [m] of the robot, in odometry's frame."""

    def __init__(self, model: Model, radius: float, settings: LaserSettings) -> None:
        self.settings = settings
        self.stamp = -math.inf
        """The stamp [s] of the last scan that was used."""
        self.obstacles = ObstaclePoints(resolution=model.margin / 16)
        self._hull = Hull(model.footprint)
        self._model = model
        self._radius = radius
        self._odometry: deque[Odometry] = deque(maxlen=_ODOMETRY_SAMPLES)
        self._problem = "no scan has arrived"
        self._scan: Scan | None = None
        self._scan_pose = Pose()
        """The base's pose, by odometry, when that scan ended."""
        self._range = 0.0
        self._masked_beams: list[int] = []

    def add_odometry(self, odometry: Odometry) -> None:
        self._odometry.append(odometry)

    def add_scan(self, scan: Scan, mounting: Mounting, now: float) -> None:
        """Take a scan that arrives `now`, or note why it cannot be used."""
        if problem := self._why_unusable(scan, now):
            self._problem = problem
            return
        if scan.stamp <= self.stamp <= now + self.settings.timeout:
            return  # The scan is a duplicate, or a later one has overtaken it.
        scan = scan.on_base(mounting)
        sensor = position_of(mounting.pose)
        echoes = scan.echoes()
        hits = self._find_hits(scan, echoes, sensor)
        self._problem = self._why_blind(echoes, hits)
        if self._problem:
            return
        self.stamp = scan.stamp
        self._scan = scan
        self._masked_beams = hits.masked_beams.tolist()
        self._scan_pose = self.pose_at(scan.stamp)
        self._range = scan.range_max - abs(sensor)
        if len(self.obstacles.points):
            self._expire_obstacles(scan, echoes, sensor)
        if len(hits.points):
            self._add_obstacles(scan, echoes, hits)

    def reject_scan(self, cause: str) -> None:
        """Note that a scan has come that cannot be used."""
        self._problem = cause

    def problem(self, now: float) -> str:
        """Return why the robot cannot rely on the laser at `now`, or an empty string."""
        timeout = self.settings.timeout
        if self._problem or abs(now - self.stamp) <= timeout:
            return self._problem
        return f"the last scan is more than {timeout:g} s old"

    def looks(self, direction: float) -> bool:
        """Tell whether the laser has a view in a `direction` [rad] from the robot's heading."""
        scan = self._scan
        if scan is None:
            return False
        if not self._masked_beams and len(scan.ranges) * abs(scan.angle_increment) >= _ALL_ROUND:
            return True
        probes = scan.beams_towards(direction + _PROBE_ANGLES).tolist()
        free = [b for b in probes if b < len(scan.ranges) and b not in self._masked_beams]
        return 2 * len(free) > len(probes)

    def range_left(self, now: float) -> float:
        """Return how far [m] the last scan reached, all round, from where the robot is `now`."""
        return self._range - self._scan_pose.distance_to(self._odometry[-1].at(now))

    def pose_at(self, time: float) -> Pose:
        """Return the base's pose at `time` [s], in odometry's frame."""
        earlier = (sample for sample in reversed(self._odometry) if sample.stamp <= time)
        return next(earlier, self._odometry[0]).at(time)

    def _why_unusable(self, scan: Scan, now: float) -> str:
        timeout = self.settings.timeout
        if not scan.well_formed:
            return "scans have no beams, or angles or limits that make no sense"
        if not -timeout <= now - scan.stamp <= _ANOTHER_CLOCK:
            return "scans are stamped by another clock: check use_sim_time and the clocks"
        if now - scan.stamp > timeout:
            return f"scans are more than {timeout:g} s old as they arrive"
        return "" if self._odometry else "no odometry has arrived to place scans by"

    def _why_blind(self, echoes: Floats, hits: _Hits) -> str:
        masked = len(hits.masked_beams)
        if len(echoes) - masked < _FEWEST_ECHOES:
            return "it is blind: every beam ends within the robot's footprint"
        if self.settings.open_floor:
            return ""
        if np.count_nonzero(np.isfinite(echoes)) - masked < _FEWEST_ECHOES:
            return "it is blind: no beam has an echo (if nothing is in range, set open_floor)"
        return ""

    def _find_hits(self, scan: Scan, echoes: Floats, sensor: complex) -> _Hits:
        beams = np.flatnonzero(echoes <= self._radius + abs(sensor))
        if not len(beams):
            return _Hits(points=np.empty(0, complex), beams=beams, masked_beams=beams)
        directions = np.exp(1j * (scan.angle_min + scan.angle_increment * beams))
        points = np.asarray(sensor + echoes[beams] * directions)
        is_own = self._hull.distances(points) <= min(_RANGE_NOISE, self._model.margin / 8)
        return _Hits(points=points[~is_own], beams=beams[~is_own], masked_beams=beams[is_own])

    def _add_obstacles(self, scan: Scan, echoes: Floats, hits: _Hits) -> None:
        by_beams = _NEIGHBOUR_BEAMS * abs(scan.angle_increment) * echoes[hits.beams]
        neighbour_distances = np.maximum(by_beams, max(_NEIGHBOUR_DISTANCE, self._model.margin / 2))
        self.obstacles.add(scan.stamp, self._deskew(scan, hits), hits.beams, neighbour_distances)

    def _deskew(self, scan: Scan, hits: _Hits) -> ComplexPoints:
        """Put each hit into odometry's frame, from where the robot was when its beam was taken."""
        last_beam = len(scan.ranges) - 1
        sweep_time = min(max(scan.time_increment, 0.0) * last_beam, self.settings.timeout)
        end = self._scan_pose
        if not sweep_time:
            return from_local(end, hits.points)
        start = self.pose_at(scan.stamp - sweep_time)
        ages = (last_beam - hits.beams) / last_beam  # These are shares of the sweep.
        yaws = end.yaw + ages * wrap_angle(start.yaw - end.yaw)
        origins = position_of(end) + ages * (position_of(start) - position_of(end))
        return np.asarray(origins + hits.points * np.exp(1j * yaws))

    def _expire_obstacles(self, scan: Scan, echoes: Floats, sensor: complex) -> None:
        points = to_local(self._scan_pose, self.obstacles.points)
        rays = points - sensor
        # NaN marks where the laser has no view: outside its field, and behind the robot's body.
        by_beam = np.append(echoes, np.nan)
        by_beam[self._masked_beams] = np.nan
        ranges = by_beam[scan.beams_towards(np.angle(rays))]
        # An echo from beyond a thing shows that it has gone. No echo does not, if it is too near.
        min_range = max(scan.range_min, self.settings.min_range)
        is_near = np.abs(rays) < min_range + 2 * _RANGE_NOISE
        is_too_near = np.isinf(ranges) & is_near & (min_range > 0)
        self.obstacles.expire(
            scan.stamp,
            out_of_range=np.abs(points) > self._radius,
            measured=np.isfinite(ranges),
            hidden=np.isnan(ranges) | is_too_near,
        )
