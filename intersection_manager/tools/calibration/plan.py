"""The runs that a measurement drives, and the floor that they need."""

import math
from dataclasses import dataclass

from ...geometry.pose import Pose

SPEED_SHARES = (0.25, 0.5, 0.75, 1.0, 1.0, 1.0, 1.0, 1.0)
"""The share of `max_speed` for each forward run. Each stop shows how much room the next needs."""

REVERSE_SHARE = 0.5
"""A controller reverses at no more than this share of `max_speed`."""

STEADY_TIME = 1.0
"""A stop counts only if the speed has been steady for this long [s]."""

LANE_TIME = 5.0
"""By default, the lane is as long as this many seconds at full speed."""

_ROUNDING = 1e-9


def default_length(max_speed: float) -> float:
    """Return the length [m] of the lane for a speed [m/s]."""
    return _rounded_up_to_decimetres(10 * LANE_TIME * max_speed)


def _rounded_up_to_decimetres(decimetres: float) -> float:
    """Return the length in metres."""
    return math.ceil(decimetres - _ROUNDING) / 10


@dataclass(frozen=True)
class CalibrationPlan:
    """The robot shuttles on a lane that leads `length` [m] straight ahead from where it stands."""

    radius: float
    max_speed: float
    length: float
    max_yaw_rate: float = 1.0
    reverse: bool = False
    """Whether the robot backs along the lane, instead of turning round."""

    @property
    def speeds(self) -> list[float]:
        """The speed [m/s] of each run. The runs lead out and back in turn."""
        speeds = []
        for share in SPEED_SHARES:
            speeds.append(share * self.max_speed)
            if self.reverse:
                speeds.append(-min(share, REVERSE_SHARE) * self.max_speed)
        return speeds

    @property
    def leeway(self) -> float:
        """How far [m] the tracked point may get from the lane. The drive fails at half of that."""
        return max(0.3, self.length / 10)

    @property
    def border(self) -> float:
        """The width [m] of free floor that is needed all round the lane."""
        return _rounded_up_to_decimetres(10 * (self.leeway + self.radius))

    @property
    def too_short(self) -> str:
        """The message for a lane that turns out to be too short."""
        return (
            f"the robot does not reach a steady speed and stop within {self.length:g} m: "
            "give a greater --length or a lower --max-speed"
        )

    def off_lane(self, pose: Pose) -> float:
        """Return how far [m] from the lane a pose lies, which is given in the lane's frame."""
        return max(abs(pose.y), -pose.x, pose.x - self.length)
