"""Replacing a few plans together: by ones that are whole and better, or not at all."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from .reservation_table import INF, Plan, ReservationTable, Visit, book, cut_after, extend
from .sipp import Search, gone_by, time_to_go, waiting_cost

PATIENCE = 300.0
"""By how much [s] in all a planned arrival may be put off for the sake of others."""

_MOST_PUSHED = 5
_MOST_WORK = 1000
"""About the most states that are expanded for one change."""

_NO_PLAN = 1000.0
"""What it costs [s] to have no plan to the goal."""

_AGEING = 100.0
"""A mission counts double once it is this old [s], and so on."""


class _Before(NamedTuple):
    visits: list[Visit]
    """From the last that is claimed."""
    leaves: list[float]
    at_goal: bool
    arrival: float
    cost: float


class Replanner:
    def __init__(self, table: ReservationTable) -> None:
        self.work = 0
        self._table = table

    def replan(self, group: Sequence[Plan], now: float) -> bool:
        """Plan these robots anew, in this order. If that displaces others in vain, without."""
        better, pushed = self._attempt(group, now, pushes=True)
        needy = group[0].goal is None or group[0] in self._table.broken
        return better or (pushed and needy and self._attempt(group, now, pushes=False)[0])

    def heuristic(self, plan: Plan) -> None:
        """Find the times to its goal, unless it has them."""
        request = plan.request
        roadmap = plan.roadmap
        stop_pose = plan.last_claimed.stop_pose
        if request is None or (request.to_go and (request.sees_all or not plan.failures)):
            return
        heuristic = roadmap.heuristic
        goal = request.goal.approaches
        driving = math.dist(stop_pose.node.point, request.goal.node.point) / roadmap.model.max_speed
        before = heuristic.work
        request.sees_all = bool(plan.failures)
        request.to_go = heuristic.to_go(
            goal, INF if request.sees_all else 2 * driving + 30 * roadmap.stop
        )
        if time_to_go(roadmap, stop_pose, request) == INF:
            request.to_go = heuristic.to_go(goal)
            request.sees_all = True
        self.work += heuristic.work - before

    def _attempt(self, group: Sequence[Plan], now: float, pushes: bool) -> tuple[bool, bool]:
        """Whether it has worked, and whether any other robot was displaced."""
        before: dict[Plan, _Before] = {}
        for plan in group:
            self._lift(plan, plan.claimed, before, now)
        queue = deque(group)
        pushed = 0
        most = self.work + _MOST_WORK + _length(group[0])
        while queue:
            plan = queue.popleft()
            start = len(plan.visits)
            search = Search(plan, pushes and pushed < _MOST_PUSHED)
            request = None if plan.visits[-1].is_goal else plan.request
            way = (
                search.way(request, max(most - self.work, _MOST_WORK // 5))
                if request
                else search.refuge()
            )
            self.work += search.work + 10
            if way is None:
                break
            plan.visits[-1].is_goal |= way.from_goal
            extend(plan, way.steps)
            for other in _displaced(plan, start) if pushes else ():
                goal = None if other in self._table.broken else other.goal
                last = max(other.visits.index(goal) if goal else 0, other.claimed)
                self._lift(other, last, before, now)
                other.halts = False
                queue.append(other)
                pushed += 1
            if queue and (pushed > 2 * _MOST_PUSHED or self.work > most):
                break
        else:
            if self._keep(before, now):
                return True, bool(pushed)
        for plan, old in before.items():
            _restore(plan, old)
        return False, bool(pushed)

    def _lift(self, plan: Plan, last: int, before: dict[Plan, _Before], now: float) -> None:
        """Cut a plan, and hold its end only for as long as the robot needs to get away."""
        self.heuristic(plan)
        if plan not in before:
            visits = plan.visits[plan.claimed :]
            goal = plan.goal
            leaves = [visit.leave for visit in visits]
            arrival = goal.arrive if goal else INF
            before[plan] = _Before(
                visits=visits,
                leaves=leaves,
                at_goal=visits[0].is_goal,
                arrival=arrival,
                cost=_cost(plan, now),
            )
        self.work += len(cut_after(plan, last)) // 2
        end = plan.visits[-1]
        end.leave = min(end.leave, gone_by(end))

    def _keep(self, before: dict[Plan, _Before], now: float) -> bool:
        broken = self._table.broken
        delays = []
        for plan, old in before.items():
            if plan.request and old.arrival < INF and plan not in broken:
                delay = (goal.arrive if (goal := plan.goal) else INF) - old.arrival
                if plan.request.postponed + delay > PATIENCE:
                    return False
                delays.append((plan.request, max(delay, 0.0)))
        gain = sum(old.cost - _cost(plan, now) for plan, old in before.items())
        if not (gain > 0.05 or next(iter(before)) in broken):
            return False
        for request, delay in delays:
            request.postponed += delay
        for plan in before:
            broken.pop(plan, None)
            plan.due = min(plan.due, now + 1)
        return True


def urgency(plan: Plan, now: float) -> float:
    return plan.weight * (1 + max(now - plan.request.since, 0.0) / _AGEING) if plan.request else 1.0


def _length(plan: Plan) -> int:
    """A few times the number of moves to its goal: what the easiest search would expand."""
    if plan.request is None:
        return 0
    model = plan.roadmap.model
    seconds = time_to_go(plan.roadmap, plan.visits[-1].stop_pose, plan.request)
    return int(min(seconds * model.max_speed / model.clearance, _MOST_WORK))


def _cost(plan: Plan, now: float) -> float:
    request = plan.request
    last = plan.visits[-1]
    if request is None:
        moving = last.arrive - plan.last_claimed.arrive
        return plan.haste * moving + min(last.stop_pose.resting, 2 * _NO_PLAN)
    if goal := plan.goal:
        return urgency(plan, now) * (goal.arrive - now)
    rest = min(time_to_go(plan.roadmap, last.stop_pose, request), _NO_PLAN)
    waiting = min(waiting_cost(last.arrive - now, rest, last.stop_pose), 2 * _NO_PLAN)
    return urgency(plan, now) * (_NO_PLAN + waiting)


def _displaced(plan: Plan, start: int) -> list[Plan]:
    """Those that would stay for ever where the plan's new visits come later."""
    displaced: dict[Plan, None] = {}
    for visit in plan.visits[start:]:
        assert visit.move is not None
        for held in visit.move.holds:
            for resource in held.near:
                for other in resource.stays:
                    if other.leave == INF and other.enter < visit.enter and other.plan is not plan:
                        displaced[other.plan] = None
    return list(displaced)


def _restore(plan: Plan, old: _Before) -> None:
    cut_after(plan, plan.claimed)
    plan.visits[-1].is_goal = old.at_goal
    for visit, leave in zip(old.visits, old.leaves, strict=True):
        visit.leave = leave
    for visit in old.visits[1:]:
        plan.visits.append(visit)
        book(visit)
