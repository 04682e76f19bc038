"""The moves that are planned and not yet begun, in an order in which they could run one by one."""

import math
from collections.abc import Mapping
from itertools import takewhile

import networkx as nx
import numpy as np

from ..geometry.course import Course
from ..geometry.path import Path
from ..safety.messages import ON_THE_FLOOR
from ..safety.routes import can_set_out, mission_course
from ..safety.view import Tracked
from ..site.maps import path_through
from ..site.routing import Router, is_in_the_way, line
from .clearing import PUSH, Clearing, Plan, Search, Stand, Way
from .crowding import Crowding
from .mission import Agent, Mission, Move

PATIENCE = 60.0
"""How long [s], beyond its driving time, a mission waits for busy robots to leave its way."""

_NEARER = 0.5
"""In choosing a bay, a metre nearer to the goal is worth this much detour."""

_DETOUR = 3.0
"""A robot waits rather than take a detour of more than this many times the way that it has left."""


class Itineraries:
    def __init__(
        self,
        router: Router,
        robots: Mapping[str, Tracked],
        agents: Mapping[str, Agent],
        endless: list[Course],
    ) -> None:
        self._router = router
        self._robots = robots
        self._agents = agents
        self.no_parking = [Way(line(c.path.points), c.model.clearance) for c in endless]
        self.pending: list[Move] = []

    def place_of(self, tracked: Tracked) -> str | None:
        """The place at the end of a robot's present course, if there is one."""
        course = tracked.course
        return self._router.place_at(course.path.point(course.end), course.model.margin / 4)

    def blocker(self, move: Move) -> str | None:
        """Who keeps a planned move from beginning: a robot in its way, or one that has to pass."""
        agent = move.agent
        for earlier in takewhile(lambda other: other is not move, self.pending):
            clearances = agent.clearance + earlier.agent.clearance
            if earlier.agent is agent or is_in_the_way(move.end, earlier.way, clearances):
                return earlier.agent.name
        # One that is still on its way there may let this one pass first: the coordinator decides.
        for name, stand in self._stands(set(), resting=True).items():
            if name != agent.name and is_in_the_way(
                stand.point, move.way, agent.clearance + stand.clearance
            ):
                return name
        return None

    def shortcut(self, mission: Mission, stuck: set[str]) -> Search[Move | None]:
        """A move that needs nobody moved and spoils no planned move: to the goal, or to a bay.

        A robot that has to wait does so out of the way, and as near to its goal as it can get.
        """
        agent, goal, router = self._agents[mission.robot], mission.goal, self._router
        here = self.place_of(agent.tracked)
        if isinstance(goal, Path) or here is None:
            return None
        clearing = self._clearing(stuck)
        costs, routes = yield from clearing.open_routes(Plan(self._stands(stuck, True)), agent.name)
        to_go = router.distances_to(goal)
        ways = [*self.no_parking, *(Way(move.way, move.agent.clearance) for move in self.pending)]
        stands = [stand for name, stand in self._stands(stuck).items() if name != agent.name]

        def is_free(place: str) -> bool:
            point, own = router.point(place), agent.clearance
            return all(
                math.dist(point, s.point) > 1.05 * (own + s.clearance) for s in stands
            ) and not any(is_in_the_way(point, way.line, way.clearance + own) for way in ways)

        def detour(place: str) -> float:
            return costs[place] + to_go[place] - to_go[here]

        bays = [
            bay
            for bay in router.dead_ends & costs.keys() & to_go.keys() - {here, goal}
            if here not in router.dead_ends or to_go[bay] < to_go[here] / 2
        ]
        bays.sort(key=lambda bay: (detour(bay) + to_go[bay] * _NEARER, bay))
        direct = (
            [goal]
            if goal in costs and detour(goal) < _DETOUR * to_go[here] + PUSH * agent.clearance
            else []
        )
        if (end := next(filter(is_free, direct + bays[:8]), None)) is None:
            return None
        move = self._move(agent, path_through(router.lanes, routes[end]), routes[end])
        move.mission = mission if end == goal else None
        return move

    def objection(self, mission: Mission) -> str:
        """Why a mission can never be served from where its robot stands, or nothing.

        A path is made to begin exactly there.
        """
        agent, goal = self._agents[mission.robot], mission.goal
        course = agent.tracked.course
        here = course.path.point(course.end)
        if isinstance(goal, Path):
            if (gap := math.dist(here, goal.point(0))) > 2 * agent.clearance:
                return f"the path begins {gap:.2f} m from {agent.name}"
            if gap > 0:
                beyond = goal.points[goal.distances >= min(2 * gap, goal.length)]
                mission.goal = goal = Path(np.vstack([here, beyond]))
            end, state = goal.point(goal.length), agent.tracked.state
            if state and not can_set_out(mission_course(goal, course.model), state.yaw):
                return f"{agent.name} steers like a car, and the path does not begin straight ahead"
        elif course.model.min_turn_radius:
            return f"{agent.name} steers like a car, and routes over lanes need turns on the spot"
        elif (place := self.place_of(agent.tracked)) is None:
            return f"{agent.name} stands at no place of the map; send it to one along a path"
        elif not nx.has_path(self._router.lanes, place, goal):
            return f"no route leads from '{place}' to '{goal}'"
        else:
            end = self._router.point(goal)
        if any(is_in_the_way(end, w.line, w.clearance + agent.clearance) for w in self.no_parking):
            return "it would stand in the way of a flow or a closed path"
        return ""

    def plan(self, mission: Mission, now: float, stuck: set[str]) -> Search[bool | None]:
        """Add moves that serve a mission: True. False if there are none; None to wait a while."""
        agent, goal = self._agents[mission.robot], mission.goal
        stands = self._stands(stuck)
        for move in self.pending:
            stands[move.agent.name] = Stand(
                move.end, move.agent.clearance, move.places[-1] if move.places else None
            )
        plan, name = Plan(stands), agent.name
        clearing = self._clearing(stuck)
        if isinstance(goal, Path):
            way = Way(line(goal.points), agent.clearance)
        elif places := (yield from clearing.route(plan, name, goal)):
            way = clearing.way(plan, name, places)
        else:  # Every route passes a robot that cannot be moved.
            way = Way(
                line(path_through(self._router.lanes, [stands[name].place or "", goal]).points),
                agent.clearance,
            )
        blockers = clearing.in_the_way(plan, name, way)
        busy = [other for other in blockers if self._will_leave(other, now)]
        mission.waits_for = next(iter(busy or blockers), "")
        driving = way.line.length / agent.tracked.course.model.max_speed
        if busy and now < (mission.began or 0.0) + driving + PATIENCE:
            return None
        if isinstance(goal, Path):
            found = yield from clearing.clear(plan, name, [way])
        else:
            found = yield from clearing.reach(plan, name, goal)
        if found is None:
            return False
        for robot, passed in found.moves:
            self.pending.append(
                self._move(self._agents[robot], path_through(self._router.lanes, passed), passed)
            )
        if isinstance(goal, Path):
            self.pending.append(self._move(agent, goal, []))
        self.pending[-1].mission = mission
        return True

    def _move(self, agent: Agent, path: Path, places: list[str]) -> Move:
        course = agent.tracked.course
        here = course.path.point(course.end)
        if places and 0 < math.dist(here, path.point(0)) <= course.model.margin / 4:
            # Its way has ended just beside the place, and a route begins where the last one ends.
            path = Path(np.vstack([here, path.points[1:]]), speed_limits=path.speed_limits)
        return Move(agent, mission_course(path, course.model), places)

    def _stands(self, stuck: set[str], resting: bool = False) -> dict[str, Stand]:
        """Where each robot that stays on the floor will be at the end of its present course.

        With `resting`, only those that are there already.
        """
        stands = {}
        for name, tracked in self._robots.items():
            course = tracked.course
            if course.stays and tracked.member and not (resting and tracked.s < course.end):
                movable = name in self._agents and not (
                    name in stuck or course.model.min_turn_radius
                )
                place = self.place_of(tracked) if movable else None
                stands[name] = Stand(course.path.point(course.end), course.model.clearance, place)
            elif not tracked.member and tracked.phase in ON_THE_FLOOR:
                stands[name] = Stand(course.path.point(tracked.s), course.model.clearance, None)
        return stands

    def _will_leave(self, name: str, now: float) -> bool:
        """Whether a robot is on its way or at work, and has somewhere to go after that."""
        agent = self._agents.get(name)
        if agent is None:
            return False
        moves = [move for move in [agent.move, *self.pending] if move and move.agent is agent]
        served = sum(move.mission is not None for move in moves)
        return len(agent.missions) > served and (bool(moves) or now < agent.free_at)

    def _clearing(self, stuck: set[str]) -> Clearing:
        moves = [agent.move for agent in self._agents.values() if agent.move] + self.pending
        crowding = Crowding(self._router, moves, (self._robots[name] for name in stuck))
        return Clearing(self._router, crowding, self.no_parking)
