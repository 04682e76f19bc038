"""Junctions, their lanes and their headways, worked out from conflict zones alone."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import networkx as nx
import numpy as np

from ....geometry.conflict_map import Conflict
from ....geometry.course import Course
from ...passages import Passage, Passages
from ...traffic import Traffic

_SLACK = 0.02
"""Added to every headway, in steps, so that rounding never brakes a robot that is on time."""

_SAMPLES = np.linspace(0, 1, 12)
_NO_HEADWAY = -math.inf, -math.inf


@dataclass(eq=False)
class Movement:
    """One course through one passage.

    A robot's crossing time is when, driving freely, it would first need to pass the gate.
    """

    traffic: Traffic
    course: Course
    passage: Passage
    asks: float
    """The time of the free run from which a whole permit would have to pass the gate."""
    speed: float
    """At that time: the lower, if it slows down for a curve on its way to the gate."""
    launch: float
    """Where to stand so as to be back at that speed by then."""
    lane_start: float
    """Where the previous passage ends."""
    places: float
    """How many robots may queue from there to the gate."""
    junction: int = 0
    lane: int = 0

    @property
    def clock(self) -> float:
        """The time of the free run at its crossing time."""
        return self.asks + self.traffic.spare


class Junctions:
    def __init__(self, traffic: Traffic, passages: Mapping[Course, Passages]) -> None:
        self._traffic = traffic
        self._passages = passages
        self._headways: dict[tuple[Movement, Movement], tuple[float, float]] = {}
        self.movements = {
            course: [self._movement(course, passage) for passage in own.all]
            for course, own in passages.items()
        }
        everything = [movement for own in self.movements.values() for movement in own]
        junctions = nx.utils.UnionFind(everything)
        lanes = nx.utils.UnionFind(everything)
        for course in passages:
            for conflict in traffic.conflict_map.conflicts(course):
                if conflict.other in passages:
                    self._link(course, conflict, junctions, lanes)
        numbers = {movement: k for k, movement in enumerate(everything)}
        for movement in everything:
            movement.junction, movement.lane = (
                numbers[junctions[movement]],
                numbers[lanes[movement]],
            )

    def headway(self, first: Movement, second: Movement) -> float:
        """How much later [s] than `first` a robot must cross for the planner never to brake it."""
        if (first, second) not in self._headways:
            conflicts = self._traffic.conflict_map.between(first.course, second.course)
            laps = product(conflicts, _laps(first.course), _laps(second.course))
            needed = [_NO_HEADWAY, *(self._headway(first, second, *where) for where in laps)]
            self._headways[first, second] = max(n[0] for n in needed), max(n[1] for n in needed)
        by_stops, by_positions = self._headways[first, second]
        return max(by_stops - self._traffic.spare, by_positions)

    def following(self, movement: Movement) -> Movement | None:
        """The next movement on the same course."""
        after = self._passages[movement.course].around(movement.passage.exit)[1]
        return self.movements[movement.course][after.number] if after else None

    def _movement(self, course: Course, passage: Passage) -> Movement:
        run = self._traffic.free_run(course)
        reaction = self._reaction(course)
        asks_at = float(run.asks_at(passage.claim_end, run.braking, reaction))
        speed = float(np.interp([asks_at, passage.claim_end], run.s, run.speed).min())
        speed = max(speed, course.model.max_speed / 10)
        previous = self._passages[course].around(passage.claim_end)[0]
        launch = (
            passage.claim_end - speed**2 / (2 * run.acceleration) - speed**2 / (2 * run.braking)
        )
        launch -= speed * self._traffic.lifetime
        lane_start = previous.exit if previous else -math.inf
        asks = float(run.needs_at(np.array(passage.claim_end), run.braking, reaction))
        places = self._passages[course].places(passage.claim_end - lane_start)
        return Movement(
            traffic=self._traffic,
            course=course,
            passage=passage,
            asks=asks,
            speed=speed,
            launch=launch,
            lane_start=lane_start,
            places=places,
        )

    def _reaction(self, course: Course) -> float:
        """How long [s] a robot has to be able to drive on before it brakes."""
        model = course.model
        return (
            self._traffic.lifetime
            + model.actuator_lag
            + model.finite_braking / (2 * model.max_jerk)
        )

    def _at(self, course: Course, s: float, within: float = 0.0) -> Movement | None:
        """The movement whose passage holds `s`, or begins `within` [m] after it."""
        before, after = self._passages[course].around(s)
        if before and s <= before.exit:
            return self.movements[course][before.number]
        return (
            self.movements[course][after.number]
            if after and after.claim_end <= s + within
            else None
        )

    def _gated(self, course: Course, start: float, end: float) -> list[Movement]:
        return [m for m in self.movements[course] if start < m.passage.claim_end < end]

    def _link(
        self,
        course: Course,
        conflict: Conflict,
        junctions: nx.utils.UnionFind,
        lanes: nx.utils.UnionFind,
    ) -> None:
        other_entry = conflict.zone.entries[1 - conflict.side]
        own = self._at(course, conflict.entry)
        theirs = self._at(conflict.other, other_entry)
        if own and theirs:
            junctions.union(own, theirs)
        if not len(conflict.zone.following):
            return
        pitch = self._passages[course].pitch
        other_exit = conflict.zone.exits[1 - conflict.side]
        others = self._gated(conflict.other, other_entry, other_exit)
        joined = {lanes[movement] for movement in others}
        for own in self._gated(course, conflict.entry, conflict.exit):
            claim_end = own.passage.claim_end
            # Of the many courses in one lane, most pairs are joined through others already.
            if lanes[own] not in joined:
                beside = conflict.zone.limits[conflict.side](claim_end) + pitch
                theirs = self._at(conflict.other, beside, own.passage.exit - claim_end)
                if theirs and other_entry < theirs.passage.claim_end:
                    junctions.union(own, theirs)
                    lanes.union(own, theirs)

    def _headway(
        self, first: Movement, second: Movement, conflict: Conflict, lap: float, other_lap: float
    ) -> tuple[float, float]:
        """What the two robots' stops call for, with no time to spare, and what their bodies do."""
        traffic = self._traffic
        limit = conflict.zone.limits[conflict.side]
        pitch = self._passages[first.course].pitch
        start = max(first.passage.claim_end, conflict.entry + lap)
        end = min(first.passage.exit + pitch, conflict.exit + lap)
        if start > end:
            return _NO_HEADWAY
        knots = limit.higher + lap
        higher = np.concatenate(
            [start + (end - start) * _SAMPLES, knots[(start < knots) & (knots < end)]]
        )
        lower = np.interp(higher, knots, limit.lower) + other_lap
        here = (second.passage.claim_end - 2 * pitch <= lower) & (
            lower <= second.passage.exit + pitch
        )
        if not here.any():
            return _NO_HEADWAY
        higher = higher[here]
        lower = lower[here]
        leader = traffic.free_run(first.course)
        follower = traffic.free_run(second.course)
        hardest = max(first.course.model.hardest_braking, follower.braking)
        margin = first.course.model.margin if hardest < math.inf else 0.0  # Its speed counts less.
        by_stops = leader.needs_at(higher + margin, hardest) - follower.needs_at(
            lower, follower.braking, self._reaction(second.course)
        )
        by_positions = leader.time_at(higher) - follower.time_at(lower)
        shift = second.asks - first.asks + _SLACK * traffic.step
        return float(by_stops.max()) + shift, float(by_positions.max()) + shift


def _laps(course: Course) -> tuple[float, ...]:
    return (0.0, course.path.length) if course.path.closed else (0.0,)
