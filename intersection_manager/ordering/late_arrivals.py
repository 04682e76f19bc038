"""Robots that have yet to arrive, and must still go before some that are here."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from ..errors import Refusal
from ..geometry.course import Course
from ..safety.view import RobotSlot
from .traffic import Traffic


class _Stop(NamedTuple):
    entry: float
    awaited: str


_NOWHERE = _Stop(math.inf, "")


class LateArrivals:
    """A robot stops short of a zone where a later one has priority, or where it would park."""

    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self.expected: dict[str, tuple[Course, float]] = {}
        """The course and start of each robot that is known to come later."""
        self.standing: set[str] = set()
        """Those of them that stand at that start already. Nobody enters a zone that they are in."""
        self.awaited: dict[RobotSlot, str] = {}
        """The robots that wait for one of those, and for whom."""

    def keep(self, slot: RobotSlot, enters: bool = False) -> None:
        """Set where the robot has to wait; raises a `Refusal` if it is past that."""
        max_stop_s = self._traffic.bounds.max_stop_s[slot.index]
        taken = (stop for stop in self._taken(slot) if enters or stop.entry >= max_stop_s)
        entry, name = stop = min(chain(taken, self._owed(slot)), default=_NOWHERE)
        if entry < max_stop_s:
            cause = f"{name} has to go before {slot}, but arrives later with {slot} in its way"
            raise Refusal(cause, slot.name, name)
        self._wait_at(slot, stop)

    def settle(self, name: str) -> None:
        """The robot has come, or never will."""
        self.expected.pop(name, None)
        self.standing.discard(name)
        for slot in [slot for slot, awaited in self.awaited.items() if awaited == name]:
            self._keep_anew(slot)

    def expect(self, name: str, course: Course, s: float, standing: bool) -> None:
        """A robot that has lost its bounds has yet to drive this path, from `s` on."""
        self.expected[name] = course, s
        self.standing = self.standing | {name} if standing else self.standing - {name}
        for slot in self._traffic.slots.values():
            if not slot.course.is_mission_route:
                self._keep_anew(slot)

    def _keep_anew(self, slot: RobotSlot) -> None:
        """Short of the first zone that it can still keep out of."""
        max_stop_s = self._traffic.bounds.max_stop_s[slot.index]
        stops = chain(self._taken(slot), self._owed(slot))
        self._wait_at(slot, min((s for s in stops if s.entry >= max_stop_s), default=_NOWHERE))

    def _wait_at(self, slot: RobotSlot, stop: _Stop) -> None:
        self._traffic.policy_state.wait_at[slot.index] = stop.entry
        self.awaited.pop(slot, None)
        if stop.awaited:
            self.awaited[slot] = stop.awaited

    def _taken(self, slot: RobotSlot) -> Iterator[_Stop]:
        """The zones in which one of them stands."""
        for name in self.standing - {slot.name}:
            for entry in self._entries(slot, *self.expected[name]):
                yield _Stop(entry, name)

    def _owed(self, slot: RobotSlot) -> Iterator[_Stop]:
        """The zones that one of them has to pass first."""
        traffic = self._traffic
        course = slot.course
        if not (course.stays or traffic.given):
            return
        for name, (way, start) in self.expected.items():
            given = (name, slot.name) in traffic.given
            if name == slot.name or not (given or course.stays):
                continue
            for conflict in traffic.conflict_map.between(course, way):
                parks = course.stays and conflict.exit > course.end
                passed = (
                    traffic.bounds.s[slot.index] >= conflict.exit
                    or start >= conflict.zone.exits[1 - conflict.side]
                )
                if (given or parks) and not passed:
                    yield _Stop(conflict.entry, name)

    def _entries(self, slot: RobotSlot, way: Course, s: float) -> Iterator[float]:
        """Where a robot next enters each zone that one at `s` on another way is in."""
        course = slot.course
        own = self._traffic.bounds.s[slot.index]
        s = way.path.within_lap(s)
        if way.path is course.path or course.is_mission_route:
            return
        for conflict in self._traffic.conflict_map.between(course, way):
            zone = conflict.zone
            side = 1 - conflict.side
            lap = own - course.path.within_lap(own)
            if zone.entries[side] - way.model.margin <= s < zone.exits[side]:
                if own < conflict.exit + lap:
                    yield conflict.entry + lap
                elif course.path.closed:
                    yield conflict.entry + lap + course.path.length
