"""Compares each fix with odometry, and then uses it, ignores it, or takes it for a fault."""

import math
from dataclasses import dataclass

from ...geometry.path import wrap_angle
from .belief import Belief, Fix
from .pose_metric import PoseMetric

WORST_NOISE = 1.5
"""Noise puts a fix one margin out now and then, but never this many margins."""

OUTLIER_TIME = 0.12
"""A fix that disagrees is an outlier if a fix that agrees follows within this long [s]."""

FROZEN_TRAVEL = 1 / 2
"""A source is frozen if it repeats one pose exactly while odometry moves this many margins."""

UNPROVEN_FROZEN_TRAVEL = 1 / 16
"""This many margins are enough if the source has never shown another pose."""

REPEAT_TIME = 1.0
"""A frozen source repeats its pose within this long [s]."""

DWELL_RADIUS = 1 / 8
"""A source that stays within this many margins of one pose shows no motion."""

_STALLED_FIXES = 3
"""It takes this many fixes on one spot to show that a source stays put."""

_NO_WAIT = -math.inf
"""A doubt that dates from this time is settled at once."""


@dataclass
class _Dwell:
    """The fixes that have stayed near `first_fix`, and the belief from before that one."""

    first_fix: Fix
    belief: Belief
    fix_count: int = 0


class FixValidator:
    """Judges the fixes of one source, and keeps the `belief` to which the good ones lead."""

    def __init__(self, metric: PoseMetric) -> None:
        self.belief: Belief | None = None
        self.is_frozen = False
        """The source repeats one pose under fresh stamps, so only odometry tells the truth."""
        self.is_unproven = False
        """The source has only repeated its first pose, so it may have frozen before that."""
        self._is_stalled = False
        """The source jitters on one spot while odometry moves. Either may be the wrong one."""
        self._has_shown_life = False
        self._last_was_beyond_margin = False
        self._metric = metric
        self._jump_fault = ""
        self._latest: Fix | None = None
        """The first fix that had the source's present pose."""
        self._last_arrival = -math.inf
        self._doubted_since: float | None = None
        """When the fixes began to disagree, while that may still turn out to be an outlier."""
        self._dwell: _Dwell | None = None

    def add(self, fix: Fix, now: float, standing: bool) -> bool:
        """Judge a fix that arrives `now`, and tell whether it confirms the robot's pose."""
        next_is_due = now - self._last_arrival <= OUTLIER_TIME
        self._last_arrival = now
        if self._latest is not None and fix.pose == self._latest.pose:
            return self._add_repeat(self._latest, fix)
        self._latest = fix
        self.is_frozen = False
        if self.belief is None:
            self.belief = Belief.from_fix(fix, self._metric)
            return True
        self._track_dwell(fix, self.belief)
        if self._is_stalled:
            return False
        disagreement = self.belief.disagreement(fix)
        allowed = 1.0 if standing or self._last_was_beyond_margin else WORST_NOISE
        self._last_was_beyond_margin = disagreement > 1.0
        if disagreement <= allowed:
            if self.is_unproven:  # The repeated pose may have been old, and deserves no weight.
                self._adopt(Belief.from_fix(fix, self._metric))
            else:
                self._adopt(self.belief.updated(fix, standing))
            return True
        if self._doubted_since is None:
            self._doubted_since = now if next_is_due else _NO_WAIT
        return self.settle_doubt(now)

    def may_be_frozen(self, now: float) -> bool:
        """Tell whether the source has yet to show life. One that is silent at rest is trusted."""
        was_just_heard = 0 <= now - self._last_arrival < REPEAT_TIME
        return self.is_unproven or (was_just_heard and not self._has_shown_life)

    def settle_doubt(self, now: float) -> bool:
        """Make a fault of a disagreement that has lasted. Tell whether the fix was then adopted."""
        if self._doubted_since is None or 0 <= now - self._doubted_since < OUTLIER_TIME:
            return False
        fix = self._latest
        dwell = self._dwell
        assert fix and dwell
        self._doubted_since = None
        self._last_was_beyond_margin = False
        travel = self._metric.between(dwell.first_fix.odometry, fix.odometry)
        if dwell.fix_count >= _STALLED_FIXES and travel > FROZEN_TRAVEL:
            # To go back to the source would let the error add up with every `resume`.
            self.belief = dwell.belief
            self._is_stalled = True
            return False
        self._jump_fault = _describe_jump(dwell.belief, fix)
        self._dwell = None
        self._adopt(Belief.from_fix(fix, self._metric))
        return True

    def take_fault(self) -> str:
        """Return the fault, or an empty string. A jump is told once, and a stall while it lasts."""
        jump_fault = self._jump_fault
        self._jump_fault = ""
        if self._is_stalled:
            return "its pose stays put while odometry moves: the source is frozen, or wheels slip"
        return jump_fault

    def _add_repeat(self, original: Fix, repeat: Fix) -> bool:
        self.is_unproven = not self._has_shown_life
        allowed = UNPROVEN_FROZEN_TRAVEL if self.is_unproven else FROZEN_TRAVEL
        if self._metric.between(original.odometry, repeat.odometry) > allowed:
            self.is_frozen = True
        if self._dwell:
            self._dwell.fix_count += 1
        return not (self.is_frozen or self._is_stalled) and self._doubted_since is None

    def _track_dwell(self, fix: Fix, belief: Belief) -> None:
        dwell = self._dwell
        if dwell is None or self._metric.between(dwell.first_fix.pose, fix.pose) > DWELL_RADIUS:
            dwell = _Dwell(first_fix=fix, belief=belief)
            self._dwell = dwell
            self._is_stalled = False
        dwell.fix_count += 1

    def _adopt(self, belief: Belief) -> None:
        """Take on a belief that rests on a new pose, which shows that the source is live."""
        self.belief = belief
        self._doubted_since = None
        self._has_shown_life = True
        self.is_unproven = False


def _describe_jump(belief: Belief, fix: Fix) -> str:
    predicted = belief.origin.compose(fix.odometry)
    x, y, yaw = (belief.recent_corrections + fix.pose - predicted).tolist()
    return (
        f"its pose jumped or drifted by {math.hypot(x, y):.3f} m and "
        f"{abs(math.degrees(wrap_angle(yaw))):.0f} degrees that odometry does not show"
    )
