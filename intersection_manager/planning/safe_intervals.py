"""The safe intervals of resources: the times at which no other robot's plan is in the way."""

import math

from .plan import FOREVER, HEADWAY, Plan, Visit
from .reservation_table import ReservationTable
from .roadmap.moves import Move
from .roadmap.resources import Resource

# These are what it costs [s] to displace a robot with no mission, and one that will move anyway.
_IDLE_ROBOT_PENALTY = 12.0
_BUSY_ROBOT_PENALTY = 4.0

Interval = tuple[float, float, float]
"""A start [s], an end [s], and the penalty [s] for displacing the robots that would stay between.

A step builds thousands of these, and a plain tuple takes a tenth of the time of a named one.
"""


class SafeIntervals(dict[Resource, list[Interval]]):
    """The safe intervals of each resource, in order. The last one has no end.

    They are found on first use, for one search of one plan. The table must not change meanwhile.
    If the search `may_displace` others, a robot that would stay for ever is taken to move on.
    """

    __slots__ = ("_may_displace", "_passing", "_plan", "_standing")

    def __init__(self, table: ReservationTable, plan: Plan, may_displace: bool) -> None:
        self._standing = table.standing
        self._passing = table.passing
        self._plan = plan
        self._may_displace = may_displace

    def __missing__(self, resource: Resource) -> list[Interval]:
        intervals = []
        free_from = -math.inf
        penalties = 0.0
        for enter, leave, penalty in self._busy_times(resource):
            if enter > free_from + HEADWAY:
                intervals.append((free_from, enter, penalties))
            if leave > free_from:
                free_from = leave
            penalties += penalty
        intervals.append((free_from, FOREVER, penalties))
        self[resource] = intervals
        return intervals

    def earliest_start(self, move: Move, enter: float) -> tuple[float, float]:
        """The first time from `enter` on at which a move's floor is free, and the penalty then."""
        needed = move.duration + HEADWAY
        resources = (move.swept, *move.extras)
        while True:
            tried = enter
            highest_penalty = 0.0
            for resource in resources:
                for start, end, penalty in self[resource]:
                    if max(start, enter) + needed < end:
                        enter = max(start, enter)
                        highest_penalty = max(highest_penalty, penalty)
                        break
                else:
                    return math.inf, 0.0
            if enter == tried:
                return enter, highest_penalty

    def _busy_times(self, resource: Resource) -> list[Interval]:
        """The times of all other plans' reservations that conflict with a resource, in order."""
        busy = []
        for other in resource.conflicts:
            for visit in self._standing.get(other, ()):
                if visit.plan is self._plan:
                    continue
                if visit.leave == FOREVER:
                    busy.append(self._parked_time(visit))
                else:
                    busy.append((visit.enter, visit.leave, 0.0))
            for visit in self._passing.get(other, ()):
                if visit.plan is not self._plan:
                    busy.append((visit.enter, visit.clear, 0.0))
        busy.sort()
        return busy

    def _parked_time(self, visit: Visit) -> Interval:
        """For how long another plan's last visit is in the way."""
        if not (self._may_displace and visit.plan.is_movable):
            return visit.enter, FOREVER, 0.0
        request = visit.plan.request
        will_move_on = request is not None and not (request.is_last and visit.is_goal)
        penalty = _BUSY_ROBOT_PENALTY if will_move_on else _IDLE_ROBOT_PENALTY
        return visit.enter, visit.earliest_vacated, penalty
