"""What is to be driven, and on how much floor."""

import math
from dataclasses import dataclass

from ...geometry.pose import Pose

SHARES = (0.25, 0.5, 0.75, 1.0, 1.0, 1.0, 1.0, 1.0)
"""Of `max_speed`, for each run forward. Each stop shows how much room the next one needs."""

REVERSE_SHARE = 0.5
"""A controller reverses no faster."""

CRUISE = 1.0
"""How long [s] a speed must have been steady for its stop to count."""

LANE_TIME = 5.0
"""By default, the lane is as long as this many seconds at full speed."""


def default_length(max_speed: float) -> float:
    return math.ceil(10 * LANE_TIME * max_speed - 1e-9) / 10


@dataclass(frozen=True)
class CalibrationPlan:
    """The robot shuttles on a lane that leads `length` [m] straight ahead from where it stands."""

    radius: float
    max_speed: float
    length: float
    max_yaw_rate: float = 1.0
    reverse: bool = False
    """It backs along the lane, instead of turning round."""

    @property
    def speeds(self) -> list[float]:
        """[m/s] of each run, out and back in turn."""
        shares = list(SHARES)
        if self.reverse:
            shares = [x for share in SHARES for x in (share, -min(share, REVERSE_SHARE))]
        return [share * self.max_speed for share in shares]

    @property
    def leeway(self) -> float:
        """How far [m] the tracked point may get from the lane. It gives up at half of that."""
        return max(0.3, self.length / 10)

    @property
    def border(self) -> float:
        """The free floor [m] all round the lane."""
        return math.ceil(10 * (self.leeway + self.radius) - 1e-9) / 10

    @property
    def too_short(self) -> str:
        return (
            f"the robot does not reach a steady speed and stop within {self.length:g} m: "
            "give a greater --length or a lower --max-speed"
        )

    def off_lane(self, pose: Pose) -> float:
        """How far [m] from the lane a pose in its frame lies."""
        return max(abs(pose.y), -pose.x, pose.x - self.length)
