"""How far apart two poses are, for a robot of some size and margin."""

import math
from typing import NamedTuple

from ...geometry.model import Model
from ...geometry.pose import Pose

WIDEST_ANGLE = 0.3
"""A heading that is this far out [rad] counts as a whole margin, even for a disc."""


class PoseMetric(NamedTuple):
    """A turn counts as the arc that it makes at `lever` [m]. The defaults suit AMCL."""

    margin: float = 0.15
    lever: float = 0.15 / WIDEST_ANGLE

    @staticmethod
    def of(model: Model) -> "PoseMetric":
        return PoseMetric(
            model.margin, max(model.footprint.circumradius, model.margin / WIDEST_ANGLE)
        )

    def size(self, x: float, y: float, yaw: float) -> float:
        """Of a difference between poses, in margins."""
        return max(math.hypot(x, y), self.lever * abs(math.remainder(yaw, math.tau))) / self.margin

    def between(self, a: Pose, b: Pose) -> float:
        """In margins."""
        return self.size(b.x - a.x, b.y - a.y, b.yaw - a.yaw)
