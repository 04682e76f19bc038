"""Safe-interval path planning (SIPP): the quickest moves through the gaps in all other plans.

It is A* over states, each of which is a stop pose and one of its safe intervals. Every result ends
at a *parking pose*, which is a stop pose at which the robot could stay for ever.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import NamedTuple

from .estimates import MAX_ROADMAP_WORK, time_to_go, waiting_cost
from .plan import FOREVER, HEADWAY, PARKING_TIME_WEIGHT_ON_A_MISSION, Plan, PlanRequest, TimedMove
from .reservation_table import ReservationTable
from .roadmap.heuristic import BLOCKED_LANE_COST
from .roadmap.moves import Move, StopPose
from .roadmap.parking import LAST_RESORT_COST
from .safe_intervals import SafeIntervals

_HEURISTIC_WEIGHT = 1.3
"""The time still to go counts this much more than the time spent, so far fewer states are tried."""

_MAX_PARKING_STATES = 150
"""The most states that are expanded to find a parking pose."""

_TIME_TOLERANCE = 1e-6


@dataclass(eq=False, slots=True)
class _State:
    stop_pose: StopPose
    time: float
    """When [s] the robot is at the stop pose, and ready to go on."""
    safe_until: float
    """The end [s] of the safe interval."""
    parent: "_State | None" = None
    move: Move | None = None
    """The move from the parent's stop pose, which starts at the time `enter` [s]."""
    enter: float = -inf
    penalty: float = 0.0
    """The sum of all penalties [s] on the way here."""
    displaces: bool = False
    """Whether some robot has to make way for the moves that lead here."""


_Frontier = list[tuple[float, int, _State]]
"""A heap of states, by their estimated cost and then the newest first."""

_BestCosts = dict[tuple[StopPose, float], float]
"""The least time plus penalty found so far, by the stop pose and the end of its safe interval."""


class SearchResult(NamedTuple):
    """The moves that continue a plan."""

    moves: list[TimedMove]
    starts_at_goal: bool = False


class SippSearch:
    """One search from the last visit of a plan. It changes neither the plan nor the table.

    If it `may_displace` others, the caller has to find those robots new parking poses.
    """

    def __init__(self, table: ReservationTable, plan: Plan, may_displace: bool) -> None:
        self.work = 0
        """The number of states that have been expanded."""
        self._plan = plan
        self._roadmap = plan.roadmap
        self._intervals = SafeIntervals(table, plan, may_displace)
        self._newest_first = count(-1, -1)
        last = plan.visits[-1]
        later_entries = [
            visit.enter
            for visit in table.conflicting_visits([last.stop_pose.resource])
            if visit.enter > last.enter and visit.plan is not plan
        ]
        self._start = _State(
            stop_pose=last.stop_pose,
            time=plan.departure_from(last),
            safe_until=min(later_entries, default=FOREVER),
        )

    def to_goal(self, request: PlanRequest, max_states: int) -> SearchResult | None:
        """Search for the target and on to a parking pose, or else for the best pose to wait at."""
        time_from_start = time_to_go(self._roadmap, self._start.stop_pose, request)
        if time_from_start >= BLOCKED_LANE_COST:
            return self.to_parking()
        least_cost = inf
        waiting = None
        resource_index = self._roadmap.resource_index
        work_limit = resource_index.work + MAX_ROADMAP_WORK
        for state in self._explore(self._start, request, max_states):
            if self.work > max_states or resource_index.work > work_limit:
                break
            if request.target.is_at(state.stop_pose.node):
                result = self._through_goal(state, request)
                if result:
                    return result
            if state.safe_until == FOREVER and not state.displaces and self._may_wait(state):
                time_left = time_from_start
                if state.move:
                    time_left = state.move.time_left + request.times_to_go[state.move.stage]
                cost = waiting_cost(state.time, time_left, state.stop_pose)
                if cost < least_cost:
                    least_cost = cost
                    waiting = state
        return SearchResult(_moves_to(waiting)) if waiting else None

    def to_parking(self) -> SearchResult | None:
        """Search for the best parking pose."""
        served = self._plan.request if self._plan.visits[-1].is_goal else None
        parked = self._park(self._start, served, self._plan.parking_time_weight)
        return SearchResult(_moves_to(parked)) if parked else None

    def _explore(
        self, start: _State, request: PlanRequest | None, max_states: int
    ) -> Iterator[_State]:
        """Yield states in A*'s order toward a target, or with no request the nearest first."""
        frontier: _Frontier = [(0.0, 0, start)]
        best_costs: _BestCosts = {}
        while frontier and max_states > 0:
            _, _, state = heappop(frontier)
            cost = state.time + state.penalty
            if state is not start and best_costs[state.stop_pose, state.safe_until] < cost:
                continue
            max_states -= 1
            self.work += 1
            yield state
            self._expand(state, request, frontier, best_costs)

    def _expand(
        self,
        state: _State,
        request: PlanRequest | None,
        frontier: _Frontier,
        best_costs: _BestCosts,
    ) -> None:
        """Add to the frontier each state that one move reaches more cheaply than before."""
        # This is the planner's hottest loop, so it calls as little as it can, not even `max`.
        times_to_go = request.times_to_go if request else ()
        moves = state.stop_pose.moves or self._roadmap.moves(state.stop_pose)
        if request and request.target.exits:
            moves = self._roadmap.moves_toward(state.stop_pose, request.target)
        intervals = self._intervals
        must_clear_by = state.safe_until + _TIME_TOLERANCE
        for move in moves:
            head = move.head
            to_go = move.time_left + times_to_go[move.stage] if times_to_go else 0.0
            may_stop = head.parking_cost < inf or (request and request.target.is_at(head.node))
            if to_go == inf or not may_stop:
                continue
            ready = state.time + move.pause
            if ready + move.duration + HEADWAY > must_clear_by:
                continue
            for safe_from, safe_until, head_penalty in intervals[head.resource]:
                enter = ready if ready > safe_from else safe_from
                displacing = head_penalty
                if move.extras or move.swept.conflicts:
                    enter, floor_penalty = intervals.earliest_start(move, enter)
                    displacing = max(head_penalty, floor_penalty)
                arrival = enter + move.duration
                clear = arrival + HEADWAY
                if clear > must_clear_by or clear == inf:
                    break
                penalty = state.penalty + displacing + move.penalty
                cost = arrival + penalty
                if clear < safe_until and cost < best_costs.get((head, safe_until), inf):
                    best_costs[head, safe_until] = cost
                    # With keywords, building a state would take 2.5 times as long.
                    successor = _State(head, arrival, safe_until, state, move)
                    successor.enter = enter
                    successor.penalty = penalty
                    successor.displaces = state.displaces or displacing > 0
                    estimate = cost + _HEURISTIC_WEIGHT * to_go
                    heappush(frontier, (estimate, next(self._newest_first), successor))

    def _through_goal(self, state: _State, request: PlanRequest) -> SearchResult | None:
        """Finish a search that has got to the target: turn, dwell, and go on to a parking pose."""
        if not self._roadmap.can_face(state.stop_pose, request.yaw):
            return None
        for turned in self._turn_to(state, request.yaw):
            at_goal = replace(turned, time=turned.time + self._roadmap.stop_time + request.dwell)
            if parked := self._park(at_goal, request, PARKING_TIME_WEIGHT_ON_A_MISSION):
                return SearchResult(_moves_to(parked, at_goal), starts_at_goal=at_goal.move is None)
        return None

    def _turn_to(self, state: _State, yaw: float | None) -> Iterator[_State]:
        """Yield the states in which the robot has turned to `yaw`, the earliest first."""
        turn = None if yaw is None else self._roadmap.turn_to(state.stop_pose, yaw)
        if turn is None:
            yield state
            return
        for safe_from, safe_until, penalty in self._intervals[turn.head.resource]:
            enter = max(state.time, safe_from)
            if enter + turn.duration + HEADWAY < min(safe_until, state.safe_until):
                yield _State(
                    stop_pose=turn.head,
                    time=enter + turn.duration,
                    safe_until=safe_until,
                    parent=state,
                    move=turn,
                    enter=enter,
                    penalty=state.penalty,
                    displaces=state.displaces or penalty > 0,
                )

    def _park(self, start: _State, served: PlanRequest | None, time_weight: float) -> _State | None:
        """The best parking pose from `start`. `served` is the request whose target that is."""
        here = start.stop_pose
        may_stay = start.safe_until == FOREVER
        if served and may_stay and (served.is_last or served.stay):
            return start
        if served and served.stay:
            return None
        is_idle = self._plan.request is None or (served is not None and served.is_last)
        if is_idle and may_stay and here.idle_cost == here.parking_cost < LAST_RESORT_COST:
            return start
        least_cost = inf
        best = None
        for state in self._explore(start, None, _MAX_PARKING_STATES):
            stop_pose = state.stop_pose
            cost = time_weight * (state.time - start.time) + state.penalty - start.penalty
            if cost >= least_cost:
                break
            can_return = stop_pose.region == here.region or state is start
            cost += stop_pose.idle_cost if is_idle else stop_pose.parking_cost
            if state.safe_until == FOREVER and can_return and cost < least_cost:
                least_cost = cost
                best = state
        return best

    def _may_wait(self, state: _State) -> bool:
        """Whether the plan may end in a state, although that is not at the target."""
        if state.parent is None:
            return True
        # A long body could not go back off the lanes, if it found no room to turn onto them.
        has_just_joined = state.parent.stop_pose.node.is_off_lanes
        if has_just_joined and self._roadmap.model.needs_heading:
            return False
        return not self._roadmap.is_single_path


def _moves_to(state: _State, at_goal: _State | None = None) -> list[TimedMove]:
    moves = []
    while state.move and state.parent:
        moves.append(TimedMove(move=state.move, enter=state.enter, is_goal=state is at_goal))
        state = state.parent
    return moves[::-1]
