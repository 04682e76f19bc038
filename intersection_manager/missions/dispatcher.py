"""Takes missions, has their moves planned, and starts each move when its way is compatible."""

import math
from collections import deque
from collections.abc import Mapping

import networkx as nx

from ..errors import InputError
from ..geometry.course import Course
from ..geometry.path import Path
from ..ordering.coordinator import Coordinator
from ..safety.routes import Route, mission_course
from ..safety.view import Tracked
from ..site.maps import find_place
from ..site.routing import Router
from ..site.scenario import Robot
from .clearing import Search
from .itineraries import Itineraries
from .mission import Agent, Mission, Move, Outcome
from .shortening import shortened

_RETRY = 0.5
_SEARCHES_PER_STEP = 4


class Dispatcher:
    """Does a bounded amount of work a step, so that a mission never makes a step late."""

    def __init__(
        self, lanes: nx.DiGraph | None, robots: Mapping[str, Tracked], endless: list[Course]
    ) -> None:
        self.router = Router(lanes if lanes is not None else nx.DiGraph())
        self.agents: dict[str, Agent] = {}
        self.itineraries = Itineraries(self.router, robots, self.agents, endless)
        self.missions_changed = self.routes_changed = False
        """Set for whoever keeps the journal, who clears them."""
        self._robots = robots
        self._search: Search[None] | None = None
        self._trying: Course | None = None
        self._discarded: list[Course] = []
        self._stopping: list[Move] = []
        self._now = 0.0

    def enrol(self, robot: Robot) -> Agent:
        """Take on a robot, with missions to its goals, unless it has been already."""
        if robot.name not in self.agents:
            goals = [Mission(robot.name, goal.target) for goal in robot.goals]
            self.agents[robot.name] = Agent(robot, self._robots[robot.name], goals, deque(goals))
        return self.agents[robot.name]

    def submit(self, robot: Robot, goal: str | Path, yaw: float | None = None) -> Mission:
        """Replace the robot's missions by this one. Raises an `InputError` if it makes no sense."""
        name = robot.name
        if yaw is not None and (not math.isfinite(yaw) or robot.course.model.min_turn_radius):
            raise InputError(f"{name} cannot turn on the spot to a heading of {yaw:g}")
        if not robot.course.stays:
            raise InputError(f"{name} takes no missions, since it never stays anywhere")
        if isinstance(goal, str):
            if not self.router.lanes:
                raise InputError("the scenario has no map, so there are no places to go to")
            goal = find_place(self.router.lanes, goal)
        agent = self.enrol(robot)
        self.cancel(name, "replaced by a newer mission")
        agent.missions.append(Mission(name, goal, yaw=yaw))
        self.missions_changed = True
        return agent.missions[0]

    def knows(self, goal: str | Path | None) -> bool:
        return not isinstance(goal, str) or goal in self.router.lanes

    def cancel(self, name: str, reason: str = "cancelled") -> None:
        """End the robot's missions. It stops at the next place where it is in nobody's way."""
        agent = self.agents.get(name)
        if agent is None or not agent.missions:
            return
        while agent.missions:
            self._end(agent, Outcome.CANCELLED, reason)
        if agent.move and agent.move.mission:
            agent.move.mission = None
            self._stopping.append(agent.move)
        self.start_afresh()

    def remove(self, name: str) -> None:
        self.cancel(name, f"{name} was removed")
        if agent := self.agents.pop(name, None):
            agent.move = None
            self._discarded += [agent.route.course] if agent.route else []
            self.start_afresh()

    def placed(self, name: str) -> None:
        """The core has placed a robot that stays: on the route that it was given, or another."""
        tracked, agent = self._robots[name], self.agents.get(name)
        if agent and (agent.route.id if agent.route else 0) != tracked.route.id:
            agent.route, agent.move = tracked.route if tracked.route.id else None, None
            self.routes_changed = True
        self.start_afresh()

    def start_afresh(self) -> None:
        """Drop the moves not yet begun. Those under way are compatible without them."""
        self._discarded += [move.course for move in self.itineraries.pending]
        self.itineraries.pending.clear()
        self._discarded += [self._trying] if self._trying else []
        self._search = self._trying = None

    def step(self, coordinator: Coordinator, now: float) -> None:
        if not self.agents:
            return
        self._now = now
        while self._discarded:
            coordinator.traffic.forget(self._discarded.pop())
        for agent in self.agents.values():
            if agent.at_rest:
                self._rest(coordinator, agent)
        self._stopping = [move for move in self._stopping if move is move.agent.move]
        if self._stopping:  # Nothing else is planned until it is known where that robot stands.
            if self._stop_early(coordinator, self._stopping[0]):
                del self._stopping[0]
            return
        self._think(coordinator)
        for move in self.itineraries.pending:
            agent = move.agent
            if (
                agent.at_rest
                and now >= max(agent.free_at, move.retry_at)
                and self._try(coordinator, move)
            ):
                break

    def may_begin(self, move: Move) -> bool:
        """Whether no planned move and no standing robot rules the move out; notes who does."""
        blocker = self.itineraries.blocker(move)
        if move.agent.missions and blocker != move.agent.name:
            move.agent.missions[0].waits_for = blocker or ""
        return blocker is None

    def _rest(self, coordinator: Coordinator, agent: Agent) -> None:
        move, agent.move = agent.move, None
        self.routes_changed |= move is not None and move.mission is None
        mission = agent.missions[0] if agent.missions else None
        if mission is None or (move is None and self._now < agent.free_at):
            return
        if mission.began is None:
            mission.began, mission.origin = self._now, self.itineraries.place_of(agent.tracked)
        elif move is None:
            return
        at_goal = self.itineraries.place_of(agent.tracked) == mission.goal
        if not ((move and move.mission is mission) or (at_goal and not self._has_plans(agent))):
            return
        if mission.yaw is None or mission.yaw == agent.tracked.course.path.heading:
            self._end(agent, Outcome.DONE)
            agent.free_at = self._now + agent.robot.dwell
        else:
            self._turn(coordinator, agent, mission)

    def _turn(self, coordinator: Coordinator, agent: Agent, mission: Mission) -> None:
        """The last move of a mission that has a heading; it is tried until it is granted."""
        course = agent.tracked.course
        agent.move = Move(agent, course, [], mission)
        if self._now >= mission.retry_at:
            mission.retry_at = self._now + _RETRY
            spot = Path([course.path.point(course.end)], heading=mission.yaw)
            turn = Move(agent, mission_course(spot, course.model), [], mission)
            if not self._begin(coordinator, turn):
                self._discarded.append(turn.course)

    def _has_plans(self, agent: Agent) -> bool:
        return any(move.agent is agent for move in self.itineraries.pending)

    def _think(self, coordinator: Coordinator) -> None:
        """Go on with the search for one mission's moves, the longest-waiting mission first."""
        if self._search is None and (mission := self._next_to_plan()):
            self._search = self._plan(coordinator, mission)
        for _ in range(_SEARCHES_PER_STEP):
            spent = next(self._search, None) if self._search else None
            if spent is None:
                self._search = None
            if spent is not False:
                return

    def _next_to_plan(self) -> Mission | None:
        due = [
            mission
            for mission in self._first_missions()
            if mission.began is not None
            and mission.retry_at <= self._now
            and self.agents[mission.robot].at_rest
            and not self._has_plans(self.agents[mission.robot])
        ]
        return min(due, key=lambda mission: (mission.retry_at, mission.began), default=None)

    def _plan(self, coordinator: Coordinator, mission: Mission) -> Search[None]:
        agent, stalled = self.agents[mission.robot], coordinator.traffic.stalled
        stuck = {name for name, r in self._robots.items() if r.member and stalled[r.member.slot]}
        mission.retry_at = self._now + _RETRY
        if agent.name in stuck:
            return
        if refusal := self.itineraries.objection(mission):
            return self._end(agent, Outcome.REFUSED, refusal)
        if move := (yield from self.itineraries.shortcut(mission, stuck)):
            self._trying = move.course
            while not coordinator.prepare(move.course):
                yield True
            self._trying = None
            if self.may_begin(move) and self._begin(coordinator, move):
                return
            self._discarded.append(move.course)
            mission.retry_at = self._now + 4 * _RETRY
        calm = not (stuck or self.itineraries.pending or any(a.move for a in self.agents.values()))
        if (yield from self.itineraries.plan(mission, self._now, stuck)) is False:
            mission.retry_at = self._now + 10 * _RETRY
            mission.hopeless = calm
            if all(other.hopeless for other in self._first_missions()):
                self._end(
                    agent,
                    Outcome.REFUSED,
                    f"{mission.waits_for} is in its way, and no room was found to get it out",
                )

    def _try(self, coordinator: Coordinator, move: Move) -> bool:
        """Take a move one piece of work nearer to its start; returns whether that cost any."""
        if self.may_begin(move):
            if not coordinator.prepare(move.course):
                return True
            if self._begin(coordinator, move):
                self.itineraries.pending.remove(move)
                return True
            move.retry_at = self._now + 4 * _RETRY
            return True
        move.retry_at = self._now + _RETRY / 2
        return False

    def _begin(self, coordinator: Coordinator, move: Move) -> bool:
        if not self._switch(coordinator, move.agent, move.course, afresh=True):
            return False
        move.agent.move = move
        for mission in self._first_missions():
            mission.hopeless = False
        return True

    def _first_missions(self) -> list[Mission]:
        return [agent.missions[0] for agent in self.agents.values() if agent.missions]

    def _stop_early(self, coordinator: Coordinator, move: Move) -> bool:
        """Cut a cancelled move short, if it can be; returns whether that has been settled."""
        agent = move.agent
        if move.shorter is None and (member := agent.tracked.member):
            reach = coordinator.traffic.bounds.reach.item(member.slot)
            move.shorter = shortened(move, reach, self.router, self._robots.values())
        if move.shorter is not None:
            if not coordinator.prepare(move.shorter.course):
                return False
            if self._switch(coordinator, agent, move.shorter.course, afresh=False):
                agent.move = move.shorter
            else:
                self._discarded.append(move.shorter.course)
        return True

    def _switch(self, coordinator: Coordinator, agent: Agent, course: Course, afresh: bool) -> bool:
        """Onto a course that begins where the present one ends, or cuts that one short."""
        member, before = agent.tracked.member, agent.tracked.course
        route = Route(course, agent.tracked.route.start + before.end * afresh)
        if member is None or not coordinator.reroute(member, route):
            return False
        if before.any_heading:
            self._discarded.append(before)
        agent.route, self.routes_changed = agent.tracked.route, True
        return True

    def _end(self, agent: Agent, outcome: Outcome, reason: str = "") -> None:
        mission = agent.missions.popleft()
        mission.outcome, mission.reason, mission.ended = outcome, reason, self._now
        mission.waits_for, self.missions_changed = "", True
