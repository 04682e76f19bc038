"""Robots that have yet to arrive, and must still go before some that are here."""

import math
from collections.abc import Iterator
from contextlib import suppress

from ..errors import Refusal
from ..geometry.course import Course
from ..safety.view import Member
from .traffic import Traffic


class LateArrivals:
    """A robot stops short of a zone where a later one has priority, or where it would park."""

    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self.expected: dict[str, tuple[Course, float]] = {}
        """The course and start of each robot that is known to come later."""
        self.awaited: dict[Member, str] = {}
        """The robots that wait for one of those, and for whom."""

    def keep(self, member: Member) -> None:
        """Set where the robot has to wait; raises a `Refusal` if it is past that."""
        traffic, bounds, k = self._traffic, self._traffic.bounds, member.slot
        entry, name = min(self._owed(member), default=(math.inf, ""))
        if entry < bounds.reach[k]:
            cause = f"{name} has to go before {member}, but arrives later with {member} in its way"
            raise Refusal(cause, member.name, name)
        traffic.pacing.wait_at[k] = entry
        self.awaited.pop(member, None)
        if name:
            self.awaited[member] = name

    def settle(self, name: str) -> None:
        """The robot has come, or never will."""
        self.expected.pop(name, None)
        for member in [member for member, awaited in self.awaited.items() if awaited == name]:
            self._traffic.pacing.wait_at[member.slot] = math.inf
            del self.awaited[member]
            with suppress(Refusal):  # It is past where it would wait for one that was lost later.
                self.keep(member)

    def _owed(self, member: Member) -> Iterator[tuple[float, str]]:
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
                    yield conflict.entry, name
