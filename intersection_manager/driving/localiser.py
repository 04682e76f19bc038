"""The pose on the site: odometry, carried into the site's frame by the latest fix."""

import math
from collections import deque

from .frames import Frames
from .pose import Odometry, Pose

HISTORY = 2.0
"""Odometry is kept for this long [s], to match fixes that arrive late."""

POSE_TIMEOUT = 0.2
"""By default, odometry older than this [s] is stale."""

BLIND_DISTANCE = 0.5
"""By default, a fix is good for this far [m]: twice the distance between AMCL's updates."""


class Localiser:
    """Joins smooth odometry with absolute fixes, which may be slow and late.

    `origin` is where odometry's zero lies on the site. Without it, fixes must tell.
    """

    def __init__(
        self,
        origin: Pose | None,
        timeout: float = POSE_TIMEOUT,
        blind_distance: float = BLIND_DISTANCE,
    ) -> None:
        self._origin = origin
        self._timeout = timeout
        self._blind_distance = blind_distance
        self._history: deque[Odometry] = deque()
        self._blind_allowance = math.inf
        self._transform_stamp = -math.inf

    def add_odometry(self, odometry: Odometry) -> None:
        history = self._history
        if history and odometry.stamp < history[-1].stamp - HISTORY:  # Its clock was set back.
            history.clear()
        if history:
            if odometry.stamp <= history[-1].stamp:
                return
            self._blind_allowance -= odometry.pose.distance_to(history[-1].pose)
        history.append(odometry)
        while history[0].stamp < odometry.stamp - HISTORY:
            history.popleft()

    def add_fix(self, stamp: float, pose: Pose) -> None:
        """Take the robot's `pose` on the site at `stamp`, unless no odometry is that old."""
        nearest = min(self._history, key=lambda sample: abs(sample.stamp - stamp), default=None)
        if nearest is not None and abs(nearest.stamp - stamp) <= self._timeout:
            self._anchor(pose.compose(nearest.at(stamp).inverse()))

    def add_frames(self, frames: Frames, site: str, odom: str, base: str) -> None:
        """Take a fix from tf: of the `odom` frame (AMCL), else of the `base` (motion capture)."""
        origin = frames.find(site, odom)
        found = origin or frames.find(site, base)
        if found is None or found[1] == self._transform_stamp != math.inf:
            return
        pose, self._transform_stamp = found
        if origin:
            self._anchor(pose)
        else:
            self.add_fix(self._transform_stamp, pose)

    def lacks(self, now: float) -> str:
        """Why there is no pose to drive by at `now`, or empty."""
        if not self._history:
            return "no odometry has arrived"
        age = now - self._history[-1].stamp
        if age < -self._timeout:
            return "odometry is stamped in the future: check use_sim_time and the clocks"
        if age > 1e6:
            return "odometry is stamped by another clock: check use_sim_time"
        if age > self._timeout:
            return f"odometry is more than {self._timeout:g} s old"
        if self._origin is None:
            return "no pose on the site has arrived"
        if self._blind_allowance < 0:
            return f"no pose on the site has arrived for {self._blind_distance:g} m"
        return ""

    def estimate(self, now: float) -> Odometry | None:
        """The pose on the site at `now` and the velocity, unless something `lacks`."""
        if self._origin is None or self.lacks(now):
            return None
        latest = self._history[-1]
        return Odometry(now, self._origin.compose(latest.at(now)), latest.velocity)

    def _anchor(self, origin: Pose) -> None:
        if origin.finite:  # Motion capture reports NaN for a robot that it cannot see.
            self._origin, self._blind_allowance = origin, self._blind_distance
