"""Tells a simulated robot's controller its pose, with the errors that the scenario asks for."""

import math
import random

from ..controller.controller import Controller
from ..controller.localisation.localiser import BLIND_DISTANCE, Localiser
from ..geometry.pose import Odometry, Pose
from ..site.disturbances import Disturbances
from .fix_source import FixSource
from .simulated_base import SimulatedBase

_ERROR_RISE_TIME = 0.2
"""The error of a pose takes about this long [s] to get from zero to its bound."""


class PoseSensor:
    """A robot's odometry and localiser, which are read once a `period` [s].

    Odometry gives the pose on the site, unless the disturbances have a `fix_distance`. A sensor
    that `may_freeze` gives fixes in any case: by default at every tick, as motion capture does.
    """

    def __init__(
        self,
        disturbances: Disturbances,
        period: float,
        rng: random.Random,
        may_freeze: bool = False,
    ) -> None:
        self._error_bounds = (
            disturbances.position_noise,
            disturbances.lateral_noise,
            disturbances.heading_noise,
        )
        self._period = period
        self._rng = rng
        self._error = Pose()
        has_fixes = may_freeze or disturbances.fix_distance is not None
        self._fix_source = FixSource(disturbances, rng) if has_fixes else None
        self._blind_distance = max(BLIND_DISTANCE, 2 * (disturbances.fix_distance or 0))

    def create_localiser(self) -> Localiser:
        """Return the localiser for a controller that starts now."""
        if self._fix_source is None:
            return Localiser(Pose())
        self._fix_source.add_listener()
        return Localiser(None, blind_distance=self._blind_distance)

    def freeze(self, until: float) -> None:
        """Repeat the last fix under fresh stamps, until this time [s] of the robot's clock."""
        if self._fix_source is None:
            raise ValueError("only a sensor that was made with may_freeze can freeze")
        self._fix_source.frozen_until = max(self._fix_source.frozen_until, until)

    def carried(self, before: Pose, after: Pose) -> None:
        """Note that the base was carried. With no fixes, odometry jumps, unlike a real robot's."""
        if self._fix_source is not None:
            self._fix_source.carried(before, after)

    def feed(self, controller: Controller, base: SimulatedBase, clock: float) -> None:
        """Give the controller odometry, and any fix, stamped with its `clock` [s]."""
        pose = self._estimate(base.pose)
        if self._fix_source is None:
            controller.add_odometry(Odometry(clock, pose, base.velocity))
            return
        self._fix_source.follow(pose)
        controller.add_odometry(Odometry(clock, self._fix_source.odometry, base.velocity))
        if fix := self._fix_source.fix(clock):
            controller.localiser.add_fix(clock, fix)

    def _estimate(self, pose: Pose) -> Pose:
        """Return the pose with an error that takes a random walk within its bounds."""
        if not any(self._error_bounds):
            return pose
        stride = math.sqrt(self._period / _ERROR_RISE_TIME)
        errors = [
            min(max(error + bound * self._rng.uniform(-stride, stride), -bound), bound)
            for error, bound in zip(self._error, self._error_bounds, strict=True)
        ]
        self._error = Pose(*errors)
        return pose.compose(self._error)
