"""Platoons that are longer than an approach: planning for the robots that still queue outside."""

import math
from dataclasses import replace

from ...traffic import Traffic
from .junctions import Junctions, Movement
from .reservation import Reservation, set_times

_MAX_DURATION = 15.0
"""A stand-in is for as many robots as cross in this time [s], so that nobody else gets overdue."""

_PAUSE = 4.0
"""An approach stays out for this long [s] after its platoon, so that the others get started."""


class Platoons:
    """Keeps a platoon once it is planned. Each new plan alone would cut it short, or never end it.

    `queues` has the junction's reservations by approach.
    """

    def __init__(
        self, traffic: Traffic, junctions: Junctions, queues: dict[int, list[Reservation]]
    ) -> None:
        self._traffic = traffic
        self._junctions = junctions
        self._queues = queues
        self._running: dict[int, Movement] = {}
        """By approach, the movement of each platoon that is under way."""
        self._end_time = -math.inf

    def stand_ins(self, planned: list[Reservation]) -> list[Reservation]:
        """Return one reservation for all that queue behind these, if they have no platoon yet."""
        last = planned[-1]
        if last.approach in self._running:
            return []
        count = self._count_unplanned(planned)
        if not count:
            return []
        headway = max(self._junctions.headway(last.movement, last.movement), self._traffic.step)
        count = min(count, math.ceil(_MAX_DURATION / headway))
        duration = (count - 1) * headway
        stand_in = replace(
            last,
            undelayed_time=last.undelayed_time + duration / 2,
            granted=True,
            stands_for=count,
            duration=duration,
        )
        return [stand_in]

    def start(self, order: list[Reservation]) -> None:
        """Start the platoons that a new plan lets go before any other approach."""
        if self._running:
            return
        self._end_time = -math.inf
        delayed = set()
        for reservation in order:
            approach = reservation.approach
            if any(other.approach != approach for other in reservation.after):
                delayed.add(approach)
            if reservation.stands_for and approach not in delayed:
                self._running[approach] = reservation.movement
                self._end_time = max(self._end_time, reservation.time + reservation.duration)

    def protect(self, queues: list[list[Reservation]], ready: dict[Reservation, float]) -> None:
        """Put off, in `ready`, other approaches until the platoons end, and theirs afterwards."""
        running = [queue for queue in queues if queue[0].approach in self._running]
        end_time = self._end_time
        if end_time < self._traffic.now or not any(map(self._count_unplanned, running)):
            self._running.clear()
            return
        for queue in running:
            set_times(queue, ready, self._junctions)
            for reservation in queue:
                if reservation.time > end_time:
                    ready[reservation] = max(ready[reservation], end_time + _PAUSE)
        for reservation in ready:
            if reservation.approach not in self._running:
                for movement in self._running.values():
                    after = end_time + self._junctions.headway(movement, reservation.movement)
                    ready[reservation] = max(ready[reservation], after)

    def _count_unplanned(self, planned: list[Reservation]) -> int:
        """Return how many more robots queue for the same approach, on the floor and outside."""
        approach = planned[0].approach
        movements = self._junctions.movements
        outside = sum(
            count
            for course, count in self._traffic.backlog.items()
            if movements.get(course) and movements[course][0].approach == approach
        )
        return len(self._queues[approach]) - len(planned) + outside
