"""Gives the pose on the site: odometry, carried into the site's frame by the fixes."""

import math
from bisect import bisect_left
from collections import deque

from ...geometry.model import Model
from ...geometry.pose import Odometry, Pose
from .belief import Fix
from .fix_clock import FixClock
from .fix_validator import FixValidator
from .frames import STATIC, StampedPose, TransformLookup
from .pose_metric import PoseMetric

HISTORY = 2.0
"""Odometry is kept for this long [s], to match fixes that arrive late."""

POSE_TIMEOUT = 0.2
"""By default, odometry older than this [s] is stale."""

BLIND_DISTANCE = 0.5
"""By default, a fix is good for this far [m], which is twice the distance between AMCL's fixes."""

FROZEN_POSE = "its pose on the site is frozen while odometry moves"

_STANDING_TRAVEL = 0.01
"""A robot stands if the odometry that is kept shows it moving less than this many margins."""

_NOTABLE_OFFSET = 0.01
"""A smaller offset [s] of the source's clock is not reported."""

_ANOTHER_EPOCH = 1e6
"""Odometry that seems older than this [s] is stamped by a clock with another zero."""


class Localiser:
    """Joins smooth odometry with absolute fixes, which may be slow, late, noisy or wrong.

    Args:
        origin: Where odometry's zero lies on the site, or None if fixes must tell.
        timeout: Odometry older than this [s] is stale.
        blind_distance: Once fixes have come, the robot may drive this far [m] without one.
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
        self._blind_distance_left = math.inf
        self._last_transform: StampedPose | None = None
        self._unmatched_age: float | None = None
        """The age [s] of the latest fix, if no odometry matched it."""
        self._use_metric(PoseMetric())

    def use_model(self, model: Model) -> None:
        """Judge fixes by this model's margin. Call it before the first fix."""
        self._use_metric(PoseMetric.of(model))

    def add_odometry(self, odometry: Odometry) -> None:
        history = self._history
        if history and odometry.stamp < history[-1].stamp - HISTORY:  # The clock was set back.
            history.clear()
        if history:
            if odometry.stamp <= history[-1].stamp:
                return
            self._blind_distance_left -= odometry.pose.distance_to(history[-1].pose)
        history.append(odometry)
        while history[0].stamp < odometry.stamp - HISTORY:
            history.popleft()
        if self._validator.settle_doubt(odometry.stamp):
            self._blind_distance_left = self._blind_distance

    def add_fix(self, stamp: float, pose: Pose, now: float = -math.inf) -> None:
        """Take the robot's `pose` on the site at `stamp` [s], unless no odometry is that old.

        The fix arrives `now`, or by default with the latest odometry.
        """
        if not (self._history and pose.finite):  # Motion capture has NaN for what it cannot see.
            return
        now = max(now, self._history[-1].stamp)
        time = self._clock.time_of(stamp, pose, now)
        odometry = self._odometry_at(time)
        self._unmatched_age = None if odometry else now - stamp
        if odometry:
            self._validate(Fix(time=time, pose=pose, odometry=odometry))

    def add_frames(
        self, frames: TransformLookup, site: str, odom: str, base: str, now: float = -math.inf
    ) -> None:
        """Take a fix from tf: of the `odom` frame (AMCL), or else of `base` (motion capture)."""
        origin = frames.find(site, odom)
        found = origin or frames.find(site, base)
        if found is None or not (self._history and found.pose.finite):
            return
        previous = self._last_transform
        self._last_transform = found
        if found == previous and found.stamp != STATIC:
            return
        if origin:
            is_repeat = previous is not None and origin.pose == previous.pose
            self._add_origin(origin.pose, is_repeat)
        elif found.stamp != STATIC:
            self.add_fix(found.stamp, found.pose, now)

    def estimate(self, now: float) -> Odometry | None:
        """Return the pose on the site at `now` and the velocity, unless there is a `problem`."""
        origin = self._origin
        if origin is None or self.problem(now):
            return None
        latest = self._history[-1]
        return Odometry(stamp=now, pose=origin.compose(latest.at(now)), velocity=latest.velocity)

    def problem(self, now: float) -> str:
        """Return why there is no pose to drive by at `now`, or an empty string."""
        if not self._history:
            return "no odometry has arrived"
        age = now - self._history[-1].stamp
        if age < -self._timeout:
            return "odometry is stamped in the future: check use_sim_time and the clocks"
        if age > _ANOTHER_EPOCH:
            return "odometry is stamped by another clock: check use_sim_time"
        if age > self._timeout:
            return f"odometry is more than {self._timeout:g} s old, or the base's clock is behind"
        if self._origin is None:
            return "no pose on the site has arrived"
        if self._blind_distance_left < 0:
            silence = f"no pose on the site has arrived for {self._blind_distance:g} m"
            return FROZEN_POSE if self.is_frozen else silence
        return ""

    def take_fault(self) -> str:
        """Return why the fixes contradict odometry, or an empty string. Ask at every tick."""
        return self._validator.take_fault()

    @property
    def is_frozen(self) -> bool:
        """Whether the source repeats one pose while odometry moves. There may be an estimate."""
        return self._validator.is_frozen

    @property
    def is_unproven(self) -> bool:
        """Whether the source has repeated its first pose, and shown no other."""
        return self._validator.is_unproven

    @property
    def may_be_frozen(self) -> bool:
        """Whether the source has yet to show life, so that its pose may be an old one."""
        return bool(self._history) and self._validator.may_be_frozen(self._history[-1].stamp)

    @property
    def clock_problem(self) -> str:
        """What is known to be wrong with the stamps of the fixes, or an empty string."""
        if self._unmatched_age is not None:
            return f"a pose stamped {self._unmatched_age:.2f} s ago matches no odometry"
        offset = self._clock.offset
        if abs(offset) < _NOTABLE_OFFSET:
            return ""
        side = "behind" if offset > 0 else "ahead"
        return f"the clock that stamps poses is {abs(offset):.2f} s {side}, which is allowed for"

    def on_fix_accepted(self, fix: Fix) -> None:
        """A subclass may override this, to hear of each fix that is not an outlier."""

    @property
    def _origin(self) -> Pose | None:
        belief = self._validator.belief
        return belief.origin if belief else self._given_origin

    def _use_metric(self, metric: PoseMetric) -> None:
        self._metric = metric
        self._validator = FixValidator(metric)
        self._clock = FixClock(metric, self._odometry_at)

    def _add_origin(self, origin: Pose, is_repeat: bool) -> None:
        """Take a transform from the site to odometry. AMCL postdates it, so its stamp is unused."""
        latest = self._history[-1]
        belief = self._validator.belief
        is_recent = belief and belief.last_fix.odometry.distance_to(latest.pose) < BLIND_DISTANCE
        if is_repeat and is_recent:
            # AMCL repeats its transform with every scan. That shows life, but is no new evidence.
            self._blind_distance_left = self._blind_distance
        else:
            pose = origin.compose(latest.pose)
            self._validate(Fix(time=latest.stamp, pose=pose, odometry=latest.pose))

    def _odometry_at(self, time: float) -> Pose | None:
        history = self._history
        index = bisect_left(history, time, key=lambda sample: sample.stamp)
        before = history[max(index - 1, 0)]
        after = history[min(index, len(history) - 1)]
        nearest = min(before, after, key=lambda sample: abs(sample.stamp - time))
        return nearest.at(time) if abs(nearest.stamp - time) <= self._timeout else None

    def _validate(self, fix: Fix) -> None:
        oldest = self._history[0]
        latest = self._history[-1]
        standing = self._metric.between(oldest.pose, latest.pose) < _STANDING_TRAVEL
        if self._validator.add(fix, latest.stamp, standing):
            self._blind_distance_left = self._blind_distance
        belief = self._validator.belief
        if belief and belief.last_fix is fix:
            self.on_fix_accepted(fix)
