"""Serves, one after another, the missions for which SIPP finds no plan to the target."""

from .plan import Plan, PlanRequest, TimedMove
from .push_aside import Arrangement, PushAsideSolver, Resumable
from .reservation_table import ReservationTable

_WORK_PER_STATE = 2


class Fallback:
    """Runs the `PushAsideSolver` a little in each step, and adds its moves to the plans.

    Other plans change meanwhile. If that spoils the result, the search is repeated exclusively.
    """

    def __init__(self, table: ReservationTable) -> None:
        self.work = 0
        self.is_exclusive = False
        """Whether the scheduler is to leave all other plans as they are for now."""
        self._table = table
        self._queue: dict[Plan, None] = {}
        self._running: Resumable[None] | None = None

    @property
    def is_busy(self) -> bool:
        return bool(self._running or self._queue)

    def add(self, plan: Plan) -> None:
        """Queue a plan, unless its search has failed and every plan still ends as it did then."""
        if plan.request and plan.request.fallback_failed_in != self._table.situation():
            self._queue[plan] = None

    def resume(self) -> None:
        """Go on with the search for the first plan in the queue, until its next pause."""
        if self._running is None:
            self._running = self._serve(next(iter(self._queue)))
        states = next(self._running, None)
        if states is None:
            self._running = None
        self.work += _WORK_PER_STATE * (states or 1)

    def _serve(self, plan: Plan) -> Resumable[None]:
        if request := plan.request:
            is_spoiled = yield from self._search(plan, request)
            if is_spoiled:
                self.is_exclusive = True
                yield from self._search(plan, request)
                self.is_exclusive = False
        del self._queue[plan]

    def _search(self, plan: Plan, request: PlanRequest) -> Resumable[bool]:
        """Search once, and apply the result. Returns whether a result was found but is outdated."""
        if not (request.times_to_go and self._is_still_needed(plan, request)):
            return False
        situation = self._table.situation()
        solver = PushAsideSolver(self._table, plan, request)
        solution = yield from solver.solve()
        if solution is None:
            request.fallback_failed_in = situation
            return False
        if not (self._is_still_needed(plan, request) and self._still_fits(solver, solution, plan)):
            return True
        self._apply(solution)
        plan.visits[-1].is_goal = True
        return False

    def _is_still_needed(self, plan: Plan, request: PlanRequest) -> bool:
        can_move = plan in self._table.plans and not plan.stalled
        return can_move and plan.request is request and plan.goal_visit is None

    def _still_fits(self, solver: PushAsideSolver, solution: Arrangement, served: Plan) -> bool:
        """Whether the moves could be made one at a time from where all plans end now."""
        table = self._table
        moved = {trip.plan for trip in solution.trips}
        for plan in moved:
            if plan not in table.plans or plan in table.broken:
                return False
            if not (plan.is_movable or plan is served):
                return False
            if plan.visits[-1].stop_pose is not solver.start.stop_poses[plan]:
                return False
        for trip in solution.trips:
            for move in trip.moves:
                visits = table.conflicting_visits(move.resources)
                if any(visit.stays_forever and visit.plan not in moved for visit in visits):
                    return False
        return solver.map_revision == table.map_revision

    def _apply(self, solution: Arrangement) -> None:
        """Plan each move after everything that is planned on its resources so far."""
        for plan, moves in solution.trips:
            for move in moves:
                enter = plan.departure_from(plan.visits[-1]) + move.pause
                for visit in self._table.conflicting_visits(move.resources):
                    if visit.plan is not plan:
                        enter = max(enter, visit.clear if visit.stays_forever else visit.leave)
                self._table.extend(plan, [TimedMove(move=move, enter=enter)])
            plan.make_due()
