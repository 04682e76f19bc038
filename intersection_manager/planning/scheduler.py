"""Decides which plan is worked on next, within a budget of work for each step."""

import math
import random
from enum import IntEnum

from .estimates import fastest_moves, time_to_go
from .fallback import Fallback
from .plan import Plan, PlanRequest
from .replanning import Replanner, urgency
from .reservation_table import ReservationTable
from .roadmap.heuristic import BLOCKED_LANE_COST
from .roadmap.parking import LAST_RESORT_COST
from .roadmap.resources import ResourceIndex

_WORK_PER_SECOND = 4000

_MAX_DEBT_STEPS = 3
"""Work beyond a step's budget is taken from later steps, up to this many budgets."""

_RETIMING_PERIOD = 2.0
_RETIMED_VISITS_PER_WORK = 6

# The pause [s] before a plan is looked at again doubles with each failure.
_SHORTEST_PAUSE = 0.1
_LONGEST_PAUSE = 2.0
_MAX_DOUBLINGS = 10

_DELAY_WORTH_REPLANNING = 1.5
"""A plan is worth improving if it takes this much longer [s] than the robot would alone."""

_MAX_PARTNERS = 3

# A robot meets another if that enters its way up to so long [s] after it, or leaves so long before.
_MEETING_AFTER = 5.0
_MEETING_BEFORE = 2.0

# The fallback is asked after this many failed searches.
_FAILURES_AT_REST = 2
_FAILURES_UNDER_WAY = 5


class _Need(IntEnum):
    """Plans are worked on in this order."""

    FIRST_SEARCH = 0
    RETRY = 1
    IMPROVEMENT = 2


class Scheduler:
    """Serves broken plans first, then missions with no plan to their targets, then late ones.

    `step` is the time [s] between the manager's steps.
    """

    def __init__(self, table: ReservationTable, resource_index: ResourceIndex, step: float) -> None:
        self.replanner = Replanner(table)
        self._fallback = Fallback(table)
        self._table = table
        self._resource_index = resource_index
        self._budget = _WORK_PER_SECOND * step
        self._work_limit = math.inf
        self._rng = random.Random(0)

    def step(self, now: float) -> None:
        """Spend one step's budget on the plans, at the time `now` [s]."""
        debt = min(max(self._work - self._work_limit, 0), _MAX_DEBT_STEPS * self._budget)
        self._work_limit = self._work - debt + self._budget
        if not 0 <= now - self._table.retimed_at < _RETIMING_PERIOD:
            self.replanner.work += self._table.retime(now) // _RETIMED_VISITS_PER_WORK
        self._mend_broken_plans(now)
        self._run_fallback(shared_limit=self._work + self._budget / 2)
        self._work_on_due_plans(now)
        self._run_fallback(shared_limit=math.inf)

    @property
    def _work(self) -> int:
        return self.replanner.work + self._fallback.work + self._resource_index.work

    @property
    def _has_budget(self) -> bool:
        return self._work < self._work_limit

    def _mend_broken_plans(self, now: float) -> None:
        while self._table.broken and self._has_budget:
            plan = next(iter(self._table.broken))
            if plan.stalled or not self.replanner.replan([plan], now):
                self._table.cut_to_claims(plan)

    def _run_fallback(self, shared_limit: float) -> None:
        """Run the fallback up to a limit of work, or beyond it while no other plan may change."""
        while self._fallback.is_busy and self._has_budget:
            if self._work >= shared_limit and not self._fallback.is_exclusive:
                return
            self._fallback.resume()

    def _work_on_due_plans(self, now: float) -> None:
        due = [plan for plan in self._table.plans if plan.due_at <= now and not plan.stalled]
        due.sort(key=lambda plan: _rank(plan, now), reverse=True)
        while due and self._has_budget and not self._fallback.is_exclusive:
            self._work_on(due.pop(), now)

    def _work_on(self, plan: Plan, now: float) -> None:
        """Make a plan's first search, retry it or improve the plan, and set when it is next due."""
        request = plan.request
        if request is None and _is_parked_for_good(plan):
            plan.due_at = math.inf
            return
        if request is None:
            improved = self.replanner.replan([plan], now)
        elif plan.goal_visit is None:
            improved = self._plan_to_goal(plan, request, now)
        else:
            improved = self._reduce_delay(plan, request, now)
        plan.failures = 0 if improved else plan.failures + 1
        pause = _SHORTEST_PAUSE * 2 ** min(plan.failures, _MAX_DOUBLINGS)
        plan.due_at = now + min(pause, _LONGEST_PAUSE)
        if request and plan.goal_visit:
            request.blocker = None
            request.fallback_failed_in = None

    def _plan_to_goal(self, plan: Plan, request: PlanRequest, now: float) -> bool:
        """Search for a plan to the target. If that fails again and again, ask the fallback."""
        self.replanner.replan([plan], now)
        if plan.goal_visit:
            return True
        request.blocker = self._find_blocker(plan, request)
        time_left = time_to_go(plan.roadmap, plan.last_claimed.stop_pose, request)
        request.has_no_free_route = time_left >= BLOCKED_LANE_COST
        enough = _FAILURES_UNDER_WAY if plan.has_unclaimed_moves else _FAILURES_AT_REST
        if not request.has_no_free_route and plan.failures >= enough:
            self._fallback.add(plan)
        return False

    def _reduce_delay(self, plan: Plan, request: PlanRequest, now: float) -> bool:
        """Plan a late robot again, ahead of a few that hold it up."""
        self.replanner.update_times_to_go(plan)
        if _delay(plan, request) > _DELAY_WORTH_REPLANNING:
            return self.replanner.replan([plan, *self._choose_partners(plan, request)], now)
        return False

    def _choose_partners(self, plan: Plan, request: PlanRequest) -> list[Plan]:
        others = [own for own in self._met_by(plan, request) if own is not plan and not own.stalled]
        lighter = [other for other in others if other.weight < plan.weight]
        if lighter and plan.failures % 2 == 0:
            return lighter[-2 * _MAX_PARTNERS :]
        return self._rng.sample(others, min(len(others), self._rng.randint(0, _MAX_PARTNERS)))

    def _met_by(self, plan: Plan, request: PlanRequest) -> list[Plan]:
        """The plans that a robot would meet on its fastest route, or that get to its goal first."""
        time = plan.departure_from(plan.last_claimed)
        met: dict[Plan, None] = {}
        for move in fastest_moves(plan, request):
            time += move.pause + move.duration
            self.replanner.work += 1
            latest = time + _MEETING_AFTER
            earliest = time - _MEETING_BEFORE
            for visit in self._table.conflicting_visits(move.resources):
                if visit.enter < latest and visit.leave > earliest and not visit.is_claimed:
                    met[visit.plan] = None
        if goal := plan.goal_visit:
            for visit in self._table.conflicting_visits([goal.stop_pose.resource]):
                if visit.is_goal and visit.enter < goal.enter and not visit.is_claimed:
                    met[visit.plan] = None
        return list(met)

    def _find_blocker(self, plan: Plan, request: PlanRequest) -> Plan | None:
        """A plan that ends on the fastest route, and if possible one that cannot be moved."""
        parked = [
            visit.plan
            for move in fastest_moves(plan, request)
            for visit in self._table.conflicting_visits(move.resources)
            if visit.stays_forever and visit.plan is not plan
        ]
        return min(parked, key=lambda other: other.is_movable, default=None)


def _rank(plan: Plan, now: float) -> tuple[_Need, float]:
    """The key that sorts plans into the order in which they are worked on."""
    if plan.request is None:
        return _Need.FIRST_SEARCH, 0.0
    if plan.goal_visit:
        weighted_delay = _delay(plan, plan.request) * urgency(plan, now)
        return _Need.IMPROVEMENT, -weighted_delay / (1 + plan.failures)
    if plan.failures:
        return _Need.RETRY, plan.due_at
    return _Need.FIRST_SEARCH, -urgency(plan, now)


def _delay(plan: Plan, request: PlanRequest) -> float:
    """How much later [s] the plan gets to its target than the robot would alone."""
    start = plan.last_claimed
    goal = plan.goal_visit
    if goal is None or goal.is_claimed or not request.times_to_go:
        return 0.0
    alone = time_to_go(plan.roadmap, start.stop_pose, request)
    return goal.arrive - plan.departure_from(start) - alone


def _is_parked_for_good(plan: Plan) -> bool:
    """Whether a robot with no mission is to stay, or has looked in vain for a better pose."""
    has_looked = plan.failures > 0 and not plan.has_unclaimed_moves
    return plan.stays or (has_looked and plan.visits[-1].stop_pose.parking_cost < LAST_RESORT_COST)
