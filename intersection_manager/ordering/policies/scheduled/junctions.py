"""Junctions, their approaches and their headways, worked out from conflict zones alone.

A robot's *crossing time* is when, driving freely, it would first need to pass its stop line. A
*headway* is the least time between the crossing times of two robots.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import networkx as nx
import numpy as np

from ....geometry.conflict_map import Conflict
from ....geometry.course import Course
from ...passages import Passage, Passages
from ...traffic import Traffic

_SLACK_IN_STEPS = 0.02
"""This is added to every headway, so that rounding never brakes a robot that is on time."""

_SAMPLES = np.linspace(0, 1, 12)
"""The shares of the way through a zone at which a headway is tested."""


@dataclass(eq=False)
class Movement:
    """One course through one passage."""

    traffic: Traffic
    course: Course
    passage: Passage
    need_time: float
    """The time [s] of the free run from which a whole permit would have to pass the stop line."""
    speed: float
    """The speed [m/s] at that time, or at the stop line if a curve makes that lower."""
    launch_s: float
    """Where [m] to stand so as to be back at that speed by then."""
    approach_start: float
    """Where [m] the previous passage ends."""
    places: float
    """How many robots may queue from there to the stop line."""
    junction: int = 0
    """A number that is shared by the movements whose passages meet."""
    approach: int = 0
    """A number that is shared by the movements whose robots queue in one line."""

    @property
    def free_crossing_time(self) -> float:
        """The crossing time [s] in the free run, given how quickly the fleet reacts."""
        return self.need_time + self.traffic.fleet_spare


class _Headway(NamedTuple):
    by_stops: float
    """What the two robots' stopping points call for [s], with no time to spare."""
    by_bodies: float
    """What their bodies call for [s]."""


_NO_HEADWAY = _Headway(by_stops=-math.inf, by_bodies=-math.inf)


class Junctions:
    """Groups the `movements` of all courses into junctions and approaches."""

    def __init__(self, traffic: Traffic, passages: Mapping[Course, Passages]) -> None:
        self._traffic = traffic
        self._passages = passages
        self._headways: dict[tuple[Movement, Movement], _Headway] = {}
        self.movements = {
            course: [self._movement(course, passage) for passage in own.all]
            for course, own in passages.items()
        }
        all_movements = [movement for own in self.movements.values() for movement in own]
        junctions = nx.utils.UnionFind(all_movements)
        approaches = nx.utils.UnionFind(all_movements)
        for course in passages:
            for conflict in traffic.conflict_map.conflicts(course):
                if conflict.other in passages:
                    self._group(course, conflict, junctions, approaches)
        numbers = {movement: number for number, movement in enumerate(all_movements)}
        for movement in all_movements:
            movement.junction = numbers[junctions[movement]]
            movement.approach = numbers[approaches[movement]]

    def headway(self, first: Movement, second: Movement) -> float:
        """Return how much later [s] than `first` a robot must cross never to be braked for it."""
        if (first, second) not in self._headways:
            conflicts = self._traffic.conflict_map.between(first.course, second.course)
            cases = product(conflicts, _laps(first.course), _laps(second.course))
            needed = [_NO_HEADWAY, *(self._headway_in(first, second, *case) for case in cases)]
            self._headways[first, second] = _Headway(
                by_stops=max(headway.by_stops for headway in needed),
                by_bodies=max(headway.by_bodies for headway in needed),
            )
        by_stops, by_bodies = self._headways[first, second]
        return max(by_stops - self._traffic.fleet_spare, by_bodies)

    def next_movement(self, movement: Movement) -> Movement | None:
        """Return the movement that follows on the same course."""
        _, after = self._passages[movement.course].around(movement.passage.exit)
        return self.movements[movement.course][after.number] if after else None

    def _movement(self, course: Course, passage: Passage) -> Movement:
        run = self._traffic.free_run(course)
        stop_line = passage.stop_line
        reaction = self._reaction_time(course)
        request_s = float(run.request_s(stop_line, run.braking, reaction))
        speed = float(np.interp([request_s, stop_line], run.s, run.speed).min())
        speed = max(speed, course.model.max_speed / 10)
        launch_s = stop_line - speed**2 / (2 * run.acceleration) - speed**2 / (2 * run.braking)
        launch_s -= speed * self._traffic.lifetime
        previous, _ = self._passages[course].around(stop_line)
        approach_start = previous.exit if previous else -math.inf
        return Movement(
            traffic=self._traffic,
            course=course,
            passage=passage,
            need_time=float(run.need_time(np.array(stop_line), run.braking, reaction)),
            speed=speed,
            launch_s=launch_s,
            approach_start=approach_start,
            places=self._passages[course].places(stop_line - approach_start),
        )

    def _reaction_time(self, course: Course) -> float:
        """Return how long [s] a robot has to be able to drive on before it brakes."""
        model = course.model
        half_a_ramp = model.finite_braking / (2 * model.max_jerk)
        return self._traffic.lifetime + model.actuator_lag + half_a_ramp

    def _movement_at(self, course: Course, s: float, within: float = 0.0) -> Movement | None:
        """Return the movement whose passage holds `s`, or begins `within` [m] after it."""
        before, after = self._passages[course].around(s)
        if before and s <= before.exit:
            return self.movements[course][before.number]
        if after and after.stop_line <= s + within:
            return self.movements[course][after.number]
        return None

    def _beginning_between(self, course: Course, start: float, end: float) -> list[Movement]:
        movements = self.movements[course]
        return [movement for movement in movements if start < movement.passage.stop_line < end]

    def _group(
        self,
        course: Course,
        conflict: Conflict,
        junctions: nx.utils.UnionFind,
        approaches: nx.utils.UnionFind,
    ) -> None:
        """Unite the movements that meet in a zone, and those that queue together within it."""
        other_entry = conflict.zone.entries[1 - conflict.side]
        own = self._movement_at(course, conflict.entry)
        theirs = self._movement_at(conflict.other, other_entry)
        if own and theirs:
            junctions.union(own, theirs)
        if not len(conflict.zone.following):
            return
        pitch = self._passages[course].pitch
        other_exit = conflict.zone.exits[1 - conflict.side]
        others = self._beginning_between(conflict.other, other_entry, other_exit)
        united = {approaches[movement] for movement in others}
        for own in self._beginning_between(course, conflict.entry, conflict.exit):
            # Of the many courses in one approach, most pairs are united through others already.
            if approaches[own] in united:
                continue
            stop_line = own.passage.stop_line
            beside = conflict.zone.limits[conflict.side](stop_line) + pitch
            theirs = self._movement_at(conflict.other, beside, own.passage.exit - stop_line)
            if theirs and other_entry < theirs.passage.stop_line:
                junctions.union(own, theirs)
                approaches.union(own, theirs)

    def _headway_in(
        self, first: Movement, second: Movement, conflict: Conflict, lap: float, other_lap: float
    ) -> _Headway:
        """Return the headway that one zone calls for, with the robots in these laps."""
        traffic = self._traffic
        limit = conflict.zone.limits[conflict.side]
        pitch = self._passages[first.course].pitch
        start = max(first.passage.stop_line, conflict.entry + lap)
        end = min(first.passage.exit + pitch, conflict.exit + lap)
        if start > end:
            return _NO_HEADWAY
        knots = limit.higher + lap
        inner_knots = knots[(start < knots) & (knots < end)]
        leader_s = np.concatenate([start + (end - start) * _SAMPLES, inner_knots])
        follower_s = np.interp(leader_s, knots, limit.lower) + other_lap
        near_start = second.passage.stop_line - 2 * pitch
        near_end = second.passage.exit + pitch
        is_near = (near_start <= follower_s) & (follower_s <= near_end)
        if not is_near.any():
            return _NO_HEADWAY
        leader_s = leader_s[is_near]
        follower_s = follower_s[is_near]

        leader = traffic.free_run(first.course)
        follower = traffic.free_run(second.course)
        hardest = max(first.course.model.hardest_braking, follower.braking)
        # Where the core counts on the leader's speed, it takes the leader to be a margin behind.
        margin = first.course.model.margin if hardest < math.inf else 0.0
        cleared = leader.need_time(leader_s + margin, hardest)
        reaction = self._reaction_time(second.course)
        by_stops = cleared - follower.need_time(follower_s, follower.braking, reaction)
        by_bodies = leader.time_at(leader_s) - follower.time_at(follower_s)
        shift = second.need_time - first.need_time + _SLACK_IN_STEPS * traffic.step
        return _Headway(
            by_stops=float(by_stops.max()) + shift, by_bodies=float(by_bodies.max()) + shift
        )


def _laps(course: Course) -> tuple[float, ...]:
    return (0.0, course.path.length) if course.path.closed else (0.0,)
