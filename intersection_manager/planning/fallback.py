"""Serving, in turn, the missions that ordinary planning leaves with no way to their goals."""

from .push_aside import Arrangement, PushAsideSolver, Work
from .reservation_table import INF, Plan, PlanRequest, ReservationTable, Step, extend, visits_near


class Fallback:
    """A search takes many steps. If other plans spoil its result meanwhile, it is run `alone`."""

    def __init__(self, table: ReservationTable) -> None:
        self.work = 0
        self.alone = False
        """No other plan is to be changed for now."""
        self._table = table
        self._waiting: dict[Plan, None] = {}
        self._running: Work[None] | None = None

    @property
    def busy(self) -> bool:
        return bool(self._running or self._waiting)

    def ask(self, plan: Plan) -> None:
        """Unless a search has failed, and every plan still ends as it did then."""
        if plan.request and plan.request.failed_in != self._table.situation():
            self._waiting[plan] = None

    def go_on(self) -> None:
        if self._running is None:
            plan = next(iter(self._waiting))
            self._running = self._serve(plan)
        if (work := next(self._running, None)) is None:
            self._running = None
            self.alone = False
        self.work += 2 * (work or 1)

    def _serve(self, plan: Plan) -> Work[None]:
        table = self._table
        request = plan.request
        for self.alone in (False, True):
            if not (request and request.to_go and self._needs_it(plan, request)):
                break
            situation = table.situation()
            clearing = PushAsideSolver(table, plan, request)
            outcome = yield from clearing.solve()
            if outcome is None:
                request.failed_in = situation
                break
            if self._needs_it(plan, request) and self._still_fits(clearing, outcome, plan):
                _carry_out(outcome, plan)
                break
        del self._waiting[plan]

    def _needs_it(self, plan: Plan, request: PlanRequest) -> bool:
        ready = plan in self._table.plans and not plan.stalled
        return ready and plan.request is request and plan.goal is None

    def _still_fits(self, clearing: PushAsideSolver, outcome: Arrangement, robot: Plan) -> bool:
        """Whether the moves could be made one at a time from where all plans end now."""
        table = self._table
        moved = {plan for plan, _ in outcome.runs}
        for plan in moved:
            if (
                plan not in table.plans
                or plan in table.broken
                or not (plan.movable or plan is robot)
            ):
                return False
            if plan.visits[-1].stop_pose is not clearing.start.stands[plan]:
                return False
        for _, moves in outcome.runs:
            for move in moves:
                near = visits_near(move.holds)
                if any(visit.leave == INF and visit.plan not in moved for visit in near):
                    return False
        return clearing.changes == table.changes


def _carry_out(outcome: Arrangement, robot: Plan) -> None:
    """Plan each move after all that is planned on its spots so far."""
    for plan, moves in outcome.runs:
        for move in moves:
            enter = plan.sets_out(plan.visits[-1]) + move.pause
            for visit in visits_near(move.holds):
                if visit.plan is not plan:
                    enter = max(enter, visit.clear if visit.leave == INF else visit.leave)
            extend(plan, [Step(move, enter)])
        plan.look_again()
    robot.visits[-1].is_goal = True
