"""Holds each fix against odometry: to be weighed, ignored, or taken for a fault."""

import math
from dataclasses import dataclass

from ...geometry.path import wrap_angle
from .belief import Belief, Fix
from .pose_metric import PoseMetric

WILD = 1.5
"""Noise puts a fix one margin out now and then, but never this many."""

DOUBT = 0.12
"""A fix that disagrees is an outlier if one that agrees follows within this long [s]."""

FROZEN = 1 / 2
"""A source is frozen if it repeats one pose exactly while odometry moves this many margins."""

REPEATS_WITHIN = 1.0
"""A frozen source repeats its pose within this long [s]."""

STILL = 1 / 8
"""A source that stays within this many margins of one pose shows no motion."""


@dataclass
class _Spot:
    """Where the source has stayed since its `first` fix there, and what was believed then."""

    first: Fix
    belief: Belief
    count: int = 0


class Fixes:
    """The fixes of one source, and the `belief` that they lead to."""

    def __init__(self, tolerance: PoseMetric) -> None:
        self.belief: Belief | None = None
        self.frozen = False
        """The source repeats one pose under fresh stamps, so only odometry tells the truth."""
        self.unproven = False
        """It has repeated its first pose, and shown no other: it may have frozen before that."""
        self._stalled = False
        """The source is live but stays put while odometry moves: either may be the wrong one."""
        self._tolerance = tolerance
        self._jump = ""
        self._latest: Fix | None = None
        self._has_changed = self._was_out = False
        self._heard = -math.inf
        self._doubted_since: float | None = None
        self._spot: _Spot | None = None

    def add(self, fix: Fix, now: float, standing: bool) -> bool:
        """Returns whether the fix bears the belief out."""
        latest = self._latest
        between = self._tolerance.between
        next_is_due = now - self._heard <= DOUBT
        self._heard = now
        if latest is not None and fix.pose == latest.pose:
            self.unproven = not self._has_changed
            leash = STILL / 2 if self.unproven else FROZEN
            self.frozen |= between(latest.odometry, fix.odometry) > leash
            if self._spot:
                self._spot.count += 1
            return not (self.frozen or self._stalled) and self._doubted_since is None
        self._latest = fix
        self.frozen = False
        if self.belief is None:
            self.belief = Belief.from_fix(fix, self._tolerance)
            return True
        if self._spot is None or between(self._spot.first.pose, fix.pose) > STILL:
            self._spot = _Spot(fix, self.belief)
            self._stalled = False
        self._spot.count += 1
        if self._stalled:
            return False
        disagreement = self.belief.disagreement(fix)
        agrees = disagreement <= (1.0 if standing or self._was_out else WILD)
        self._was_out = disagreement > 1.0
        if agrees:
            # A pose that was repeated from the start may have been old, and is worth no weight.
            first = Belief.from_fix(fix, self._tolerance) if self.unproven else None
            self.belief = first or self.belief.weigh(fix, standing)
            self._doubted_since = None
            self._has_changed = True
            self.unproven = False
        elif self._doubted_since is None:
            self._doubted_since = now if next_is_due else -math.inf
        return agrees or self.settle_doubt(now)

    def may_be_frozen(self, now: float) -> bool:
        """Whether the source has shown no life yet. One that says nothing at rest is trusted."""
        just_heard = 0 <= now - self._heard < REPEATS_WITHIN
        return self.unproven or (just_heard and not self._has_changed)

    def settle_doubt(self, now: float) -> bool:
        """Make a fault of a disagreement that has lasted. Returns whether the source has won."""
        fix = self._latest
        belief = self.belief
        spot = self._spot
        if self._doubted_since is None or 0 <= now - self._doubted_since < DOUBT:
            return False
        assert fix and belief and spot
        self._doubted_since = None
        self._was_out = False
        if spot.count > 2 and self._tolerance.between(spot.first.odometry, fix.odometry) > FROZEN:
            # To go back to the source would let the error add up with every `resume`.
            self.belief = spot.belief
            self._stalled = True
            return False
        expected = spot.belief.origin.compose(fix.odometry)
        x, y, yaw = (spot.belief.pull + fix.pose - expected).tolist()
        self._jump = (
            f"its pose jumped or drifted by {math.hypot(x, y):.3f} m and "
            f"{abs(math.degrees(wrap_angle(yaw))):.0f} degrees that odometry does not show"
        )
        self.belief = Belief.from_fix(fix, self._tolerance)
        self._spot = None
        self._has_changed = True
        self.unproven = False
        return True

    def take_fault(self) -> str:
        """A jump is told once; a source that stays put, for as long as it does."""
        jump = self._jump
        self._jump = ""
        if self._stalled:
            return "its pose stays put while odometry moves: the source is frozen, or wheels slip"
        return jump
