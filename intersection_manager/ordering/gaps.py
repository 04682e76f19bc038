"""Making a gap for a robot in traffic that keeps coming, and may queue across its way."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.course import Course
from ..safety.view import Member
from .policies.gatekeeper import RETRY, Gatekeeper
from .traffic import Traffic

_LAPSE = 3.0
"""A gap is given up if its robot has not asked again for this long [s]."""

_LONGEST = 30.0
"""Traffic is held for at most this long [s], and then let go for as long, so no circle lasts."""


@dataclass
class _Gap:
    zones: dict[Course, list[tuple[float, float]]]
    """Where each course enters and leaves the route."""
    since: float
    asked: float


class Gaps:
    """Robots that can still stop wait short of the route, and those that cannot are hurried on."""

    def __init__(self, traffic: Traffic, policy: Gatekeeper) -> None:
        self._traffic = traffic
        self._policy = policy
        self._gaps: dict[Member, _Gap] = {}

    def ask(self, member: Member, way: Course) -> None:
        """For the stretch that the robot is to claim next."""
        traffic, conflict_map = self._traffic, self._traffic.conflict_map
        zones = {
            course: [(c.entry, c.exit) for c in conflict_map.between(course, way)]
            for course in conflict_map.courses
            if not course.stays
        }
        conflict_map.forget(way)
        since = self._gaps[member].since if member in self._gaps else traffic.now
        self._gaps[member] = _Gap(zones, since, traffic.now)

    def close(self, member: Member) -> None:
        self._gaps.pop(member, None)

    def barriers(self) -> Floats:
        """By slot, where robots should wait."""
        traffic, bounds = self._traffic, self._traffic.bounds
        barriers = np.full(len(bounds.s), math.inf)
        self._gaps = {m: gap for m, gap in self._gaps.items() if traffic.now < gap.asked + _LAPSE}
        for gap in self._gaps.values():
            if self._is_due(gap.since):
                self._hold(barriers, traffic.members.values(), gap)
        if self._policy.crowded and self._open_a_crowd():
            barriers = np.minimum(barriers, traffic.pacing.gap)
        return barriers

    def _open_a_crowd(self) -> bool:
        """Plan a gap in a crowded closed path for whoever has waited longest to cross.

        Returns whether it may be made yet: nobody who is crossing counts on those that it holds.
        """
        traffic, policy, pacing = self._traffic, self._policy, self._traffic.pacing
        pacing.gap[:] = math.inf
        waiting = {
            member: since
            for member, (blocker, _) in policy.denials.items()
            if blocker.course in policy.crowded and not member.course.path.closed
            if (since := pacing.permitted_at.item(member.slot)) < traffic.now - RETRY
            if self._is_due(since)
        }
        if not waiting:
            return False
        asker = min(waiting, key=waiting.__getitem__)
        s, gate = traffic.bounds.s[asker.slot], policy.next_stretch(asker).gate
        gap = _Gap(defaultdict(list), waiting[asker], traffic.now)
        for c in traffic.conflict_map.conflicts(asker.course):
            if c.other in policy.crowded and s < c.exit <= gate:
                gap.zones[c.other].append((c.zone.entries[c.facing], c.zone.exits[c.facing]))
        members = traffic.members.values()
        self._hold(pacing.gap, (m for m in members if policy.gives_way(m, asker)), gap)
        traffic.reachability.settle()
        short = traffic.reachability.if_stopped(pacing.gap) < pacing.clear_by
        return all(m.course.path.closed for m in traffic.bounds.at(np.flatnonzero(short)))

    def _is_due(self, since: float) -> bool:
        return (self._traffic.now - since) % (2 * _LONGEST) < _LONGEST

    def _hold(self, barriers: Floats, members: Iterable[Member], gap: _Gap) -> None:
        for member in members:
            barriers[member.slot] = min(barriers[member.slot], self._barrier(member, gap))

    def _barrier(self, member: Member, gap: _Gap) -> float:
        bounds, path, barrier = self._traffic.bounds, member.course.path, math.inf
        s, reach = bounds.s.item(member.slot), bounds.reach.item(member.slot)
        for entry, exit_ in gap.zones.get(member.course, ()):
            lap = math.ceil((s - exit_) / path.length) * path.length if path.closed else 0.0
            if reach <= entry + lap:
                barrier = min(barrier, entry + lap)
            elif s < exit_ + lap:
                self._policy.hurry(member)
        return barrier
