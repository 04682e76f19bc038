"""Which plan is worked on next, within a budget for each step."""

import random

from .fallback import Fallback
from .replanning import Replanner, urgency
from .reservation_table import INF, Plan, PlanRequest, ReservationTable, visits_near
from .roadmap.heuristic import JAMMED
from .roadmap.parking import SHUT
from .roadmap.resources import ResourceIndex
from .sipp import fastest, time_to_go

_BUDGET = 4000
"""How many states may be expanded in a second. Other work counts by what it costs."""

_RETIME = 2.0
_LONGEST_PAUSE = 2.0

_LATE = 1.5
"""A plan is worth improving if it takes this much longer [s] than it would alone."""

_MOST_PARTNERS = 3


class Scheduler:
    """Broken plans come first; then missions that have no plan to their goal; then late ones."""

    def __init__(self, table: ReservationTable, ground: ResourceIndex, step: float) -> None:
        self.replanner = Replanner(table)
        self._table = table
        self._ground = ground
        self._budget = _BUDGET * step
        self._allowed = INF
        self._fallback = Fallback(table)
        self._chance = random.Random(0)
        self._now = 0.0

    def step(self, now: float) -> None:
        table = self._table
        self._now = now
        debt = min(max(self._work - self._allowed, 0), 3 * self._budget)
        allowed = self._allowed = self._work - debt + self._budget
        if not 0 <= now - table.timed_at < _RETIME:
            self.replanner.work += table.retime(now) // 6
        while table.broken and self._work < allowed:
            plan = next(iter(table.broken))
            if plan.stalled or not self.replanner.replan([plan], now):
                table.settle(plan)
        fallback = self._fallback
        half = self._work + self._budget / 2
        while fallback.busy and self._work < (allowed if fallback.alone else min(half, allowed)):
            fallback.go_on()
        due = [plan for plan in table.plans if plan.due <= now and not plan.stalled]
        due.sort(key=self._rank, reverse=True)
        while due and self._work < allowed and not fallback.alone:
            self._work_on(due.pop())
        while fallback.busy and self._work < allowed:
            fallback.go_on()

    @property
    def _work(self) -> int:
        return self.replanner.work + self._fallback.work + self._ground.work

    def _rank(self, plan: Plan) -> tuple[int, float]:
        if plan.request is None:
            return 0, 0.0
        if plan.goal is None:
            return (1, plan.due) if plan.failures else (0, -urgency(plan, self._now))
        return 2, -self._delay(plan, plan.request) * urgency(plan, self._now) / (1 + plan.failures)

    def _delay(self, plan: Plan, request: PlanRequest) -> float:
        start = plan.last_claimed
        goal = plan.goal
        if goal is None or goal.enter == -INF or not request.to_go:
            return 0.0
        return (
            goal.arrive - plan.sets_out(start) - time_to_go(plan.roadmap, start.stop_pose, request)
        )

    def _work_on(self, plan: Plan) -> None:
        now = self._now
        request = plan.request
        replanner = self.replanner
        if request is None:
            settled = len(plan.visits) == plan.claimed + 1 and plan.failures
            if plan.stays or (settled and plan.visits[-1].stop_pose.parking < SHUT):
                plan.due = INF
                return
            helped = replanner.replan([plan], now)
        elif plan.goal is None:
            replanner.replan([plan], now)
            if not (helped := plan.goal is not None):
                self._note_blocker(plan, request)
        else:
            replanner.heuristic(plan)
            late = self._delay(plan, request) > _LATE
            helped = late and replanner.replan([plan, *self._partners(plan, request)], now)
        plan.failures = 0 if helped else plan.failures + 1
        plan.due = now + min(0.1 * 2 ** min(plan.failures, 10), _LONGEST_PAUSE)
        if request and plan.goal:
            request.blocker = request.failed_in = None

    def _partners(self, plan: Plan, request: PlanRequest) -> list[Plan]:
        """Some of those whom it would meet on its fastest route, or that go to its goal first."""
        time = plan.sets_out(plan.last_claimed)
        met = dict[Plan, None]()
        for move in fastest(plan, request):
            time += move.pause + move.drive
            self.replanner.work += 1
            for visit in visits_near(move.holds):
                if -INF < visit.enter < time + 5 and visit.leave > time - 2:
                    met[visit.plan] = None
        if goal := plan.goal:
            earlier = visits_near([goal.stop_pose.resource])
            met.update((v.plan, None) for v in earlier if v.is_goal and -INF < v.enter < goal.enter)
        others = [other for other in met if other is not plan and not other.stalled]
        lighter = [other for other in others if other.weight < plan.weight]
        if lighter and plan.failures % 2 == 0:
            return lighter[-2 * _MOST_PARTNERS :]
        return self._chance.sample(
            others, min(len(others), self._chance.randint(0, _MOST_PARTNERS))
        )

    def _note_blocker(self, plan: Plan, request: PlanRequest) -> None:
        """Find who stays in the way, and set about moving them if they do not go by themselves."""
        staying = [
            visit.plan
            for move in fastest(plan, request)
            for visit in visits_near(move.holds)
            if visit.leave == INF and visit.plan is not plan
        ]
        request.blocker = min(staying, key=lambda other: other.movable, default=None)
        own = time_to_go(plan.roadmap, plan.last_claimed.stop_pose, request)
        request.barred = own >= JAMMED
        on_its_way = len(plan.visits) > plan.claimed + 1
        if not request.barred and plan.failures >= (5 if on_its_way else 2):
            self._fallback.ask(plan)
