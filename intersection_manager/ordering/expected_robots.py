"""Robots that have yet to arrive, and must still go before some that are on the floor."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import Refusal
from ..geometry.course import Course
from ..safety.view import RobotSlot
from .traffic import Traffic


class ExpectedStart(NamedTuple):
    """A robot will drive `course` from `s` [m] on."""

    course: Course
    s: float


class _WaitPoint(NamedTuple):
    s: float
    awaited: str


_NO_WAIT = _WaitPoint(s=math.inf, awaited="")


class ExpectedRobots:
    """Stops robots short of the zones that an expected robot stands in, or has to pass first.

    It has to pass first if it has a given priority, or if the other robot would park in the zone.
    """

    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self.starts: dict[str, ExpectedStart] = {}
        """The robots that are known to come later."""
        self.awaited: dict[RobotSlot, str] = {}
        """The expected robot that each waiting robot waits for."""
        self._standing: set[str] = set()
        """The expected robots that stand at their starts already."""

    def announce(self, name: str, course: Course, s: float) -> None:
        """Note that a robot will come later. Only robots that are placed from now on wait."""
        self.starts[name] = ExpectedStart(course=course, s=s)

    def expect(self, name: str, course: Course, s: float, standing: bool) -> None:
        """Note that a robot without bounds has yet to drive its path, and have others wait."""
        self.announce(name, course, s)
        if standing:
            self._standing.add(name)
        else:
            self._standing.discard(name)
        for slot in self._traffic.slots.values():
            if not slot.course.is_mission_route:
                self._update_wait(slot)

    def forget(self, name: str) -> None:
        """Note that a robot has come, or never will."""
        self.starts.pop(name, None)
        self._standing.discard(name)
        waiting = [slot for slot, awaited in self.awaited.items() if awaited == name]
        for slot in waiting:
            self._update_wait(slot)

    def set_first_wait(self, slot: RobotSlot, is_outside: bool) -> None:
        """Set where a robot that is being placed has to wait, or refuse it if it is past that."""
        max_stop_s = self._traffic.bounds.max_stop_s[slot.index]
        occupied = [point for point in self._occupied(slot) if is_outside or point.s >= max_stop_s]
        point = min([*occupied, *self._owed(slot)], default=_NO_WAIT)
        if point.s < max_stop_s:
            name = point.awaited
            cause = f"{name} has to go before {slot}, but arrives later with {slot} in its way"
            raise Refusal(cause, slot.name, name)
        self._wait_at(slot, point)

    def _update_wait(self, slot: RobotSlot) -> None:
        """Have a robot wait short of the first zone that it can still keep out of."""
        max_stop_s = self._traffic.bounds.max_stop_s[slot.index]
        points = [*self._occupied(slot), *self._owed(slot)]
        avoidable = [point for point in points if point.s >= max_stop_s]
        self._wait_at(slot, min(avoidable, default=_NO_WAIT))

    def _wait_at(self, slot: RobotSlot, point: _WaitPoint) -> None:
        self._traffic.policy_state.wait_s[slot.index] = point.s
        self.awaited.pop(slot, None)
        if point.awaited:
            self.awaited[slot] = point.awaited

    def _occupied(self, slot: RobotSlot) -> Iterator[_WaitPoint]:
        """Yield the entries of the zones in which an expected robot stands."""
        for name in self._standing - {slot.name}:
            for entry in self._next_entries(slot, self.starts[name]):
                yield _WaitPoint(s=entry, awaited=name)

    def _owed(self, slot: RobotSlot) -> Iterator[_WaitPoint]:
        """Yield the entries of the zones that an expected robot has to pass first."""
        traffic = self._traffic
        course = slot.course
        if not (course.stays or traffic.given_priorities):
            return
        for name, start in self.starts.items():
            has_priority = (name, slot.name) in traffic.given_priorities
            if name == slot.name or not (has_priority or course.stays):
                continue
            for conflict in traffic.conflict_map.between(course, start.course):
                parks_there = course.stays and conflict.exit > course.end
                either_is_past = (
                    traffic.bounds.s[slot.index] >= conflict.exit
                    or start.s >= conflict.zone.exits[1 - conflict.side]
                )
                if (has_priority or parks_there) and not either_is_past:
                    yield _WaitPoint(s=conflict.entry, awaited=name)

    def _next_entries(self, slot: RobotSlot, other: ExpectedStart) -> Iterator[float]:
        """Yield where a robot next enters each zone that one on another path stands in."""
        course = slot.course
        if other.course.path is course.path or course.is_mission_route:
            return
        s = self._traffic.bounds.s[slot.index]
        lap = s - course.path.within_lap(s)
        other_s = other.course.path.within_lap(other.s)
        for conflict in self._traffic.conflict_map.between(course, other.course):
            other_side = 1 - conflict.side
            other_entry = conflict.zone.entries[other_side] - other.course.model.margin
            if other_entry <= other_s < conflict.zone.exits[other_side]:
                if s < conflict.exit + lap:
                    yield conflict.entry + lap
                elif course.path.closed:
                    yield conflict.entry + lap + course.path.length
