"""Bases with known flaws, and a measurement of one without ROS."""

import math
import random
from collections import deque
from dataclasses import dataclass

from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.geometry.pose import Odometry, Pose, Velocity
from intersection_manager.simulation.simulated_base import SimulatedBase
from intersection_manager.tools.calibration.drive import PERIOD, CalibrationDrive
from intersection_manager.tools.calibration.fix_log import FixLog

ON_THE_SITE = Pose(3.0, -2.0, 2.0)


@dataclass
class Flaws:
    """What lies between a perfect base and its topics."""

    lag: float = 0.1
    jitter: float = 0.0
    """Each command takes up to this much longer."""
    quantum: float = 0.0
    """Commanded speeds are truncated to it."""
    rate: float = 30.0
    noise: float = 0.0
    spikes: float = 0.0
    """The share of reported velocities that are absurd."""
    clock: float = 0.0
    """What its stamps are ahead by."""
    fix_noise: float | None = None
    """If there are fixes, the most that they are wrong by."""


def wheeled(max_speed=0.5, acceleration=1.0, braking=1.0, **more):
    model = Model("true", Footprint.disc(0.15), max_speed, acceleration, braking, **more)
    return SimulatedBase(model, Pose())


class Trial:
    """Drives `base`, which starts on the origin. `poses` are its true ones."""

    def __init__(self, plan, base, flaws, seed=0):
        localiser = FixLog(has_source=flaws.fix_noise is not None)
        self.drive = CalibrationDrive(plan, localiser, lambda: self.now)
        self.base, self.flaws, self.poses = base, flaws, []
        self.now, self.command = 0.0, Velocity()
        self._chance = random.Random(seed)
        self._reading = self._chance.random() / flaws.rate
        self._in_transit = deque()

    def run(self, until=lambda: False):
        """To the end, and on until any base that obeys stands."""
        while not (self.drive.over or until()):
            assert self.now < 1000
            self.tick()
        for _ in range(150 if self.drive.failure else 0):
            self.tick()
        return self

    def tick(self):
        flaws, queue, end = self.flaws, self._in_transit, self.now + PERIOD
        self.command = speed, yaw_rate = self.drive.tick()
        if flaws.quantum:
            speed = math.trunc(speed / flaws.quantum + math.copysign(1e-9, speed)) * flaws.quantum
        due = self.now + flaws.lag + self._chance.uniform(0, flaws.jitter)
        queue.append((due, Velocity(speed, yaw_rate)))
        while self.now < end:
            event = min(end, self._reading, queue[0][0] if queue else end)
            if event > self.now:
                self.base.advance(event - self.now)
                self.now = event
            if queue and queue[0][0] <= self.now:
                self.base.command = queue.popleft()[1]
            if self._reading <= self.now:
                self._reading += 1 / flaws.rate
                self._report()
        self.poses.append(self.base.pose)

    def _report(self):
        flaws, chance, true = self.flaws, self._chance, self.base.pose
        pose = Pose(*(value + chance.gauss(0, flaws.noise) for value in true))
        velocity = Velocity(187.0, -400.0) if chance.random() < flaws.spikes else self.base.velocity
        stamp = self.now + flaws.clock
        self.drive.add_odometry(Odometry(stamp, pose, velocity))
        if flaws.fix_noise is not None and chance.random() < 0.3:
            error = Pose(yaw=chance.uniform(0, math.tau)).moved(
                chance.random() * flaws.fix_noise, 0
            )
            fix = ON_THE_SITE.compose(true).compose(error._replace(yaw=0.0))
            self.drive.localiser.add_fix(stamp, fix)

    def overstep(self):
        """The furthest [m] that the body was beyond the announced floor."""
        plan = self.drive.plan
        furthest = max(max(abs(y), -x, x - plan.length) for x, y, _ in self.poses)
        return furthest + plan.radius - plan.border


def drawn(seed):
    """A plan's arguments, a base and its flaws."""
    chance = random.Random(seed)
    speed = chance.choice([0.22, 0.306, 0.5, 1.0, 1.5])
    rates = [speed / chance.uniform(0.15, 1.6) for _ in range(2)]
    flaws = Flaws(
        lag=chance.uniform(0.03, 0.4),
        jitter=chance.choice([0.0, 0.01, 0.02]),
        quantum=chance.choice([0.0, 0.01]),
        rate=chance.uniform(20, 50),
        noise=chance.choice([0.0, 0.0002, 0.001]),
        spikes=chance.choice([0.0, 0.02]),
    )
    return speed, *rates, flaws
