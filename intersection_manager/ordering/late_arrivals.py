"""Robots that have yet to arrive, and must still go before some that are here."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from ..errors import Refusal
from ..geometry.course import Course
from ..safety.view import Member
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
        self.awaited: dict[Member, str] = {}
        """The robots that wait for one of those, and for whom."""

    def keep(self, member: Member, enters: bool = False) -> None:
        """Set where the robot has to wait; raises a `Refusal` if it is past that."""
        reach = self._traffic.bounds.reach[member.slot]
        taken = (stop for stop in self._taken(member) if enters or stop.entry >= reach)
        entry, name = stop = min(chain(taken, self._owed(member)), default=_NOWHERE)
        if entry < reach:
            cause = f"{name} has to go before {member}, but arrives later with {member} in its way"
            raise Refusal(cause, member.name, name)
        self._wait_at(member, stop)

    def settle(self, name: str) -> None:
        """The robot has come, or never will."""
        self.expected.pop(name, None)
        self.standing.discard(name)
        for member in [member for member, awaited in self.awaited.items() if awaited == name]:
            self._keep_anew(member)

    def expect(self, name: str, course: Course, s: float, standing: bool) -> None:
        """A robot that has lost its bounds has yet to drive this path, from `s` on."""
        self.expected[name] = course, s
        self.standing = self.standing | {name} if standing else self.standing - {name}
        for member in self._traffic.members.values():
            if not member.course.routed:
                self._keep_anew(member)

    def _keep_anew(self, member: Member) -> None:
        """Short of the first zone that it can still keep out of."""
        reach = self._traffic.bounds.reach[member.slot]
        stops = chain(self._taken(member), self._owed(member))
        self._wait_at(member, min((s for s in stops if s.entry >= reach), default=_NOWHERE))

    def _wait_at(self, member: Member, stop: _Stop) -> None:
        self._traffic.pacing.wait_at[member.slot] = stop.entry
        self.awaited.pop(member, None)
        if stop.awaited:
            self.awaited[member] = stop.awaited

    def _taken(self, member: Member) -> Iterator[_Stop]:
        """The zones in which one of them stands."""
        for name in self.standing - {member.name}:
            for entry in self._entries(member, *self.expected[name]):
                yield _Stop(entry, name)

    def _owed(self, member: Member) -> Iterator[_Stop]:
        """The zones that one of them has to pass first."""
        traffic, course = self._traffic, member.course
        if not (course.stays or traffic.given):
            return
        for name, (way, start) in self.expected.items():
            given = (name, member.name) in traffic.given
            if name == member.name or not (given or course.stays):
                continue
            for conflict in traffic.conflict_map.between(course, way):
                parks = course.stays and conflict.exit > course.end
                passed = (
                    traffic.bounds.s[member.slot] >= conflict.exit
                    or start >= conflict.zone.exits[1 - conflict.side]
                )
                if (given or parks) and not passed:
                    yield _Stop(conflict.entry, name)

    def _entries(self, member: Member, way: Course, s: float) -> Iterator[float]:
        """Where a robot next enters each zone that one at `s` on another way is in."""
        course, own, s = member.course, self._traffic.bounds.s[member.slot], way.path.within_lap(s)
        if way.path is course.path or course.routed:
            return
        for conflict in self._traffic.conflict_map.between(course, way):
            zone, side, lap = conflict.zone, 1 - conflict.side, own - course.path.within_lap(own)
            if zone.entries[side] - way.model.margin <= s < zone.exits[side]:
                if own < conflict.exit + lap:
                    yield conflict.entry + lap
                elif course.path.closed:
                    yield conflict.entry + lap + course.path.length
