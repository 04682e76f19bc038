"""Making a gap for a robot in traffic that keeps coming, and may queue across its way."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.course import Course
from ..geometry.path import Path
from ..safety.view import RobotSlot
from .policies.base_policy import RETRY, BasePolicy
from .traffic import Traffic

_Span = tuple[float, float]

_LAPSE = 3.0
"""A gap is given up if its robot has not asked again for this long [s]."""

_LONGEST, _DRIVES = 30.0, 3
"""Traffic is held for at most this long [s], and then let go for as long, so no circle lasts.

Slow traffic is held for as long as it takes to drive through its zones this many times.
"""

_TOUCHING = 1e-3


@dataclass
class _Gap:
    zones: dict[Course, list[_Span]]
    """Where each course enters and leaves the robot's way."""
    since: float
    asked: float

    def is_due(self, now: float) -> bool:
        drives = (sum(b - a for a, b in own) / c.model.max_speed for c, own in self.zones.items())
        longest = max(_LONGEST, _DRIVES * max(drives, default=0.0))
        return (now - self.since) % (2 * longest) < longest


class GapMaker:
    """Robots that can still stop wait short of the way, and those that cannot are hurried on.

    Missions ask for their gaps. A robot on an open path gets one in a crowded closed path.
    """

    def __init__(self, traffic: Traffic, policy: BasePolicy) -> None:
        self._traffic = traffic
        self._policy = policy
        self._gaps: dict[RobotSlot, _Gap] = {}

    def ask(self, slot: RobotSlot, way: Course) -> None:
        """For the stretch that the robot is to claim next."""
        traffic = self._traffic
        conflict_map = self._traffic.conflict_map
        zones = {
            course: [(c.entry, c.exit) for c in conflict_map.between(course, way)]
            for course in conflict_map.courses
            if not course.stays
        }
        conflict_map.forget(way)
        since = self._gaps[slot].since if slot in self._gaps else traffic.now
        self._gaps[slot] = _Gap(zones, since, traffic.now)

    def close(self, slot: RobotSlot) -> None:
        self._gaps.pop(slot, None)

    def barriers(self) -> Floats:
        """By slot, where robots should wait."""
        traffic = self._traffic
        barriers = np.full(len(traffic.bounds.s), math.inf)
        self._gaps = {m: gap for m, gap in self._gaps.items() if traffic.now < gap.asked + _LAPSE}
        for gap in self._gaps.values():
            if gap.is_due(traffic.now):
                self._hold(barriers, traffic.slots.values(), gap)
        if self._policy.layout.crowded and self._open_a_crowd():
            barriers = np.minimum(barriers, traffic.policy_state.gap)
        return barriers

    def _open_a_crowd(self) -> bool:
        """Plan a gap in a crowded closed path for whoever has waited longest to cross.

        Returns whether it may be made yet: nobody who is crossing counts on those that it holds.
        """
        traffic = self._traffic
        policy = self._policy
        policy_state = self._traffic.policy_state
        policy_state.gap[:] = math.inf
        wanted = {
            slot: gap
            for slot, (blocker, _) in policy.denials.items()
            if blocker.course in policy.layout.crowded and not slot.course.path.closed
            if policy_state.permitted_at[slot.index] < traffic.now - RETRY
            if not traffic.is_detained(slot) and (gap := self._across(slot)).is_due(traffic.now)
        }
        if not wanted:
            return False
        asker = min(wanted, key=lambda slot: wanted[slot].since)
        yielding = (m for m in traffic.slots.values() if policy.gives_way(m, asker))
        self._hold(policy_state.gap, yielding, wanted[asker])
        traffic.reachability.settle()
        short = traffic.reachability.if_stopped(policy_state.gap) < policy_state.clear_by
        return all(m.course.path.closed for m in traffic.bounds.at(np.flatnonzero(short)))

    def _across(self, slot: RobotSlot) -> _Gap:
        traffic = self._traffic
        policy = self._policy
        k = slot.index
        s = traffic.bounds.s[k]
        claim_end = policy.next_stretch(slot).claim_end
        zones = defaultdict(list)
        for c in traffic.conflict_map.conflicts(slot.course):
            if c.other in policy.layout.crowded and s < c.exit and c.entry < claim_end:
                zones[c.other].append((c.zone.entries[c.facing], c.zone.exits[c.facing]))
        return _Gap(zones, traffic.policy_state.permitted_at.item(k), traffic.now)

    def _hold(self, barriers: Floats, slots: Iterable[RobotSlot], gap: _Gap) -> None:
        for slot in slots:
            barriers[slot.index] = min(barriers[slot.index], self._barrier(slot, gap))

    def _barrier(self, slot: RobotSlot, gap: _Gap) -> float:
        bounds = self._traffic.bounds
        path = slot.course.path
        barrier = math.inf
        s = bounds.s.item(slot.index)
        max_stop_s = bounds.max_stop_s.item(slot.index)
        for entry, exit_ in _joined(gap.zones.get(slot.course, ()), path):
            lap = math.ceil((s - exit_) / path.length) * path.length if path.closed else 0.0
            if max_stop_s <= entry + lap:
                barrier = min(barrier, entry + lap)
            elif s < exit_ + lap:
                self._policy.hurry(slot)
                if path.closed and max_stop_s <= entry + lap + path.length:  # It comes round again.
                    barrier = min(barrier, entry + lap + path.length)
        return barrier


def _joined(zones: Iterable[_Span], path: Path) -> list[_Span]:
    """Zones that touch are one, also where the laps join: nobody may wait in between."""
    joined: list[_Span] = []
    for entry, exit_ in sorted(zones):
        if joined and entry <= joined[-1][1] + _TOUCHING:
            entry = joined[-1][0]
            exit_ = max(joined.pop()[1], exit_)
        joined.append((entry, exit_))
    if path.closed and len(joined) > 1 and joined[0][0] + path.length <= joined[-1][1] + _TOUCHING:
        joined[0] = joined.pop()[0] - path.length, joined[0][1]
    return joined
