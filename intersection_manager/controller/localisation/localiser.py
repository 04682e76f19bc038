"""The pose on the site: odometry, carried into the site's frame by the fixes."""

import math
from bisect import bisect_left
from collections import deque

from ...geometry.model import Model
from ...geometry.pose import Odometry, Pose
from .belief import Fix
from .fix_clock import FixClock
from .fixes import Fixes
from .frames import TransformLookup
from .pose_metric import PoseMetric

HISTORY = 2.0
"""Odometry is kept for this long [s], to match fixes that arrive late."""

POSE_TIMEOUT = 0.2
"""By default, odometry older than this [s] is stale."""

BLIND_DISTANCE = 0.5
"""By default, a fix is good for this far [m]: twice the distance between AMCL's updates."""

AT_REST = 0.01
"""A robot stands if all the odometry that is kept shows it moving less than this many margins."""

PROBING = 1 / 4
"""The speed, in margins a second, until a source that repeats itself has shown life."""

FROZEN_POSE = "its pose on the site is frozen while odometry moves"


class Localiser:
    """Joins smooth odometry with absolute fixes, which may be slow, late, noisy or wrong.

    `origin` is where odometry's zero lies on the site. Without it, fixes must tell.
    """

    def __init__(
        self,
        origin: Pose | None,
        timeout: float = POSE_TIMEOUT,
        blind_distance: float = BLIND_DISTANCE,
    ) -> None:
        self._given_origin = origin
        self._timeout = timeout
        self._blind_distance = blind_distance
        self._history: deque[Odometry] = deque()
        self._blind_allowance = math.inf
        self._transform: tuple[Pose, float] | None = None
        self._unmatched_age: float | None = None
        self._start(PoseMetric())

    def use_model(self, model: Model) -> None:
        """Judge fixes by this model's margin. Call it before the first."""
        self._start(PoseMetric.of(model))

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
        if self._fixes.settle_doubt(odometry.stamp):
            self._blind_allowance = self._blind_distance

    def add_fix(self, stamp: float, pose: Pose, now: float = -math.inf) -> None:
        """Take the robot's `pose` on the site at `stamp`, unless no odometry is that old.

        It arrives `now`, by default with the latest odometry.
        """
        if not (self._history and pose.finite):  # Motion capture has NaN for what it cannot see.
            return
        now = max(now, self._history[-1].stamp)
        time = self._clock.time_of(stamp, pose, now)
        odometry = self._odometry_at(time)
        self._unmatched_age = None if odometry else now - stamp
        if odometry:
            self._judge(Fix(time, pose, odometry))

    def add_frames(
        self, frames: TransformLookup, site: str, odom: str, base: str, now: float = -math.inf
    ) -> None:
        """Take a fix from tf: of the `odom` frame (AMCL), else of the `base` (motion capture)."""
        origin = frames.find(site, odom)
        found = origin or frames.find(site, base)
        before = self._transform
        if found is None or not (self._history and found[0].finite):
            return
        self._transform = pose, stamp = found
        if found == before and stamp != math.inf:
            return
        if origin:
            self._add_correction(pose, repeated=before is not None and pose == before[0])
        elif stamp != math.inf:
            self.add_fix(stamp, pose, now)

    def take_fault(self) -> str:
        """Why the fixes cannot be squared with odometry, or empty. Ask at every tick."""
        return self._fixes.take_fault()

    @property
    def is_frozen(self) -> bool:
        """What the robot has to stand and wait for, though odometry still gives its pose."""
        return self._fixes.frozen

    @property
    def may_be_frozen(self) -> bool:
        """Whether its source has yet to show life, so that its pose may be an old one."""
        return bool(self._history) and self._fixes.may_be_frozen(self._history[-1].stamp)

    @property
    def speed_limit(self) -> float:
        """[m/s] It keeps each restart from adding a braking distance to a frozen source's error."""
        if not self._fixes.unproven:
            return math.inf
        return 0.0 if self._fixes.frozen else PROBING * self._tolerance.margin

    @property
    def clock_problem(self) -> str:
        """What is known to be wrong with the stamps of the fixes, or empty."""
        if self._unmatched_age is not None:
            return f"a pose stamped {self._unmatched_age:.2f} s ago matches no odometry"
        behind = self._clock.behind
        if abs(behind) < 0.01:
            return ""
        side = "behind" if behind > 0 else "ahead"
        return f"the clock that stamps poses is {abs(behind):.2f} s {side}, which is allowed for"

    def problem(self, now: float) -> str:
        """Why there is no pose to drive by at `now`, or empty."""
        if not self._history:
            return "no odometry has arrived"
        age = now - self._history[-1].stamp
        if age < -self._timeout:
            return "odometry is stamped in the future: check use_sim_time and the clocks"
        if age > 1e6:
            return "odometry is stamped by another clock: check use_sim_time"
        if age > self._timeout:
            return f"odometry is more than {self._timeout:g} s old, or the base's clock is behind"
        if self._origin is None:
            return "no pose on the site has arrived"
        if self._blind_allowance < 0:
            silent = f"no pose on the site has arrived for {self._blind_distance:g} m"
            return FROZEN_POSE if self._fixes.frozen else silent
        return ""

    def estimate(self, now: float) -> Odometry | None:
        """The pose on the site at `now` and the velocity, unless something `problem`."""
        origin = self._origin
        if origin is None or self.problem(now):
            return None
        latest = self._history[-1]
        return Odometry(now, origin.compose(latest.at(now)), latest.velocity)

    def on_fix_accepted(self, fix: Fix) -> None:
        """Called with each fix that is no outlier."""

    @property
    def _origin(self) -> Pose | None:
        belief = self._fixes.belief
        return belief.origin if belief else self._given_origin

    def _start(self, tolerance: PoseMetric) -> None:
        self._tolerance = tolerance
        self._fixes = Fixes(tolerance)
        self._clock = FixClock(tolerance, self._odometry_at)

    def _add_correction(self, origin: Pose, repeated: bool) -> None:
        """Its stamp is of no use: AMCL dates it into the future."""
        latest = self._history[-1]
        belief = self._fixes.belief
        if repeated and belief and belief.last.odometry.distance_to(latest.pose) < BLIND_DISTANCE:
            # AMCL repeats its last one with every scan: a sign of life, but no new evidence.
            self._blind_allowance = self._blind_distance
        else:
            self._judge(Fix(latest.stamp, origin.compose(latest.pose), latest.pose))

    def _odometry_at(self, time: float) -> Pose | None:
        history = self._history
        k = bisect_left(history, time, key=lambda sample: sample.stamp)
        around = history[max(k - 1, 0)], history[min(k, len(history) - 1)]
        nearest = min(around, key=lambda sample: abs(sample.stamp - time))
        return nearest.at(time) if abs(nearest.stamp - time) <= self._timeout else None

    def _judge(self, fix: Fix) -> None:
        oldest = self._history[0]
        latest = self._history[-1]
        standing = self._tolerance.between(oldest.pose, latest.pose) < AT_REST
        if self._fixes.add(fix, latest.stamp, standing):
            self._blind_allowance = self._blind_distance
        if (belief := self._fixes.belief) and belief.last is fix:
            self.on_fix_accepted(fix)
