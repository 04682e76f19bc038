"""The paper's policy."""

import math
from bisect import bisect_left

from ...safety.view import RobotSlot
from ..traffic import Stretch
from .base_policy import BasePolicy


class FirstCome(BasePolicy):
    """Whoever reaches a zone first goes first. Nothing looks ahead, so it can gridlock."""

    def stretch(self, slot: RobotSlot, s: float) -> Stretch:
        if slot.course.path.closed:
            return super().stretch(slot, s)
        conflicts = self.traffic.conflict_map.conflicts(slot.course)
        passed = bisect_left(conflicts, s, key=lambda conflict: conflict.entry)
        next_entry = conflicts[passed].entry if passed < len(conflicts) else math.inf
        return Stretch(clear_by=-math.inf, claim_end=next_entry)
