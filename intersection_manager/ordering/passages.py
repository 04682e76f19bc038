"""Passages: the stretches of a course in which a robot must not be left standing.

Between them lie lanes, where a robot that stands is in the way only of those behind it.
"""

import math
from bisect import bisect_right
from collections.abc import Container, Iterator
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.conflict_map import Conflict
from ..geometry.course import Course

_Span = tuple[float, float]

_SPACING = 2.05
"""From one robot in a queue to the next, in clearances."""


class Passage(NamedTuple):
    """From `claim_end` to `exit` [m], in the lap that begins at `lap`. It has a `number`."""

    claim_end: float
    exit: float
    number: int
    lap: float = 0.0


class Passages:
    """The passages of one course, given its conflicts with all the others.

    It has no lane where it meets a course that is `shunned`.
    """

    def __init__(
        self, course: Course, conflicts: list[Conflict], shunned: Container[Course] = ()
    ) -> None:
        self._course = course
        models = [course.model, *(conflict.other.model for conflict in conflicts)]
        self.pitch = _SPACING * max(model.clearance for model in models)
        """The length [m] of lane that is enough for any one robot."""
        spans = [span for conflict in conflicts for span in _blocking(course, conflict, self.pitch)]
        spans += [(c.entry, c.exit) for c in conflicts if c.other in shunned]
        length = course.path.length
        if course.path.closed:
            # Zones are cut where the laps join; only robots in single file keep the parts in step.
            spans += [(length - 1.5 * self.pitch, length + 1.5 * self.pitch)]
            spans = [(a + lap, b + lap) for a, b in spans for lap in (-length, 0, length)]
        # A lane holds two robots, and one in reserve.
        merged = _merge(np.array(spans), 2.05 * self.pitch)
        self.room = math.inf
        """How many robots its lanes hold."""
        if course.path.closed:
            merged = [(a, b) for a, b in merged if 0 <= a < length and b - a < length]
            claim_ends = [a for a, _ in merged[1:]] + [a + length for a, _ in merged[:1]]
            self.room = sum(
                self.places(a - b) for a, (_, b) in zip(claim_ends, merged, strict=True)
            )
            joined = any(len(c.zone.following) and not c.other.path.closed for c in conflicts)
            if joined and len(merged) == 1:  # Its own robots would never give up a place.
                self.room = 0
            merged = merged or [(max(length - 1.5 * self.pitch, length / 2), length)]
        self.all = [Passage(a - 1e-3, b, index) for index, (a, b) in enumerate(merged)]
        self._gates = [passage.claim_end for passage in self.all]

    def places(self, length: float) -> float:
        """How many robots may queue in a lane: one fewer than fit, if all were the largest."""
        return max(length // self.pitch, 2) if length < math.inf else math.inf

    def around(self, s: float) -> tuple[Passage | None, Passage | None]:
        """The last passage whose gate lies before `s`, and the first whose gate does not."""
        if not self._course.path.closed:
            k = bisect_right(self._gates, s - 1e-6)
            return self.all[k - 1] if k else None, self.all[k] if k < len(self.all) else None
        length = self._course.path.length
        laps = math.floor(s / length)
        k = bisect_right(self._gates, s - laps * length - 1e-6)
        before, after = (divmod(n, len(self.all)) for n in (k - 1, k))
        return self._in_lap(before[1], laps + before[0]), self._in_lap(after[1], laps + after[0])

    def _in_lap(self, index: int, laps: int) -> Passage:
        lap = laps * self._course.path.length
        return Passage(
            claim_end=self.all[index].claim_end + lap,
            exit=self.all[index].exit + lap,
            number=index,
            lap=lap,
        )


def _blocking(course: Course, conflict: Conflict, pitch: float) -> Iterator[_Span]:
    """Where, in one zone, the order of robots is at stake or one that stands blocks a crossing."""
    zone = conflict.zone
    side = conflict.side
    if not len(zone.following):
        yield conflict.entry, conflict.exit
        return
    yield from _merge(zone.opposing[:, side::2], 0)
    in_lane = _merge(zone.following[:, side::2], 1e-3)
    edges = [conflict.entry, *(s for span in in_lane for s in span), conflict.exit]
    yield from ((a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if b - a > 1e-3)
    if min(zone.entries) > 0:  # Two lanes merge.
        yield conflict.entry, min(conflict.entry + pitch, conflict.exit)
    if conflict.exit < course.path.length and zone.exits[1 - side] < conflict.other.path.length:
        yield max(conflict.exit - pitch / 2, conflict.entry), conflict.exit  # They part.


def _merge(spans: Floats, gap: float) -> list[_Span]:
    if not len(spans):
        return []
    starts, ends = np.sort(spans.T)
    apart = starts[1:] > ends[:-1] + gap
    firsts = starts[1:][apart].tolist()
    lasts = ends[:-1][apart].tolist()
    return list(zip([starts.item(0), *firsts], [*lasts, ends.item(-1)], strict=True))
