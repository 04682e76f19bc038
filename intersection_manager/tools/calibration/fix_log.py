"""Measures how far a pose source and odometry disagree."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ...controller.localisation.belief import Fix
from ...controller.localisation.localiser import POSE_TIMEOUT, Localiser
from ...controller.localisation.pose_metric import PoseMetric
from ...geometry.pose import Pose
from .pose_log import CalibrationRun


class FixLog(Localiser):
    """A localiser that logs every fix but the outliers.

    The fixes are not smoothed, because a controller holds each one against its margin.
    """

    def __init__(self, has_source: bool, timeout: float = POSE_TIMEOUT) -> None:
        super().__init__(None if has_source else Pose(), timeout)
        self._log: list[Fix] = []

    def disagreement(self, runs: Sequence[CalibrationRun], radius: float) -> float:
        """Return the largest disagreement [m] at any point of a body of this `radius` [m].

        With no pose source, that is zero.
        """
        return max((*self._jumps(radius), *map(self._largest_residual, runs)), default=0.0)

    def on_fix_accepted(self, fix: Fix) -> None:
        self._log.append(fix)

    def _jumps(self, radius: float) -> Iterator[float]:
        for before, fix in pairwise(self._log):
            expected = before.pose.compose(before.odometry.inverse().compose(fix.odometry))
            yield PoseMetric(1.0, radius).between(expected, fix.pose)

    def _largest_residual(self, run: CalibrationRun) -> float:
        """Return how far [m] a fix lies from odometry at most, once the two tracks are aligned."""
        fixes = [fix for fix in self._log if run.started <= fix.time <= run.track[-1].stamp]
        if not fixes:
            return 0.0
        by_odometry, by_fixes = np.array(
            [[complex(*fix.odometry[:2]), complex(*fix.pose[:2])] for fix in fixes]
        ).T
        by_odometry = by_odometry - by_odometry.mean()
        by_fixes = by_fixes - by_fixes.mean()
        turn = np.exp(1j * np.angle(np.vdot(by_odometry, by_fixes)))
        return float(np.abs(by_fixes - turn * by_odometry).max())
