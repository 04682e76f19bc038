"""Replaces a few plans together, by plans that are complete and better, or not at all."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .estimates import time_to_go, waiting_cost
from .plan import Plan, Visit
from .reservation_table import ReservationTable
from .sipp import SippSearch

MAX_POSTPONEMENT = 300.0
"""By how much [s] in all a planned arrival may be put off for the sake of other robots."""

_MAX_DISPLACED = 5
"""Once an attempt has displaced this many robots, its searches displace no more on purpose."""

_WORK_PER_ATTEMPT = 1000
"""About the most states that are expanded for one attempt."""

_LEAST_STATES_PER_SEARCH = _WORK_PER_ATTEMPT // 5
_WORK_TO_START_A_SEARCH = 10

_NO_PLAN_COST = 1000.0
"""What it costs [s] to have no plan to the target."""

_LEAST_GAIN = 0.05
"""New plans are kept only if they lower the cost [s] by more than this."""

_AGEING_TIME = 100.0
"""A mission counts double once it is this old [s], three times at twice that age, and so on."""

_RECHECK_DELAY = 1.0
"""A plan that has been replaced is looked at again within this time [s]."""


class _SavedPlan(NamedTuple):
    visits: list[Visit]
    """The visits from the last claimed one on."""
    leave_times: list[float]
    starts_at_goal: bool
    arrival: float
    cost: float


@dataclass
class _Attempt:
    may_displace: bool
    saved: dict[Plan, _SavedPlan] = field(default_factory=dict)
    """The plans that the attempt has changed, as they were before."""
    displaced: int = 0


class Replanner:
    """Searches for each robot of a group in turn, and undoes it all unless the total cost falls."""

    def __init__(self, table: ReservationTable) -> None:
        self.work = 0
        self._table = table

    def replan(self, group: Sequence[Plan], now: float) -> bool:
        """Plan these robots again, in this order. Returns whether the new plans were kept.

        If displacing others is in vain, and the first robot needs a plan, it is tried without.
        """
        attempt = _Attempt(may_displace=True)
        if self._try(attempt, group, now):
            return True
        needs_a_plan = group[0].goal_visit is None or group[0] in self._table.broken
        if attempt.displaced and needs_a_plan:
            return self._try(_Attempt(may_displace=False), group, now)
        return False

    def update_times_to_go(self, plan: Plan) -> None:
        """Look up the heuristic for a plan's request, and for the whole map after a failure."""
        request = plan.request
        if request is None:
            return
        if request.times_to_go and (request.covers_whole_map or not plan.failures):
            return
        roadmap = plan.roadmap
        heuristic = roadmap.heuristic
        stop_pose = plan.last_claimed.stop_pose
        work_before = heuristic.work
        request.covers_whole_map = plan.failures > 0
        horizon = math.inf
        if not request.covers_whole_map:
            distance = math.dist(stop_pose.node.point, request.target.node.point)
            horizon = 2 * (distance / roadmap.model.max_speed) + 30 * roadmap.stop_time
        request.times_to_go = heuristic.times_to_go(request.target.approaches, horizon)
        if time_to_go(roadmap, stop_pose, request) == math.inf:
            request.times_to_go = heuristic.times_to_go(request.target.approaches)
            request.covers_whole_map = True
        self.work += heuristic.work - work_before

    def _try(self, attempt: _Attempt, group: Sequence[Plan], now: float) -> bool:
        for plan in group:
            self._cut_open(attempt, plan, plan.claimed_moves, now)
        if self._complete_all(attempt, group, now) and self._commit_if_better(attempt, now):
            return True
        for plan, saved in attempt.saved.items():
            self._restore(plan, saved)
        return False

    def _complete_all(self, attempt: _Attempt, group: Sequence[Plan], now: float) -> bool:
        """Complete the group's plans, and those of all whom they displace, if that can be done."""
        queue = deque(group)
        work_limit = self.work + _WORK_PER_ATTEMPT + _least_work(group[0])
        while queue:
            plan = queue.popleft()
            first_new = len(plan.visits)
            may_displace = attempt.may_displace and attempt.displaced < _MAX_DISPLACED
            if not self._complete(plan, may_displace, work_limit):
                return False
            if attempt.may_displace:
                for other in self._displaced_by(plan.visits[first_new:]):
                    self._displace(attempt, other, now)
                    queue.append(other)
            if queue and (attempt.displaced > 2 * _MAX_DISPLACED or self.work > work_limit):
                return False
        return True

    def _complete(self, plan: Plan, may_displace: bool, work_limit: int) -> bool:
        """Extend a plan to a parking pose, by way of its target if possible."""
        search = SippSearch(self._table, plan, may_displace)
        if plan.request and not plan.visits[-1].is_goal:
            max_states = max(work_limit - self.work, _LEAST_STATES_PER_SEARCH)
            result = search.to_goal(plan.request, max_states)
        else:
            result = search.to_parking()
        self.work += search.work + _WORK_TO_START_A_SEARCH
        if result is None:
            return False
        if result.starts_at_goal:
            plan.visits[-1].is_goal = True
        self._table.extend(plan, result.moves)
        return True

    def _displaced_by(self, visits: list[Visit]) -> list[Plan]:
        """The plans that would stay for ever where one of the visits comes later."""
        displaced: dict[Plan, None] = {}
        for visit in visits:
            assert visit.move is not None
            for parked in self._table.parked_against(visit.move.resources):
                if parked.enter < visit.enter and parked.plan is not visit.plan:
                    displaced[parked.plan] = None
        return list(displaced)

    def _displace(self, attempt: _Attempt, plan: Plan, now: float) -> None:
        """Cut open a plan whose parking pose is needed. It keeps its way to its target."""
        goal = None if plan in self._table.broken else plan.goal_visit
        last_kept = max(plan.visits.index(goal) if goal else 0, plan.claimed_moves)
        self._cut_open(attempt, plan, last_kept, now)
        plan.stops_soon = False
        attempt.displaced += 1

    def _cut_open(self, attempt: _Attempt, plan: Plan, last_kept: int, now: float) -> None:
        """Cut a plan, and hold its new end only for as long as the robot needs to get away."""
        self.update_times_to_go(plan)
        if plan not in attempt.saved:
            visits = plan.visits[plan.claimed_moves :]
            attempt.saved[plan] = _SavedPlan(
                visits=visits,
                leave_times=[visit.leave for visit in visits],
                starts_at_goal=visits[0].is_goal,
                arrival=_arrival(plan),
                cost=_cost(plan, now),
            )
        self.work += len(self._table.truncate(plan, keep=last_kept + 1)) // 2
        end = plan.visits[-1]
        end.leave = min(end.leave, end.earliest_vacated)

    def _commit_if_better(self, attempt: _Attempt, now: float) -> bool:
        """Keep the new plans if they cost less or mend a broken plan, and starve nobody."""
        broken = self._table.broken
        delays = {}
        for plan, saved in attempt.saved.items():
            if plan.request and saved.arrival < math.inf and plan not in broken:
                delay = _arrival(plan) - saved.arrival
                if plan.request.postponed + delay > MAX_POSTPONEMENT:
                    return False
                delays[plan.request] = max(delay, 0.0)
        gain = sum(saved.cost - _cost(plan, now) for plan, saved in attempt.saved.items())
        first_plan = next(iter(attempt.saved))
        if not (gain > _LEAST_GAIN or first_plan in broken):
            return False
        for request, delay in delays.items():
            request.postponed += delay
        for plan in attempt.saved:
            broken.pop(plan, None)
            plan.due_at = min(plan.due_at, now + _RECHECK_DELAY)
        return True

    def _restore(self, plan: Plan, saved: _SavedPlan) -> None:
        self._table.truncate(plan, keep=plan.claimed_moves + 1)
        plan.visits[-1].is_goal = saved.starts_at_goal
        for visit, leave in zip(saved.visits, saved.leave_times, strict=True):
            visit.leave = leave
        for visit in saved.visits[1:]:
            self._table.append(visit)


def urgency(plan: Plan, now: float) -> float:
    """What a second of a plan's delay counts. It rises with the age of the mission."""
    if plan.request is None:
        return 1.0
    return plan.weight * (1 + max(now - plan.request.began, 0.0) / _AGEING_TIME)


def _arrival(plan: Plan) -> float:
    goal = plan.goal_visit
    return goal.arrive if goal else math.inf


def _least_work(plan: Plan) -> int:
    """What the easiest search would expand, which is a few times the moves to the target."""
    if plan.request is None:
        return 0
    model = plan.roadmap.model
    seconds = time_to_go(plan.roadmap, plan.visits[-1].stop_pose, plan.request)
    return int(min(seconds * model.max_speed / model.clearance, _WORK_PER_ATTEMPT))


def _cost(plan: Plan, now: float) -> float:
    """The cost [s] of a plan. Replanning lowers the sum of these."""
    last = plan.visits[-1]
    if plan.request is None:
        driving = last.arrive - plan.last_claimed.arrive
        return plan.parking_time_weight * driving + min(last.stop_pose.idle_cost, 2 * _NO_PLAN_COST)
    if goal := plan.goal_visit:
        return urgency(plan, now) * (goal.arrive - now)
    time_left = min(time_to_go(plan.roadmap, last.stop_pose, plan.request), _NO_PLAN_COST)
    waiting = min(waiting_cost(last.arrive - now, time_left, last.stop_pose), 2 * _NO_PLAN_COST)
    return urgency(plan, now) * (_NO_PLAN_COST + waiting)
