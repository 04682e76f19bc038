"""Finding moves, one robot at a time, that bring a robot to its goal through those in its way.

The searches are generators that pause after each route search, so that a step can stop them.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Generator, Mapping
from itertools import count, pairwise
from typing import NamedTuple, TypeVar

import shapely

from ..geometry.arrays import Point
from ..site.routing import Lane, Router, Routes, is_in_the_way, line

T = TypeVar("T")
Search = Generator[bool, None, T]
"""Yields after each piece of work: True if that was as much as one step should do."""

PUSH = 60.0
"""What it costs to move another robot out of the way, in the mover's own clearances."""

_IN_A_LANE = 10.0
"""What it costs to leave a robot where it blocks a lane, likewise."""

_TARGETS = 3
_WAYPOINTS = 40
_MOST_SEARCHES = 3000


class Stand(NamedTuple):
    """Where a robot will stand. One without a `place` cannot be moved."""

    point: Point
    clearance: float
    place: str | None


class Way(NamedTuple):
    """Ground that has to stay clear for a robot of this clearance."""

    line: shapely.Geometry
    clearance: float


class Plan(NamedTuple):
    """Moves, as a robot and the places that it passes, and where everybody stands after them."""

    stands: Mapping[str, Stand]
    moves: tuple[tuple[str, list[str]], ...] = ()


class Clearing:
    """`crowding` gives a lane's cost from its length; nobody is left standing on `no_parking`."""

    def __init__(
        self, router: Router, crowding: Callable[[Lane, float], float], no_parking: list[Way]
    ) -> None:
        self._router = router
        self._crowding = crowding
        self._no_parking = no_parking
        self._searches = 0

    def route(self, plan: Plan, robot: str, goal: str) -> Search[list[str] | None]:
        """The best route, with a detour where that is cheaper than moving somebody."""
        return (yield from self._routes(plan, robot, frozenset()))[1].get(goal)

    def open_routes(self, plan: Plan, robot: str) -> Search[Routes]:
        """The routes that need nobody moved."""
        return self._routes(plan, robot, frozenset(plan.stands))

    def way(self, plan: Plan, robot: str, places: list[str]) -> Way:
        lanes = self._router.lanes
        points = [point for lane in pairwise(places) for point in lanes.edges[lane]["path"].points]
        return Way(line(points or [self._router.point(places[0])]), plan.stands[robot].clearance)

    def in_the_way(self, plan: Plan, robot: str, way: Way) -> list[str]:
        return [
            name
            for name, stand in plan.stands.items()
            if name != robot
            and is_in_the_way(stand.point, way.line, way.clearance + stand.clearance)
        ]

    def reach(self, plan: Plan, robot: str, goal: str) -> Search[Plan | None]:
        """Moves that end with the robot at `goal`; it may have to step aside first, or again."""
        order = count()
        frontier: list[tuple[float, int, Plan, list[str]]] = [(0.0, next(order), plan, [])]
        seen = set()
        while frontier and self._searches < _MOST_SEARCHES:
            cost, _, before, places = heapq.heappop(frontier)
            after = (yield from self._drive(before, robot, places)) if places else before
            if after is None:
                continue
            key = after.stands[robot].point, frozenset(stand[:2] for stand in after.stands.values())
            if key in seen:
                continue
            seen.add(key)
            costs, routes = yield from self._routes(after, robot, frozenset())
            if goal in routes and (done := (yield from self._drive(after, robot, routes[goal]))):
                return done
            for place in self._targets(after, robot, costs, [])[:_WAYPOINTS]:
                aside = costs[place] + PUSH * after.stands[robot].clearance
                heapq.heappush(frontier, (cost + aside, next(order), after, routes[place]))
        return None

    def clear(
        self, plan: Plan, robot: str, ways: list[Way], fixed: frozenset[str] = frozenset()
    ) -> Search[Plan | None]:
        """Moves that take everybody off the last of `ways`, and put nobody on any of them."""
        fixed |= {robot}
        while blockers := self.in_the_way(plan, robot, ways[-1]):
            if any(name in fixed or plan.stands[name].place is None for name in blockers):
                return None
            for name in blockers:
                if moved := (yield from self._send_aside(plan, name, ways, fixed)):
                    plan = moved
                    break
            else:
                return None
        return plan

    def _send_aside(
        self, plan: Plan, robot: str, ways: list[Way], fixed: frozenset[str]
    ) -> Search[Plan | None]:
        if self._searches >= _MOST_SEARCHES:
            return None
        costs, routes = yield from self._routes(plan, robot, fixed)
        for place in self._targets(plan, robot, costs, ways)[:_TARGETS]:
            if moved := (yield from self._drive(plan, robot, routes[place], ways, fixed)):
                return moved
        return None

    def _drive(
        self,
        plan: Plan,
        robot: str,
        places: list[str],
        ways: list[Way] | None = None,
        fixed: frozenset[str] = frozenset(),
    ) -> Search[Plan | None]:
        way = self.way(plan, robot, places)
        cleared = yield from self.clear(plan, robot, [*(ways or []), way], fixed)
        if cleared is None:
            return None
        stand = Stand(self._router.point(places[-1]), way.clearance, places[-1])
        return Plan({**cleared.stands, robot: stand}, (*cleared.moves, (robot, places)))

    def _targets(
        self, plan: Plan, robot: str, costs: dict[str, float], ways: list[Way]
    ) -> list[str]:
        """Where the robot could stand, and come back from, best first."""
        router, (_, clearance, here) = self._router, plan.stands[robot]
        taken = {here}
        for way in [*ways, *self._no_parking]:
            taken |= router.places_near(way.line, way.clearance + clearance)

        def cost(place: str) -> float:
            return costs[place] + _IN_A_LANE * clearance * (place not in router.dead_ends)

        region = router.region[here or ""]
        return sorted((p for p in costs if p not in taken and router.region[p] == region), key=cost)

    def _routes(self, plan: Plan, robot: str, fixed: frozenset[str]) -> Search[Routes]:
        yield False
        self._searches += 1
        _, clearance, start = plan.stands[robot]
        tolls: defaultdict[Lane, float] = defaultdict(float)
        shut = set()
        for name, stand in plan.stands.items():
            lanes = self._router.lanes_near(stand.point, clearance + stand.clearance)
            if name != robot and (name in fixed or stand.place is None):
                shut.update(lanes)
            elif name != robot:
                for lane in lanes:  # Half on the way up to it, half on the way from it.
                    tolls[lane] += PUSH * clearance / 2

        def cost(lane: Lane, length: float) -> float | None:
            return None if lane in shut else self._crowding(lane, length) + tolls.get(lane, 0.0)

        return self._router.cheapest(start or "", cost)
