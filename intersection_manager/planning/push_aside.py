"""Moves, one robot at a time, that bring a robot to its goal through the others.

It starts from where all plans end, so its moves can follow everything else that is planned. The
searches are generators that pause now and then, so that a step can stop them.
"""

from collections.abc import Generator, Iterable, Iterator, Mapping
from heapq import heappop, heappush
from itertools import count
from operator import itemgetter
from typing import NamedTuple, TypeVar

from .reservation_table import INF, Plan, PlanRequest, ReservationTable, spots_near
from .roadmap.moves import Move, StopPose
from .roadmap.network import Network
from .roadmap.resources import Resource

T = TypeVar("T")
Work = Generator[int, None, T]
"""Yields how many states it has expanded since it last did."""

MOST_WORK = 40_000

_PUSH = 20.0
"""What it costs [s] to move another robot out of the way."""

_TARGETS = 3
_WAYPOINTS = 16
_FURTHER = 30.0
"""A stand is looked for up to this much [s] beyond the first that would do."""

_BATCH = 25

_Way = frozenset[Resource]
_Parents = dict[StopPose, tuple[StopPose, Move] | None]


class Arrangement(NamedTuple):
    """Where everybody stands, after each of these robots has made its moves in turn."""

    stands: Mapping[Plan, StopPose]
    runs: tuple[tuple[Plan, list[Move]], ...] = ()


class PushAsideSolver:
    def __init__(self, table: ReservationTable, robot: Plan, request: PlanRequest) -> None:
        self._robot, self._aim, self._to_go = robot, request, request.to_go
        self.changes = table.changes
        self.start = Arrangement({plan: plan.visits[-1].stop_pose for plan in table.plans})
        self._fixed = frozenset(p for p in self.start.stands if not p.movable) - {robot}
        self._blocked = {
            resource
            for visit in (plan.visits[-1] for plan in self._fixed)
            if visit.move and visit.clear == INF
            for resource in visit.move.holds
        }
        """The ground that stalled robots have claimed."""
        self._work = 0

    def solve(self) -> Work[Arrangement | None]:
        """Moves that end with the robot at its goal; it may have to step aside first, or again."""
        robot = self._robot
        order = count()
        seen = set()
        frontier: list[tuple[float, int, Arrangement, list[Move]]] = [(0.0, -1, self.start, [])]
        while frontier and self._work < MOST_WORK:
            cost, _, before, moves = heappop(frontier)
            after = (yield from self._drive(before, robot, moves)) if moves else before
            if after is None:
                continue
            key = frozenset((plan, stop_pose.resource) for plan, stop_pose in after.stands.items())
            if key in seen:
                continue
            seen.add(key)
            if (route := (yield from self._to_goal(after))) is None:
                continue
            if done := (yield from self._drive(after, robot, route)):
                return done
            if robot.roadmap.scratch is None:
                ways = yield from self._ways_aside(after, robot, [], self._fixed, _WAYPOINTS)
                for price, aside in ways:
                    heappush(frontier, (cost + price + _PUSH, next(order), after, aside))
        return None

    def _drive(
        self,
        state: Arrangement,
        robot: Plan,
        moves: list[Move],
        ways: Iterable[_Way] = (),
        fixed: frozenset[Plan] | None = None,
    ) -> Work[Arrangement | None]:
        """Take everybody off the robot's way, putting nobody on any of `ways`; then move it."""
        way = frozenset(resource for move in moves for resource in move.holds)
        ways = [*ways, way]
        fixed = (self._fixed if fixed is None else fixed) | {robot}
        while blockers := [
            plan
            for plan, stop_pose in state.stands.items()
            if plan is not robot and not way.isdisjoint(stop_pose.resource.near)
        ]:
            if not fixed.isdisjoint(blockers):
                return None
            for blocker in blockers:
                if moved := (yield from self._send_aside(state, blocker, ways, fixed)):
                    state = moved
                    break
            else:
                return None
        end = moves[-1].head if moves else state.stands[robot]
        return Arrangement({**state.stands, robot: end}, (*state.runs, (robot, moves)))

    def _send_aside(
        self, state: Arrangement, robot: Plan, ways: list[_Way], fixed: frozenset[Plan]
    ) -> Work[Arrangement | None]:
        if self._work < MOST_WORK:
            for _, moves in (yield from self._ways_aside(state, robot, ways, fixed, _TARGETS)):
                if moved := (yield from self._drive(state, robot, moves, ways, fixed)):
                    return moved
        return None

    def _to_goal(self, state: Arrangement) -> Work[list[Move] | None]:
        robot = self._robot
        request = self._aim
        parents = _Parents()
        for k, (_, stop_pose) in enumerate(
            self._routes(state, robot, self._fixed, request, parents)
        ):
            if k % _BATCH == 0:
                yield _BATCH
            if request.goal.is_at(stop_pose.node) and robot.roadmap.can_face(
                stop_pose, request.yaw
            ):
                turn = None if request.yaw is None else robot.roadmap.turn(stop_pose, request.yaw)
                return [*_moves_to(stop_pose, parents), *([turn] if turn else [])]
        return None

    def _ways_aside(
        self, state: Arrangement, robot: Plan, ways: list[_Way], fixed: frozenset[Plan], most: int
    ) -> Work[list[tuple[float, list[Move]]]]:
        """To stands from which the robot could come back, best first.

        They are off the `ways`; with none, they are where another robot might get by.
        """
        here = state.stands[robot]
        parents = _Parents()
        options = dict[Resource, tuple[float, StopPose]]()
        furthest = INF
        for k, (cost, stop_pose) in enumerate(self._routes(state, robot, fixed, None, parents)):
            if k % _BATCH == 0:
                yield _BATCH
            if cost > furthest and len(options) >= most:
                break
            if ways:
                aside = all(way.isdisjoint(stop_pose.resource.near) for way in ways)
            else:
                aside = _is_a_turnout(stop_pose, parents, robot.roadmap.network)
            may_stay = stop_pose.region == here.region and stop_pose.parking < INF
            if aside and may_stay and stop_pose.resource is not here.resource:
                parking = stop_pose.parking if robot.request else stop_pose.resting
                options.setdefault(stop_pose.resource, (cost + parking, stop_pose))
                furthest = min(furthest, cost + _FURTHER)
        best = sorted(options.values(), key=itemgetter(0))[:most]
        return [(cost, _moves_to(stop_pose, parents)) for cost, stop_pose in best]

    def _routes(
        self,
        state: Arrangement,
        robot: Plan,
        fixed: frozenset[Plan],
        request: PlanRequest | None,
        parents: _Parents,
    ) -> Iterator[tuple[float, StopPose]]:
        """Each stand that the robot can get to, with its cost; `parents` is filled in."""
        taken = {
            stop_pose.resource: plan
            for plan, stop_pose in state.stands.items()
            if plan is not robot
        }
        heap: list[tuple[float, int, float, StopPose, tuple[StopPose, Move] | None]]
        heap = [(0.0, -1, 0.0, state.stands[robot], None)]
        order = count()
        self._work += 20 + len(taken) // 10
        while heap and self._work < MOST_WORK:
            *_, cost, stop_pose, parent = heappop(heap)
            if stop_pose in parents:
                continue
            parents[stop_pose], self._work = parent, self._work + 1
            yield cost, stop_pose
            roadmap = robot.roadmap
            for move in (
                roadmap.moves_to(stop_pose, request.goal) if request else roadmap.moves(stop_pose)
            ):
                head = move.head
                if head in parents or not (
                    head.parking < INF or (request and request.goal.is_at(head.node))
                ):
                    continue
                near = spots_near(move.holds)
                met = {taken[resource] for resource in near if resource in taken}
                if fixed.isdisjoint(met) and self._blocked.isdisjoint(near):
                    total = cost + move.pause + move.drive + move.toll + _PUSH * len(met)
                    guess = total + (move.rest + self._to_go[move.lane] if request else 0.0)
                    if guess < INF:
                        heappush(heap, (guess, next(order), total, head, (stop_pose, move)))


def _moves_to(stop_pose: StopPose, parents: _Parents) -> list[Move]:
    moves = []
    while parent := parents[stop_pose]:
        stop_pose = parent[0]
        moves.append(parent[1])
    return moves[::-1]


def _is_a_turnout(stop_pose: StopPose, parents: _Parents, network: Network) -> bool:
    """A dead end, or a stand just beyond a junction."""
    if stop_pose.node.place and network.is_dead_end(stop_pose.node.place):
        return True
    for _ in range(2):
        if (parent := parents[stop_pose]) is None:
            return False
        stop_pose, move = parent
        if len(move.runs) > 1 or (
            stop_pose.node.place and network.neighbours(stop_pose.node.place) > 2
        ):
            return True
    return False
