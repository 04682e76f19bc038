"""Platoons longer than a lane: planning for the robots that still queue outside."""

import math
from dataclasses import replace

from ...traffic import Traffic
from .junctions import Junctions, Movement
from .reservation import Reservation, set_times

_LONGEST = 15.0
"""A stand-in is for as many robots as cross in this time [s], so nobody else gets overdue."""

_BREAK = 4.0
"""How long [s] a lane stays out after its platoon, so that the others get started."""


class Platoons:
    """A platoon, once planned, is kept: each new plan alone would cut it short, or never end it."""

    def __init__(
        self, traffic: Traffic, junctions: Junctions, lanes: dict[int, list[Reservation]]
    ) -> None:
        self._traffic = traffic
        self._junctions = junctions
        self._lanes = lanes
        self._running: dict[int, Movement] = {}
        self._until = -math.inf

    def stand_ins(self, planned: list[Reservation]) -> list[Reservation]:
        """One reservation for all that queue behind these, if they have no platoon yet."""
        last = planned[-1]
        if last.movement.lane in self._running or not (count := self._unseen(planned)):
            return []
        headway = max(self._junctions.headway(last.movement, last.movement), self._traffic.step)
        count = min(count, math.ceil(_LONGEST / headway))
        lasts = (count - 1) * headway
        on_time = last.on_time + lasts / 2
        return [replace(last, on_time=on_time, granted=True, stands_for=count, lasts=lasts)]

    def note(self, order: list[Reservation]) -> None:
        """Start the platoons that a new plan lets go before any other lane."""
        if self._running:
            return
        self._until = -math.inf
        delayed = set()
        for reservation in order:
            lane = reservation.movement.lane
            if any(other.movement.lane != lane for other in reservation.after):
                delayed.add(lane)
            if reservation.stands_for and lane not in delayed:
                self._running[lane] = reservation.movement
                self._until = max(self._until, reservation.time + reservation.lasts)

    def keep(self, lanes: list[list[Reservation]], ready: dict[Reservation, float]) -> None:
        """Put off the other lanes until the platoons end, and their own lanes after that."""
        own = [lane for lane in lanes if lane[0].movement.lane in self._running]
        until = self._until
        if until < self._traffic.now or not any(map(self._unseen, own)):
            self._running.clear()
            return
        for lane in own:
            set_times(lane, ready, self._junctions)
            ready.update((t, max(ready[t], until + _BREAK)) for t in lane if t.time > until)
        for reservation in ready:
            for movement in (
                () if reservation.movement.lane in self._running else self._running.values()
            ):
                after = until + self._junctions.headway(movement, reservation.movement)
                ready[reservation] = max(ready[reservation], after)

    def _unseen(self, planned: list[Reservation]) -> int:
        """How many more are queued in the same lane, on the floor and outside."""
        lane = planned[0].movement.lane
        movements = self._junctions.movements
        outside = sum(
            count
            for course, count in self._traffic.backlog.items()
            if movements.get(course) and movements[course][0].lane == lane
        )
        return len(self._lanes[lane]) - len(planned) + outside
