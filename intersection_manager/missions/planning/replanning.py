"""Replacing a few plans together: by ones that are whole and better, or not at all."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from .search import Search, gone_by, time_to_go, waiting_cost
from .timetable import INF, Plan, Timetable, Visit, book, cut, extend

PATIENCE = 300.0
"""By how much [s] in all a planned arrival may be put off for the sake of others."""

_MOST_PUSHED = 5
_MOST_WORK = 1200
"""No further search is begun for one change once it has expanded this many states."""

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
    def __init__(self, table: Timetable) -> None:
        self.work = 0
        self._table = table

    def replan(self, group: Sequence[Plan], now: float) -> bool:
        """Plan these robots anew, in this order. If that displaces others in vain, without."""
        better, pushed = self._attempt(group, now, pushes=True)
        return better or (pushed and self._attempt(group, now, pushes=False)[0])

    def guide(self, plan: Plan) -> None:
        """Find the times to its goal, unless it has them."""
        aim, roadmap, stand = plan.aim, plan.roadmap, plan.visits[plan.claimed].stand
        if aim is None or (aim.to_go and plan.failures != 1):
            return
        distance = math.dist(stand.node.point, roadmap.network.node(aim.goal).point)
        likely = (
            INF if plan.failures else 2 * distance / roadmap.model.max_speed + 30 * roadmap.stop
        )
        aim.to_go = roadmap.guide.to_go(aim.goal, likely)
        if time_to_go(roadmap, stand, aim) == INF:
            aim.to_go = roadmap.guide.to_go(aim.goal)
        self.work += 20 + min(len(aim.to_go), 20_000) // 25

    def _attempt(self, group: Sequence[Plan], now: float, pushes: bool) -> tuple[bool, bool]:
        """Whether it has worked, and whether any other robot was displaced."""
        before: dict[Plan, _Before] = {}
        for plan in group:
            self._lift(plan, plan.claimed, before, now)
        queue, pushed, most = deque(group), 0, self.work + _MOST_WORK
        while queue:
            plan = queue.popleft()
            start, search = len(plan.visits), Search(plan, pushes and pushed < _MOST_PUSHED)
            aim = None if plan.visits[-1].is_goal else plan.aim
            way = search.way(aim) if aim else search.refuge()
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
        self.guide(plan)
        if plan not in before:
            visits, goal = plan.visits[plan.claimed :], plan.goal
            leaves, arrival = [visit.leave for visit in visits], goal.arrive if goal else INF
            before[plan] = _Before(visits, leaves, visits[0].is_goal, arrival, _cost(plan, now))
        self.work += len(cut(plan, last)) // 2
        end = plan.visits[-1]
        end.leave = min(end.leave, gone_by(end))

    def _keep(self, before: dict[Plan, _Before], now: float) -> bool:
        broken, delays = self._table.broken, []
        for plan, old in before.items():
            if plan.aim and old.arrival < INF and plan not in broken:
                delay = (goal.arrive if (goal := plan.goal) else INF) - old.arrival
                if plan.aim.postponed + delay > PATIENCE:
                    return False
                delays.append((plan.aim, max(delay, 0.0)))
        gain = sum(old.cost - _cost(plan, now) for plan, old in before.items())
        if not (gain > 0.05 or next(iter(before)) in broken):
            return False
        for aim, delay in delays:
            aim.postponed += delay
        for plan in before:
            broken.pop(plan, None)
            plan.due = min(plan.due, now + 1)
        return True


def urgency(plan: Plan, now: float) -> float:
    return plan.weight * (1 + max(now - plan.aim.since, 0.0) / _AGEING) if plan.aim else 1.0


def _cost(plan: Plan, now: float) -> float:
    aim, last = plan.aim, plan.visits[-1]
    if aim is None:
        moving = last.arrive - plan.visits[plan.claimed].arrive
        return plan.haste * moving + min(last.stand.resting, 2 * _NO_PLAN)
    if goal := plan.goal:
        return urgency(plan, now) * (goal.arrive - now)
    rest = min(time_to_go(plan.roadmap, last.stand, aim), _NO_PLAN)
    waiting = min(waiting_cost(last.arrive - now, rest, last.stand), 2 * _NO_PLAN)
    return urgency(plan, now) * (_NO_PLAN + waiting)


def _displaced(plan: Plan, start: int) -> list[Plan]:
    """Those that would stay for ever where the plan's new visits come later."""
    displaced: dict[Plan, None] = {}
    for visit in plan.visits[start:]:
        assert visit.move is not None
        for held in visit.move.holds:
            for spot in held.near:
                for other in spot.stays:
                    if other.leave == INF and other.enter < visit.enter and other.plan is not plan:
                        displaced[other.plan] = None
    return list(displaced)


def _restore(plan: Plan, old: _Before) -> None:
    cut(plan, plan.claimed)
    plan.visits[-1].is_goal = old.at_goal
    for visit, leave in zip(old.visits, old.leaves, strict=True):
        visit.leave = leave
    for visit in old.visits[1:]:
        plan.visits.append(visit)
        book(visit)
