"""Making a gap for a mission in traffic that keeps coming, and may queue across its route."""

import math
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.course import Course
from ..safety.view import Member
from .policies.gatekeeper import Gatekeeper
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
            if (traffic.now - gap.since) % (2 * _LONGEST) < _LONGEST:
                for member in traffic.members.values():
                    k = member.slot
                    barriers[k] = min(barriers[k], self._barrier(member, gap))
        return barriers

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
