"""The paper's policy."""

import math
from bisect import bisect_left

from ...safety.view import Member
from ..traffic import Stretch
from .base_policy import Gatekeeper


class FirstCome(Gatekeeper):
    """Whoever reaches a zone first goes first. Nothing looks ahead, so it can gridlock."""

    def stretch(self, member: Member, s: float) -> Stretch:
        if member.course.path.closed:
            return super().stretch(member, s)
        conflicts = self.traffic.conflict_map.conflicts(member.course)
        k = bisect_left(conflicts, s, key=lambda conflict: conflict.entry)
        return Stretch(-math.inf, conflicts[k].entry if k < len(conflicts) else math.inf)
