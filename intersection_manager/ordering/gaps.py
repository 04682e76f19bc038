"""Making a gap for a robot in traffic that keeps coming, and that may queue across its way."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.course import Course
from ..geometry.path import Path
from ..safety.view import RobotSlot
from .passages import Span
from .policy import Policy

_REQUEST_LIFETIME = 3.0
"""A gap is given up if its robot has not asked again for this long [s]."""

_HOLD_TIME = 30.0
"""Traffic is held for this long [s], and then let go for as long, so that no circle lasts."""

_HOLD_CROSSINGS = 3
"""Slow traffic is held for as long as it takes to drive through its spans this many times."""

_TOUCHING = 1e-3
"""Spans that are at most this far [m] apart are one."""


@dataclass
class Gap:
    """The floor that a robot needs to have free, and has needed `since` a time [s]."""

    spans: dict[Course, list[Span]]
    """Where each course enters and leaves the robot's way."""
    since: float
    asked_at: float

    def is_due(self, now: float) -> bool:
        """Return whether the traffic is to be held now, as it is for half of the time."""
        crossing_times = (
            sum(span.end - span.start for span in spans) / course.model.max_speed
            for course, spans in self.spans.items()
        )
        hold_time = max(_HOLD_TIME, _HOLD_CROSSINGS * max(crossing_times, default=0.0))
        return (now - self.since) % (2 * hold_time) < hold_time


class GapMaker:
    """Keeps the gaps that robots on missions have asked for."""

    def __init__(self, policy: Policy) -> None:
        self._traffic = policy.traffic
        self._policy = policy
        self._gaps: dict[RobotSlot, Gap] = {}

    def ask(self, slot: RobotSlot, way: Course) -> None:
        """Ask for a gap along `way`, the stretch that the robot is to claim next."""
        now = self._traffic.now
        conflict_map = self._traffic.conflict_map
        spans = {
            course: [Span(found.entry, found.exit) for found in conflict_map.between(course, way)]
            for course in conflict_map.courses
            if not course.stays
        }
        conflict_map.forget(way)
        since = self._gaps[slot].since if slot in self._gaps else now
        self._gaps[slot] = Gap(spans=spans, since=since, asked_at=now)

    def close(self, slot: RobotSlot) -> None:
        """Give up a robot's gap, if it has one."""
        self._gaps.pop(slot, None)

    def stops(self) -> Floats:
        """Return, by slot, where robots should wait to keep the gaps open."""
        traffic = self._traffic
        self._gaps = {
            slot: gap
            for slot, gap in self._gaps.items()
            if traffic.now < gap.asked_at + _REQUEST_LIFETIME
        }
        stops = np.full(len(traffic.bounds.s), math.inf)
        for gap in self._gaps.values():
            if gap.is_due(traffic.now):
                hold_short_of(self._policy, gap, traffic.slots.values(), stops)
        return stops


def hold_short_of(policy: Policy, gap: Gap, slots: Iterable[RobotSlot], stops: Floats) -> None:
    """Lower `stops` for the robots that can still keep out of a gap, and hurry on the others."""
    bounds = policy.traffic.bounds
    for slot in slots:
        index = slot.index
        path = slot.course.path
        s = bounds.s.item(index)
        max_stop_s = bounds.max_stop_s.item(index)
        for start, end in _joined(gap.spans.get(slot.course, ()), path):
            lap = math.ceil((s - end) / path.length) * path.length if path.closed else 0.0
            if max_stop_s <= start + lap:
                stops[index] = min(stops[index], start + lap)
            elif s < end + lap:
                policy.hurry(slot)
                next_lap = start + lap + path.length
                if path.closed and max_stop_s <= next_lap:
                    stops[index] = min(stops[index], next_lap)


def _joined(spans: Iterable[Span], path: Path) -> list[Span]:
    """Join spans that touch, also where the laps meet, since nobody may wait in between."""
    joined: list[Span] = []
    for span in sorted(spans):
        if joined and span.start <= joined[-1].end + _TOUCHING:
            joined[-1] = Span(joined[-1].start, max(joined[-1].end, span.end))
        else:
            joined.append(span)
    has_seam = path.closed and len(joined) > 1
    if has_seam and joined[0].start + path.length <= joined[-1].end + _TOUCHING:
        last = joined.pop()
        joined[0] = Span(last.start - path.length, joined[0].end)
    return joined
