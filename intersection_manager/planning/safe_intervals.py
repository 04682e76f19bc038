"""The safe intervals of resources: the times at which no other robot's plan is in the way."""

import math
from typing import NamedTuple

from .plan import FOREVER, HEADWAY, Plan, Visit
from .reservation_table import ReservationTable
from .roadmap.moves import Move
from .roadmap.resources import Resource

# These are what it costs [s] to displace a robot with no mission, and one that will move anyway.
_IDLE_ROBOT_PENALTY = 12.0
_BUSY_ROBOT_PENALTY = 4.0


class Interval(NamedTuple):
    """A time span [s], with the penalty [s] for displacing the robots that would stay in it."""

    start: float
    end: float
    penalty: float


class SafeIntervals:
    """The safe intervals for one search of one plan. The table must not change meanwhile.

    If the search `may_displace` others, a robot that would stay for ever is taken to move on.
    """

    def __init__(self, table: ReservationTable, plan: Plan, may_displace: bool) -> None:
        self._table = table
        self._plan = plan
        self._may_displace = may_displace
        self._cache: dict[Resource, list[Interval]] = {}

    def of(self, resource: Resource) -> list[Interval]:
        """The safe intervals of a resource, in order. The last one has no end."""
        intervals = self._cache.get(resource)
        if intervals is None:
            intervals = self._find(resource)
            self._cache[resource] = intervals
        return intervals

    def earliest_start(self, move: Move, enter: float) -> tuple[float, float]:
        """The first time from `enter` on at which a move's floor is free, and the penalty then."""
        needed = move.duration + HEADWAY
        resources = (move.swept, *move.extras)
        while True:
            tried = enter
            penalty = 0.0
            for resource in resources:
                interval = self._first_fit(resource, enter, needed)
                if interval is None:
                    return math.inf, 0.0
                enter = max(enter, interval.start)
                penalty = max(penalty, interval.penalty)
            if enter == tried:
                return enter, penalty

    def _first_fit(self, resource: Resource, enter: float, duration: float) -> Interval | None:
        for interval in self.of(resource):
            if max(interval.start, enter) + duration < interval.end:
                return interval
        return None

    def _find(self, resource: Resource) -> list[Interval]:
        intervals = []
        free_from = -math.inf
        penalties = 0.0
        for enter, leave, penalty in sorted(self._busy_times(resource)):
            if enter > free_from + HEADWAY:
                intervals.append(Interval(start=free_from, end=enter, penalty=penalties))
            if leave > free_from:
                free_from = leave
            penalties += penalty
        intervals.append(Interval(start=free_from, end=FOREVER, penalty=penalties))
        return intervals

    def _busy_times(self, resource: Resource) -> list[tuple[float, float, float]]:
        """The start, the end and the penalty of each reservation that conflicts with a resource."""
        # This is the planner's hottest loop. Plain tuples cost a tenth of an `Interval` to build.
        busy: list[tuple[float, float, float]] = []
        for other in resource.conflicts:
            for visit in self._table.standing.get(other, ()):
                if visit.plan is self._plan:
                    continue
                if visit.leave == FOREVER:
                    busy.append(self._parked_time(visit))
                else:
                    busy.append((visit.enter, visit.leave, 0.0))
            for visit in self._table.passing.get(other, ()):
                if visit.plan is not self._plan:
                    busy.append((visit.enter, visit.clear, 0.0))
        return busy

    def _parked_time(self, visit: Visit) -> Interval:
        """For how long another plan's last visit is in the way."""
        if not (self._may_displace and visit.plan.is_movable):
            return Interval(start=visit.enter, end=FOREVER, penalty=0.0)
        request = visit.plan.request
        will_move_on = request is not None and not (request.is_last and visit.is_goal)
        penalty = _BUSY_ROBOT_PENALTY if will_move_on else _IDLE_ROBOT_PENALTY
        return Interval(start=visit.enter, end=visit.earliest_vacated, penalty=penalty)
