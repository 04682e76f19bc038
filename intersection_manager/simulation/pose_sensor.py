"""What a simulated robot's controller is told of its pose."""

import math
import random

from ..driving.driver import Driver
from ..driving.localiser import Localiser
from ..driving.pose import Odometry, Pose
from ..driving.simulated_base import SimulatedBase
from ..site.scenario import Disturbances

_WANDER = 0.2
"""About how long [s] the error of a pose takes to get from nothing to its bound."""


class PoseSensor:
    """It is read once a `period` [s]."""

    def __init__(self, faults: Disturbances, period: float, chance: random.Random) -> None:
        self._noise = faults.position_noise, faults.lateral_noise, faults.heading_noise
        self._period = period
        self._chance = chance
        self._error = Pose()

    def create_localiser(self) -> Localiser:
        return Localiser(Pose())

    def feed(self, driver: Driver, base: SimulatedBase, clock: float) -> None:
        driver.add_odometry(Odometry(clock, self._estimate(base.pose), base.velocity))

    def _estimate(self, pose: Pose) -> Pose:
        if not any(self._noise):
            return pose
        stride, uniform = math.sqrt(self._period / _WANDER), self._chance.uniform
        self._error = Pose(
            *(
                min(max(error + bound * uniform(-stride, stride), -bound), bound)
                for error, bound in zip(self._error, self._noise, strict=True)
            )
        )
        return pose.compose(self._error)
