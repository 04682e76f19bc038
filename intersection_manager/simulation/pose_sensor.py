"""What a simulated robot's controller is told of its pose."""

import math
import random

from ..controller.controller import Controller
from ..controller.localisation.localiser import BLIND_DISTANCE, Localiser
from ..geometry.pose import Odometry, Pose
from ..site.disturbances import Disturbances
from .fix_source import FixSource
from .simulated_base import SimulatedBase

_WANDER = 0.2
"""About how long [s] the error of a pose takes to get from nothing to its bound."""


class PoseSensor:
    """It is read once a `period` [s].

    Odometry gives the pose on the site, unless there is a `fix_distance`. One that `may_freeze`
    has fixes in any case: by default at every tick, as from motion capture.
    """

    def __init__(
        self, faults: Disturbances, period: float, chance: random.Random, may_freeze: bool = False
    ) -> None:
        self._noise = faults.position_noise, faults.lateral_noise, faults.heading_noise
        self._period = period
        self._chance = chance
        self._error = Pose()
        has_fixes = may_freeze or faults.fix_distance is not None
        self._source = FixSource(faults, chance) if has_fixes else None
        self._blind_distance = max(BLIND_DISTANCE, 2 * (faults.fix_distance or 0))

    def create_localiser(self) -> Localiser:
        """For a controller that starts now."""
        if self._source is None:
            return Localiser(Pose())
        self._source.greet()
        return Localiser(None, blind_distance=self._blind_distance)

    def freeze(self, until: float) -> None:
        """Repeat the last fix under fresh stamps until then, by the robot's clock."""
        if self._source is None:
            raise ValueError("only a sensor that was made with may_freeze can freeze")
        self._source.frozen_until = max(self._source.frozen_until, until)

    def carried(self, before: Pose, after: Pose) -> None:
        """The base was lifted and put down. With no fixes, it is odometry that jumps."""
        if self._source is not None:
            self._source.carried(before, after)

    def feed(self, controller: Controller, base: SimulatedBase, clock: float) -> None:
        pose = self._estimate(base.pose)
        source = self._source
        if source is None:
            controller.add_odometry(Odometry(clock, pose, base.velocity))
            return
        source.follow(pose)
        controller.add_odometry(Odometry(clock, source.odometry, base.velocity))
        if fix := source.fix(clock):
            controller.localiser.add_fix(clock, fix)

    def _estimate(self, pose: Pose) -> Pose:
        if not any(self._noise):
            return pose
        stride = math.sqrt(self._period / _WANDER)
        uniform = self._chance.uniform
        self._error = Pose(
            *(
                min(max(error + bound * uniform(-stride, stride), -bound), bound)
                for error, bound in zip(self._error, self._noise, strict=True)
            )
        )
        return pose.compose(self._error)
