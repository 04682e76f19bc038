"""How far a pose source and odometry disagree."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ...controller.localisation.belief import Fix
from ...controller.localisation.localiser import POSE_TIMEOUT, Localiser
from ...controller.localisation.pose_metric import PoseMetric
from ...geometry.pose import Pose
from .track import Run


class FixLog(Localiser):
    """Keeps every fix but the outliers, unsmoothed: a controller holds each against its margin."""

    def __init__(self, has_source: bool, timeout: float = POSE_TIMEOUT) -> None:
        super().__init__(None if has_source else Pose(), timeout)
        self._log: list[Fix] = []

    def disagreement(self, runs: Sequence[Run], radius: float) -> float:
        """The most [m] at any point of a body of this `radius`. Zero with no source."""
        return max((*self._jumps(radius), *map(self._wander, runs)), default=0.0)

    def on_fix_accepted(self, fix: Fix) -> None:
        self._log.append(fix)

    def _jumps(self, radius: float) -> Iterator[float]:
        for before, fix in pairwise(self._log):
            expected = before.pose.compose(before.odometry.inverse().compose(fix.odometry))
            yield PoseMetric(1.0, radius).between(expected, fix.pose)

    def _wander(self, run: Run) -> float:
        """The furthest that a fix lies from odometry's track, once that is laid over theirs."""
        fixes = [fix for fix in self._log if run.started <= fix.time <= run.track[-1].stamp]
        if not fixes:
            return 0.0
        own, site = np.array([[complex(*f.odometry[:2]), complex(*f.pose[:2])] for f in fixes]).T
        own = own - own.mean()
        site = site - site.mean()
        turn = np.exp(1j * np.angle(np.vdot(own, site)))
        return float(np.abs(site - turn * own).max())
