"""Safe-interval path planning (SIPP): the quickest way through the gaps in all other plans."""

import math
from collections.abc import Iterator
from heapq import heappop, heappush
from typing import Any, NamedTuple

from .reservation_table import HEADWAY, INF, Plan, PlanRequest, Step, Visit, visits_near
from .roadmap.heuristic import JAMMED
from .roadmap.moves import Move, StopPose
from .roadmap.parking import SHUT
from .roadmap.resources import Resource
from .roadmap.roadmap import Roadmap

_GREED = 1.3
"""How much more the time still to go counts than the time spent: far fewer states are tried."""

_TO_A_REFUGE = 150
"""The most states that are expanded to find one."""

_NEW_GROUND = 2500
"""The most work that one search spends on spots that none has come to before."""

_IDLE, _BUSY = 12.0, 4.0
"""What it costs [s] to send on a robot that has no mission, and one that will move on anyway."""

_Gap = tuple[float, float, float]
"""From when until when a spot is free, and the toll for sending on whoever would stay there."""

_State = tuple[float, StopPose, float, float, Move | None, Any, float, bool]
"""Arrival, stand, the end of its gap, when it set out, move, parent, tolls, whether it pushes."""


class Way(NamedTuple):
    steps: list[Step]
    from_goal: bool = False
    """The robot is at its goal where these steps begin."""


class Search:
    """From the last visit of a plan. If it `pushes`, others may have to find a new refuge."""

    def __init__(self, plan: Plan, pushes: bool) -> None:
        self.work = 0
        self._plan = plan
        self._roadmap = plan.roadmap
        self._pushes = pushes
        self._gaps: dict[Resource, list[_Gap]] = {}
        start = plan.visits[-1]
        later = (v for v in visits_near([start.stop_pose.resource]) if v.enter > start.enter)
        end = min((visit.enter for visit in later if visit.plan is not plan), default=INF)
        self._first: _State = (
            plan.sets_out(start),
            start.stop_pose,
            end,
            -INF,
            None,
            None,
            0.0,
            False,
        )

    def refuge(self) -> Way | None:
        """The way to a stand at which the robot could stay for ever."""
        start = self._plan.visits[-1]
        request = self._plan.request
        at_goal = request if start.is_goal else None
        found = self._refuge(self._first, at_goal, self._plan.haste)
        return None if found is None else Way(_steps(found, None))

    def way(self, request: PlanRequest, most: int) -> Way | None:
        """To the goal and on to a refuge; failing that, to the best place at which to wait."""
        first = self._first
        to_go = request.to_go
        own = time_to_go(self._roadmap, first[1], request)
        if own >= JAMMED:
            return self.refuge()
        least = INF
        waiting = None
        ground = self._roadmap.ground
        laid_out = ground.work + _NEW_GROUND
        for state in self._explore(first, request, most):
            arrival, stop_pose, end, _, move, _, _, pushes = state
            if self.work > most or ground.work > laid_out:
                break
            if request.goal.is_at(stop_pose.node) and self._roadmap.can_face(
                stop_pose, request.yaw
            ):
                for there in self._turned(state, request):
                    onward = (there[0] + self._roadmap.stop + request.dwell, *there[1:])
                    if found := self._refuge(onward, request, 0.5):
                        return Way(_steps(found, onward), onward[4] is None)
            if end == INF and not pushes and self._may_wait(state):
                rest = own if move is None else move.rest + to_go[move.lane]
                if (cost := waiting_cost(arrival, rest, stop_pose)) < least:
                    least = cost
                    waiting = state
        return None if waiting is None else Way(_steps(waiting, None))

    def _may_wait(self, state: _State) -> bool:
        """Whether the robot may go there although it has no plan that leads on."""
        parent = state[5]
        if parent is None:
            return True
        # A long body could not go back off the lanes, if it found no room to turn onto them.
        has_just_joined = self._roadmap.model.needs_heading and parent[1].node.off_lanes
        return self._roadmap.scratch is None and not has_just_joined

    def _turned(self, state: _State, request: PlanRequest) -> Iterator[_State]:
        """The state at the goal, once the robot faces the way that it should."""
        if request.yaw is None or (turn := self._roadmap.turn(state[1], request.yaw)) is None:
            yield state
            return
        for low, high, toll in self._gaps_of(turn.head.resource):
            enter = max(state[0], low)
            if enter + turn.drive + HEADWAY < min(high, state[2]):
                pushes = state[7] or toll > 0
                yield enter + turn.drive, turn.head, high, enter, turn, state, state[6], pushes

    def _refuge(self, first: _State, at_goal: PlanRequest | None, haste: float) -> _State | None:
        home = first[1]
        if first[2] == INF and at_goal and (at_goal.last or at_goal.stay):
            return first
        if at_goal and at_goal.stay:
            return None
        request = self._plan.request
        idle = request is None or bool(at_goal and request.last)
        if idle and first[2] == INF and home.resting == home.parking < SHUT:
            return first
        least = INF
        found = None
        for state in self._explore(first, None, _TO_A_REFUGE):
            stop_pose = state[1]
            cost = haste * (state[0] - first[0]) + state[6] - first[6]
            if cost >= least:
                break
            may_return = stop_pose.region == home.region or state is first
            cost += stop_pose.resting if idle else stop_pose.parking
            if state[2] == INF and may_return and cost < least:
                least = cost
                found = state
        return found

    def _explore(self, first: _State, request: PlanRequest | None, most: int) -> Iterator[_State]:
        """A* over stands and their gaps; with no aim, the nearest come first."""
        heap: list[tuple[float, int, _State]] = [(0.0, 0, first)]
        best: dict[tuple[StopPose, float], float] = {}
        known = self._gaps
        gaps_of = self._gaps_of
        moves_from = self._roadmap.moves
        to_go = request.to_go if request else None
        goal = request.goal if request else None
        count = 0
        exits = goal.exits if goal else None
        while heap and most:
            state = heappop(heap)[2]
            time, stop_pose, end, _, _, _, tolls, pushes = state
            if state is not first and best[stop_pose, end] < time + tolls:
                continue
            most -= 1
            self.work += 1
            yield state
            moves = stop_pose.moves or moves_from(stop_pose)
            for move in self._roadmap.moves_to(stop_pose, goal) if exits and goal else moves:
                head = move.head
                drive = move.drive
                ready = time + move.pause
                ahead = _GREED * (move.rest + to_go[move.lane]) if to_go else 0.0
                if ahead == INF or (head.parking == INF and not (goal and goal.is_at(head.node))):
                    continue
                alone = not (move.extras or move.ground.near)
                for low, high, toll in known.get(head.resource) or gaps_of(head.resource):
                    enter = ready if ready > low else low
                    if not alone:
                        enter, more = self._way_is_free(move, enter)
                        toll = max(toll, more)
                    clear = enter + drive + HEADWAY
                    if clear > end + 1e-6 or clear == INF:
                        break
                    paid = tolls + toll + move.toll
                    cost = enter + drive + paid
                    if clear < high and cost < best.get((head, high), INF):
                        best[head, high], count = cost, count + 1
                        after = (
                            enter + drive,
                            head,
                            high,
                            enter,
                            move,
                            state,
                            paid,
                            pushes or toll > 0,
                        )
                        heappush(heap, (cost + ahead, -count, after))

    def _way_is_free(self, move: Move, enter: float) -> tuple[float, float]:
        """The first time from `enter` on at which all that lies on a move is free, and the toll."""
        needed = move.drive + HEADWAY
        resources = (move.ground, *move.extras)
        while True:
            before = enter
            tolls = 0.0
            for resource in resources:
                for low, high, toll in self._gaps.get(resource) or self._gaps_of(resource):
                    if (enter if enter > low else low) + needed < high:
                        enter = max(enter, low)
                        tolls = max(tolls, toll)
                        break
                else:
                    return INF, 0.0
            if enter == before:
                return enter, tolls

    def _gaps_of(self, held: Resource) -> list[_Gap]:
        plan = self._plan
        busy = []
        for resource in held.near:
            for visit in resource.stays:
                if visit.plan is not plan:
                    endless = visit.leave == INF
                    busy.append(self._push(visit) if endless else (visit.enter, visit.leave, 0.0))
            for visit in resource.passes:
                if visit.plan is not plan:
                    busy.append((visit.enter, visit.clear, 0.0))
        busy.sort()
        gaps = []
        free = -INF
        tolls = 0.0
        for enter, leave, toll in busy:
            if enter > free + HEADWAY:
                gaps.append((free, enter, tolls))
            if leave > free:
                free = leave
            tolls += toll
        gaps.append((free, INF, tolls))
        self._gaps[held] = gaps
        return gaps

    def _push(self, visit: Visit) -> _Gap:
        other = visit.plan
        if not (self._pushes and other.movable):
            return visit.enter, INF, 0.0
        moves_on = other.request is not None and not (other.request.last and visit.is_goal)
        return visit.enter, gone_by(visit), _BUSY if moves_on else _IDLE


def gone_by(visit: Visit) -> float:
    """When a robot could have left the stand, were it sent on."""
    return visit.plan.sets_out(visit) + visit.plan.roadmap.getaway + HEADWAY


def time_to_go(roadmap: Roadmap, stop_pose: StopPose, request: PlanRequest) -> float:
    if request.goal.is_at(stop_pose.node):
        return 0.0
    moves = roadmap.moves_to(stop_pose, request.goal)
    times = (max(m.pause + m.drive + m.rest + request.to_go[m.lane], 0.0) for m in moves)
    return min(times, default=math.inf)


def fastest(plan: Plan, request: PlanRequest) -> Iterator[Move]:
    """From the end of its claim to its goal, with nobody else about."""
    stop_pose = plan.last_claimed.stop_pose
    to_go = request.to_go
    seen = set[StopPose]()
    ground = plan.roadmap.ground
    laid_out = plan.roadmap.ground.work + _NEW_GROUND
    while (
        not request.goal.is_at(stop_pose.node) and stop_pose not in seen and ground.work < laid_out
    ):
        seen.add(stop_pose)
        moves = plan.roadmap.moves_to(stop_pose, request.goal)
        times = [m.pause + m.drive + m.toll + m.rest + to_go[m.lane] for m in moves]
        if (least := min(times, default=INF)) == INF:
            return
        yield (move := moves[times.index(least)])
        stop_pose = move.head


def waiting_cost(arrival: float, to_go: float, stop_pose: StopPose) -> float:
    return 0.3 * arrival + 0.5 * to_go + stop_pose.parking


def _steps(state: _State, at_goal: _State | None) -> list[Step]:
    steps = []
    while state[4] is not None:
        steps.append(Step(state[4], state[3], state is at_goal))
        state = state[5]
    return steps[::-1]
