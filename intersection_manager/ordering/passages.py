"""Passages: the stretches of a course in which a robot must not be left standing.

A passage begins at its *stop line*. The stretch before it, back to the previous passage, is its
*approach*. A robot that stands in an approach is in the way only of those behind it.
"""

import math
from bisect import bisect_right
from collections.abc import Container, Iterator
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.conflict_map import Conflict
from ..geometry.course import Course
from ..geometry.tolerances import S_TOLERANCE

_PITCH_IN_CLEARANCES = 2.05
"""The distance from one robot in a queue to the next."""

_LEAST_APPROACH_IN_PITCHES = 2.05
"""An approach holds two robots, and one in reserve. Passages that lie closer are merged."""

_SEAM_IN_PITCHES = 1.5
"""The passage where the laps of a closed path join reaches this far to either side."""

_SETBACK = 1e-3
"""A stop line lies this far [m] before the first zone of its passage."""

_SLIVER = 1e-3
"""A shorter stretch [m] of a zone comes from rounding, and is ignored."""


class Span(NamedTuple):
    """A stretch of a course [m]."""

    start: float
    end: float


class Passage(NamedTuple):
    """A passage reaches from `stop_line` to `exit` [m], in the lap that begins at `lap` [m]."""

    stop_line: float
    exit: float
    number: int
    """Its place among the passages of one lap."""
    lap: float = 0.0


class Passages:
    """The passages of one course, given its conflicts with all the others.

    Wherever the course meets one of the `crowded` courses, the whole zone is a passage.
    """

    def __init__(
        self, course: Course, conflicts: list[Conflict], crowded: Container[Course] = ()
    ) -> None:
        self._course = course
        models = [course.model, *(conflict.other.model for conflict in conflicts)]
        self.pitch = _PITCH_IN_CLEARANCES * max(model.clearance for model in models)
        """The length [m] of approach that is enough for any one robot."""
        self.capacity = math.inf
        """How many robots the approaches of a closed path hold."""
        spans: list[Span] = []
        for conflict in conflicts:
            spans += _no_standing(course, conflict, self.pitch)
            if conflict.other in crowded:
                spans.append(Span(conflict.entry, conflict.exit))
        if course.path.closed:
            spans = self._merged_round_the_loop(spans)
            self.capacity = self._capacity_of_loop(spans, conflicts)
            if not spans:  # The whole lap is one passage, but claims have to end somewhere.
                length = course.path.length
                spans = [Span(max(length - _SEAM_IN_PITCHES * self.pitch, length / 2), length)]
        else:
            spans = _merged(np.array(spans), _LEAST_APPROACH_IN_PITCHES * self.pitch)
        self.all = [
            Passage(stop_line=span.start - _SETBACK, exit=span.end, number=number)
            for number, span in enumerate(spans)
        ]
        self._stop_lines = [passage.stop_line for passage in self.all]

    def places(self, length: float) -> float:
        """Return how many robots may queue in an approach of this length [m].

        That is one fewer than would fit if all were as large as the largest.
        """
        return max(length // self.pitch, 2) if length < math.inf else math.inf

    def around(self, s: float) -> tuple[Passage | None, Passage | None]:
        """Return the last passage whose stop line lies before `s`, and the one after that."""
        path = self._course.path
        if path.closed:
            laps = math.floor(s / path.length)
            passed = bisect_right(self._stop_lines, s - laps * path.length - S_TOLERANCE)
            return self._counted_on(passed - 1, laps), self._counted_on(passed, laps)
        passed = bisect_right(self._stop_lines, s - S_TOLERANCE)
        before = self.all[passed - 1] if passed else None
        after = self.all[passed] if passed < len(self.all) else None
        return before, after

    def _counted_on(self, number: int, laps: int) -> Passage:
        """Return a passage of a later lap. The `number` may run over into a neighbouring lap."""
        more_laps, number = divmod(number, len(self.all))
        lap = (laps + more_laps) * self._course.path.length
        passage = self.all[number]
        return Passage(
            stop_line=passage.stop_line + lap, exit=passage.exit + lap, number=number, lap=lap
        )

    def _merged_round_the_loop(self, spans: list[Span]) -> list[Span]:
        length = self._course.path.length
        # Zones are cut where the laps join. Only robots in single file keep the parts in step.
        seam = Span(length - _SEAM_IN_PITCHES * self.pitch, length + _SEAM_IN_PITCHES * self.pitch)
        three_laps = [
            Span(start + lap, end + lap)
            for start, end in (*spans, seam)
            for lap in (-length, 0, length)
        ]
        merged = _merged(np.array(three_laps), _LEAST_APPROACH_IN_PITCHES * self.pitch)
        in_one_lap = [span for span in merged if 0 <= span.start < length]
        return [span for span in in_one_lap if span.end - span.start < length]

    def _capacity_of_loop(self, spans: list[Span], conflicts: list[Conflict]) -> float:
        if not spans:
            return 0
        is_joined = any(
            len(conflict.zone.following) and not conflict.other.path.closed
            for conflict in conflicts
        )
        if is_joined and len(spans) == 1:  # Its own robots would never give up a place.
            return 0
        next_starts = [span.start for span in spans[1:]]
        next_starts.append(spans[0].start + self._course.path.length)
        return sum(
            self.places(start - span.end) for start, span in zip(next_starts, spans, strict=True)
        )


def _no_standing(course: Course, conflict: Conflict, pitch: float) -> Iterator[Span]:
    """Yield where, in one zone, the order is at stake or a standing robot blocks a crossing."""
    zone = conflict.zone
    side = conflict.side
    if not len(zone.following):
        yield Span(conflict.entry, conflict.exit)
        return
    yield from _merged(zone.opposing[:, side::2], 0)
    same_way = _merged(zone.following[:, side::2], _SLIVER)
    edges = [conflict.entry, *(s for span in same_way for s in span), conflict.exit]
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        if end - start > _SLIVER:
            yield Span(start, end)
    paths_merge = min(zone.entries) > 0
    if paths_merge:
        yield Span(conflict.entry, min(conflict.entry + pitch, conflict.exit))
    paths_part = (
        conflict.exit < course.path.length and zone.exits[1 - side] < conflict.other.path.length
    )
    if paths_part:
        yield Span(max(conflict.exit - pitch / 2, conflict.entry), conflict.exit)


def _merged(spans: Floats, gap: float) -> list[Span]:
    """Merge the rows (start, end) that are at most `gap` [m] apart."""
    if not len(spans):
        return []
    starts, ends = np.sort(spans.T)
    apart = starts[1:] > ends[:-1] + gap
    merged_starts = [starts.item(0), *starts[1:][apart].tolist()]
    merged_ends = [*ends[:-1][apart].tolist(), ends.item(-1)]
    return [Span(start, end) for start, end in zip(merged_starts, merged_ends, strict=True)]
