"""Lasers with the habits of real ones, and a bench whose robot has one.

Ranges come from shapely, and share no code with the simulator's laser or the controller.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
import shapely
from bench import Bench
from shapely import affinity

from intersection_manager.controller.controller import Controller
from intersection_manager.controller.localisation.localiser import Localiser
from intersection_manager.controller.perception.collision_monitor import CollisionMonitor
from intersection_manager.controller.perception.laser import LaserSettings
from intersection_manager.controller.perception.scan import Mounting, Scan
from intersection_manager.geometry.pose import Pose


@dataclass(frozen=True)
class Device:
    bad: float
    """What it reports for a beam without an echo."""
    declared: tuple[float, float]
    true_range: tuple[float, float]
    mounting: Mounting
    angle_min: float = 0.0
    field: float = math.tau
    beams: tuple[int, ...] = (360,)
    dropouts: float = 0.1
    noise: float = 0.003

    def rays(self, pose, count):
        """Where it is, and the direction of each beam on the site."""
        eye, sense = pose.compose(self.mounting.pose), -1 if self.mounting.upside_down else 1
        angles = eye.yaw + sense * (self.angle_min + self.field / count * np.arange(count))
        return np.array(eye[:2]), np.column_stack([np.cos(angles), np.sin(angles)])

    def report(self, stamp, truth, chance):
        ranges = truth + chance.normal(0, self.noise, len(truth))
        lost = (truth < self.true_range[0]) | (truth > self.true_range[1])
        ranges[lost | (chance.random(len(truth)) < self.dropouts)] = self.bad
        return Scan(stamp, self.angle_min, self.field / len(truth), *self.declared, ranges)

    def measure(self, stamp, pose, things, chance):
        eye, directions = self.rays(pose, chance.choice(self.beams))
        return self.report(stamp, ranges_to(things, eye, directions), chance)


BEHIND_THE_AXLE = Mounting(Pose(-0.032))
LDS_01 = Device(0.0, (0.12, 3.5), (0.12, 3.5), BEHIND_THE_AXLE)
LDS_02 = Device(math.nan, (0.0, 100.0), (0.16, 8.0), BEHIND_THE_AXLE, beams=(228, 231, 235))
TURNED = Mounting(Pose(-0.04, 0, math.pi / 2))
RPLIDAR = Device(math.inf, (0.15, 12.0), (0.15, 12.0), TURNED, -math.pi, beams=(720,))
HANGING = Device(math.inf, (0.05, 8.0), (0.05, 8.0), Mounting(Pose(0.05, 0.03, 0.7), True))
FRONT_ONLY = Device(math.inf, (0.02, 5.0), (0.02, 5.0), Mounting(), -math.pi / 2, math.pi, (180,))
DEVICES = {"lds01": LDS_01, "lds02": LDS_02, "rplidar": RPLIDAR, "upside_down": HANGING}


def ranges_to(things, eye, directions):
    """`eye` may be one point, or one for each direction."""
    ranges, eyes = np.full(len(directions), np.inf), np.broadcast_to(eye, directions.shape)
    for thing in things:
        ring = shapely.get_coordinates(thing)
        edge, offset = np.diff(ring, axis=0)[:, None], ring[:-1, None] - eyes
        with np.errstate(divide="ignore", invalid="ignore"):
            across = _cross(directions, edge)
            distance, share = _cross(offset, edge) / across, _cross(offset, directions) / across
        hit = (distance > 0) & (share >= 0) & (share <= 1)
        ranges = np.minimum(ranges, np.where(hit, distance, np.inf).min(axis=0))
    return ranges


def _cross(a, b):
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def box(x, y, size=0.2):
    return shapely.box(x - size / 2, y - size / 2, x + size / 2, y + size / 2)


def gap(footprint, pose, thing):
    """From the body [m]; not positive if they touch."""
    outline = shapely.MultiPoint(footprint.outline).convex_hull
    body = affinity.translate(affinity.rotate(outline, pose.yaw, (0, 0), True), pose.x, pose.y)
    return body.distance(thing) - footprint.radius


ROOM = shapely.box(-2, -2, 5, 4).exterior


class LaserBench(Bench):
    """It scans at 5 Hz, and each scan arrives 0.1 s after its stamp. A touch fails the test."""

    def __init__(self, *args, things=(), device=LDS_01, settings=None, **options):
        self.things, self.walls, self.device = list(things), [ROOM], device
        self.settings = settings or LaserSettings()
        self.spoil = lambda scan: scan
        """What the driver is told, given a scan; None for nothing."""
        self.chance = np.random.default_rng(0)
        self.top_speed = 0.0
        self._ticks, self._scans = 0, deque()
        super().__init__(*args, **options)

    def restart(self):
        self.collision_monitor = CollisionMonitor(self.model, self.scenario.step, self.settings)
        localiser = Localiser(Pose(), blind_distance=math.inf)
        self.controller = Controller(
            self.robot, self.scenario.step, 1, localiser, collision_monitor=self.collision_monitor
        )
        self.follower = self.controller.follower

    def measure(self):
        return self.device.measure(self.now, self.base.pose, self.things + self.walls, self.chance)

    def tick(self):
        if self._ticks % 4 == 0:
            self._scans.append(self.spoil(self.measure()))
        if self._ticks % 4 == 2 and (scan := self._scans.popleft()):
            self.collision_monitor.laser.add_scan(scan, self.device.mounting, self.now)
        self._ticks += 1
        super().tick()
        self.top_speed = max(self.top_speed, abs(self.base.velocity.speed))
        assert not self.follower.fault, self.follower.fault
        assert not (self.things and any(self.base.velocity)) or self.gap > 0

    @property
    def gap(self):
        return min(gap(self.model.footprint, self.base.pose, thing) for thing in self.things)

    @property
    def problem(self):
        return self.collision_monitor.problem(self.follower.course, self.now)

    @property
    def is_blocked(self):
        return self.follower.obstacle is not None and abs(self.base.velocity.speed) < 0.02
