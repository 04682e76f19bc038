"""Measures how far apart two poses are, in margins of one robot."""

import math
from typing import NamedTuple

from ...geometry.model import Model
from ...geometry.pose import Pose

WIDEST_ANGLE = 0.3
"""A heading that is this far out [rad] counts as a whole margin, even for a disc."""

_AMCL_MARGIN = 0.15


class PoseMetric(NamedTuple):
    """The unit is `margin` [m]. A turn counts as its arc at the radius `lever` [m].

    The defaults suit AMCL.
    """

    margin: float = _AMCL_MARGIN
    lever: float = _AMCL_MARGIN / WIDEST_ANGLE

    @staticmethod
    def of(model: Model) -> "PoseMetric":
        lever = max(model.footprint.circumradius, model.margin / WIDEST_ANGLE)
        return PoseMetric(margin=model.margin, lever=lever)

    def size(self, x: float, y: float, yaw: float) -> float:
        """Return the size, in margins, of a difference between two poses."""
        return max(math.hypot(x, y), self.lever * abs(math.remainder(yaw, math.tau))) / self.margin

    def between(self, a: Pose, b: Pose) -> float:
        """Return the distance between two poses, in margins."""
        return self.size(b.x - a.x, b.y - a.y, b.yaw - a.yaw)
