"""The last-resort search: moves, one robot at a time, that bring a robot through the others.

It starts from where all plans end, so its moves can follow everything else that is planned. Its
methods are generators that pause now and then, so that one search can take many steps.
"""

import math
from collections.abc import Generator, Iterable, Iterator, Mapping
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple, TypeVar

from .plan import Plan, PlanRequest
from .reservation_table import ReservationTable
from .roadmap.moves import Move, StopPose
from .roadmap.network import Network
from .roadmap.resources import Resource, conflicts_of

T = TypeVar("T")
Resumable = Generator[int, None, T]
"""A computation that yields how many states it has expanded since its last pause."""

MAX_STATES = 40_000
"""The search gives up after this much work."""

_STATES_BETWEEN_PAUSES = 25
_WORK_TO_START_A_SEARCH = 20
_ROBOTS_PER_WORK = 10

_PUSH_COST = 20.0
"""What it costs [s] to move another robot out of the way."""

# This many poses are tried for a robot that is pushed aside, and for the served robot itself.
_POSES_FOR_A_BLOCKER = 3
_POSES_FOR_THE_SERVED_ROBOT = 16

_LOOK_FURTHER = 30.0
"""Poses are looked for up to this much [s] beyond the first that would do."""

_MOVES_PAST_A_JUNCTION = 2
"""A robot may let another pass if it stands within this many moves after a junction."""

_Corridor = frozenset[Resource]
"""All the floor that a robot's trip needs."""


class Trip(NamedTuple):
    """The moves that one robot makes while all others stand."""

    plan: Plan
    moves: list[Move]


class Arrangement(NamedTuple):
    """Where every robot stands after the `trips` have been made in turn."""

    stop_poses: Mapping[Plan, StopPose]
    trips: tuple[Trip, ...] = ()


class _Reached(NamedTuple):
    """A stop pose that one robot can get to, at a cost [s], by a `move` from its `parent`."""

    stop_pose: StopPose
    cost: float
    parent: "_Reached | None" = None
    move: Move | None = None

    def moves(self) -> list[Move]:
        moves = []
        reached = self
        while reached.parent and reached.move:
            moves.append(reached.move)
            reached = reached.parent
        return moves[::-1]


class _Sidestep(NamedTuple):
    cost: float
    moves: list[Move]


class PushAsideSolver:
    """One search for the trips that bring the robot of the plan `served` to its target."""

    def __init__(self, table: ReservationTable, served: Plan, request: PlanRequest) -> None:
        self.map_revision = table.map_revision
        self.start = Arrangement({plan: plan.visits[-1].stop_pose for plan in table.plans})
        self._served = served
        self._request = request
        self._times_to_go = request.times_to_go
        self._immovable = frozenset(plan for plan in table.plans if not plan.is_movable) - {served}
        self._stalled_floor = {
            resource
            for visit in (plan.visits[-1] for plan in self._immovable)
            if visit.move and visit.is_stalled_on_the_way
            for resource in visit.move.resources
        }
        self._work = 0

    def solve(self) -> Resumable[Arrangement | None]:
        """Find trips that end at the target. The robot may have to step aside first, or again."""
        served = self._served
        order = count()
        seen = set()
        frontier: list[tuple[float, int, Arrangement, list[Move]]] = [(0.0, -1, self.start, [])]
        while frontier and self._work < MAX_STATES:
            cost, _, before, sidestep = heappop(frontier)
            after: Arrangement | None = before
            if sidestep:
                after = yield from self._make_trip(before, served, sidestep, self._immovable)
            if after is None:
                continue
            key = frozenset((plan, pose.resource) for plan, pose in after.stop_poses.items())
            if key in seen:
                continue
            seen.add(key)
            moves = yield from self._moves_to_goal(after)
            if moves is None:
                continue
            solution = yield from self._make_trip(after, served, moves, self._immovable)
            if solution:
                return solution
            if not served.roadmap.is_single_path:
                sidesteps = yield from self._sidesteps(
                    after, served, [], self._immovable, _POSES_FOR_THE_SERVED_ROBOT
                )
                for own in sidesteps:
                    heappush(
                        frontier, (cost + own.cost + _PUSH_COST, next(order), after, own.moves)
                    )
        return None

    def _make_trip(
        self,
        arrangement: Arrangement,
        plan: Plan,
        moves: list[Move],
        immovable: frozenset[Plan],
        keep_clear: Iterable[_Corridor] = (),
    ) -> Resumable[Arrangement | None]:
        """Push everybody off a robot's way, and not into `keep_clear`. Then move the robot."""
        corridor = frozenset(resource for move in moves for resource in move.resources)
        keep_clear = [*keep_clear, corridor]
        immovable = immovable | {plan}
        while blockers := _standing_in(corridor, arrangement, plan):
            if not immovable.isdisjoint(blockers):
                return None
            pushed = yield from self._push_one(arrangement, blockers, immovable, keep_clear)
            if pushed is None:
                return None
            arrangement = pushed
        end = moves[-1].head if moves else arrangement.stop_poses[plan]
        return Arrangement(
            stop_poses={**arrangement.stop_poses, plan: end},
            trips=(*arrangement.trips, Trip(plan=plan, moves=moves)),
        )

    def _push_one(
        self,
        arrangement: Arrangement,
        blockers: list[Plan],
        immovable: frozenset[Plan],
        keep_clear: list[_Corridor],
    ) -> Resumable[Arrangement | None]:
        """Push aside the first of the blockers for which there is room."""
        for blocker in blockers:
            if self._work >= MAX_STATES:
                return None
            sidesteps = yield from self._sidesteps(
                arrangement, blocker, keep_clear, immovable, _POSES_FOR_A_BLOCKER
            )
            for sidestep in sidesteps:
                pushed = yield from self._make_trip(
                    arrangement, blocker, sidestep.moves, immovable, keep_clear
                )
                if pushed:
                    return pushed
        return None

    def _moves_to_goal(self, arrangement: Arrangement) -> Resumable[list[Move] | None]:
        roadmap = self._served.roadmap
        yaw = self._request.yaw
        reachable = self._explore(arrangement, self._served, self._immovable, self._request)
        for number, reached in enumerate(reachable):
            if number % _STATES_BETWEEN_PAUSES == 0:
                yield _STATES_BETWEEN_PAUSES
            stop_pose = reached.stop_pose
            if self._request.target.is_at(stop_pose.node) and roadmap.can_face(stop_pose, yaw):
                turn = None if yaw is None else roadmap.turn_to(stop_pose, yaw)
                return [*reached.moves(), turn] if turn else reached.moves()
        return None

    def _sidesteps(
        self,
        arrangement: Arrangement,
        plan: Plan,
        keep_clear: list[_Corridor],
        immovable: frozenset[Plan],
        wanted: int,
    ) -> Resumable[list[_Sidestep]]:
        """The `wanted` best ways to stop poses from which the robot could come back.

        The poses are off `keep_clear`. If that is empty, they are where another robot might pass.
        """
        here = arrangement.stop_poses[plan]
        options: dict[Resource, _Reached] = {}
        cost_limit = math.inf
        for number, reached in enumerate(self._explore(arrangement, plan, immovable, None)):
            if number % _STATES_BETWEEN_PAUSES == 0:
                yield _STATES_BETWEEN_PAUSES
            if reached.cost > cost_limit and len(options) >= wanted:
                break
            stop_pose = reached.stop_pose
            if keep_clear:
                is_aside = all(own.isdisjoint(stop_pose.resource.conflicts) for own in keep_clear)
            else:
                is_aside = _is_a_passing_place(reached, plan.roadmap.network)
            may_stay = stop_pose.region == here.region and stop_pose.allows_waiting
            if is_aside and may_stay and stop_pose.resource is not here.resource:
                parking = stop_pose.parking_cost if plan.request else stop_pose.idle_cost
                options.setdefault(
                    stop_pose.resource, reached._replace(cost=reached.cost + parking)
                )
                cost_limit = min(cost_limit, reached.cost + _LOOK_FURTHER)
        best = sorted(options.values(), key=lambda option: option.cost)[:wanted]
        return [_Sidestep(cost=option.cost, moves=option.moves()) for option in best]

    def _explore(
        self,
        arrangement: Arrangement,
        plan: Plan,
        immovable: frozenset[Plan],
        request: PlanRequest | None,
    ) -> Iterator[_Reached]:
        """Yield the stop poses that a robot can get to by pushing: by A*, or the nearest first."""
        occupants = {
            pose.resource: other
            for other, pose in arrangement.stop_poses.items()
            if other is not plan
        }
        frontier = [(0.0, -1, _Reached(stop_pose=arrangement.stop_poses[plan], cost=0.0))]
        order = count()
        expanded: set[StopPose] = set()
        self._work += _WORK_TO_START_A_SEARCH + len(occupants) // _ROBOTS_PER_WORK
        while frontier and self._work < MAX_STATES:
            _, _, reached = heappop(frontier)
            if reached.stop_pose in expanded:
                continue
            expanded.add(reached.stop_pose)
            self._work += 1
            yield reached
            for move in _usable_moves(plan, reached.stop_pose, request):
                if move.head in expanded:
                    continue
                conflicts = conflicts_of(move.resources)
                pushed = {occupants[resource] for resource in conflicts if resource in occupants}
                if not (immovable.isdisjoint(pushed) and self._stalled_floor.isdisjoint(conflicts)):
                    continue
                cost = reached.cost + move.pause + move.duration + move.penalty
                cost += _PUSH_COST * len(pushed)
                to_go = move.time_left + self._times_to_go[move.stage] if request else 0.0
                if cost + to_go < math.inf:
                    successor = _Reached(stop_pose=move.head, cost=cost, parent=reached, move=move)
                    heappush(frontier, (cost + to_go, next(order), successor))


def _usable_moves(plan: Plan, stop_pose: StopPose, request: PlanRequest | None) -> list[Move]:
    """The moves after which the robot may wait, or is at the request's target."""
    if request is None:
        return [move for move in plan.roadmap.moves(stop_pose) if move.head.allows_waiting]
    moves = plan.roadmap.moves_toward(stop_pose, request.target)
    return [
        move for move in moves if move.head.allows_waiting or request.target.is_at(move.head.node)
    ]


def _standing_in(corridor: _Corridor, arrangement: Arrangement, mover: Plan) -> list[Plan]:
    return [
        plan
        for plan, stop_pose in arrangement.stop_poses.items()
        if plan is not mover and not corridor.isdisjoint(stop_pose.resource.conflicts)
    ]


def _is_a_passing_place(reached: _Reached, network: Network) -> bool:
    """Whether a stop pose is a dead end, or lies just beyond a junction."""
    place = reached.stop_pose.node.place
    if place and network.is_dead_end(place):
        return True
    for _ in range(_MOVES_PAST_A_JUNCTION):
        if reached.parent is None or reached.move is None:
            return False
        place = reached.parent.stop_pose.node.place
        if len(reached.move.traversals) > 1 or (place and network.is_junction(place)):
            return True
        reached = reached.parent
    return False
