"""Takes missions, gives each robot's plan its aim, and ends each mission with its outcome."""

import math
from collections import deque
from collections.abc import Container, Iterable, Mapping

import numpy as np

from ..errors import InputError
from ..geometry.course import Course
from ..ordering.coordinator import Coordinator
from ..planning.reservation_table import Timetable
from ..planning.scheduler import Scheduler
from ..protocol.messages import Phase
from ..safety.records import Presence
from ..safety.view import Tracked
from ..site.io.maps import find_lane, find_place
from ..site.scenario import Goal, Robot, Scenario
from .blockages import Blockages
from .goal_resolver import Aims
from .map_matching import is_joining
from .mission import Agent, Mission, Objection, Outcome, has_arrived
from .off_lanes import check_path, check_point
from .plan_anchoring import Placements
from .plan_execution import Journey
from .roadmaps import Roadmaps
from .stalls import Stalls

_REVIEW = 0.5
"""How often [s] stalls, obstacles and time-outs are looked for."""


class Dispatcher:
    """Does a bounded amount of work a step, so that a mission never makes a step late."""

    def __init__(
        self, scenario: Scenario, robots: Mapping[str, Tracked], endless: list[Course]
    ) -> None:
        self.lanes = scenario.lanes
        self.agents: dict[str, Agent] = {}
        self.closed: set[tuple[str, str]] = set()
        """The lanes that are closed, each by its two places in the order of their names."""
        self.changed = False
        """Set for whoever keeps the journal, who clears it."""
        self.table = Timetable()
        self.roadmaps = Roadmaps(scenario, self.table)
        self.placements = Placements(self.table, self.roadmaps)
        self._scheduler = Scheduler(self.table, self.roadmaps.ground, scenario.step)
        self._aims = Aims(self.placements, self._scheduler.replanner, robots, endless)
        self._stalls = Stalls(self.placements)
        self._blockages = Blockages(robots)
        self._robots = robots
        self._endless = endless
        self._now, self._reviewed = 0.0, -math.inf

    def enrol(self, robot: Robot) -> Agent:
        """Take on a robot, with missions to its goals, unless it has been already."""
        if robot.name not in self.agents:
            goals = [Mission.to(robot.name, goal) for goal in robot.goals]
            tracked = self._robots[robot.name]
            self.agents[robot.name] = Agent(robot, tracked, goals, deque(goals), stays=robot.stay)
            self.roadmaps.of(robot)
            self._reviewed = -math.inf
        return self.agents[robot.name]

    def submit(self, robot: Robot, goal: Goal) -> Mission:
        """Replace the robot's missions by this one. Raises an `InputError` if it makes no sense."""
        goal = self.vet(robot, goal)
        agent = self.enrol(robot)
        self.cancel(robot.name, "replaced by a newer mission")
        agent.missions.append(Mission.to(robot.name, goal))
        self.changed = True
        return agent.missions[0]

    def vet(self, robot: Robot, goal: Goal) -> Goal:
        """The goal as missions hold it. Raises an `InputError` if it makes no sense."""
        name, target, yaw, timeout = robot.name, goal.target, goal.yaw, goal.timeout
        if yaw is not None and (not math.isfinite(yaw) or robot.course.model.min_turn_radius):
            raise InputError(f"{name} cannot turn on the spot to a heading of {yaw:g}")
        if timeout is not None and not timeout > 0:
            raise InputError(f"a time-out must be above 0 s, not {timeout:g}")
        if not robot.course.stays:
            raise InputError(f"{name} takes no missions, since it never stays anywhere")
        if isinstance(target, str):
            if self.lanes is None:
                raise InputError("the scenario has no map, so there are no places to go to")
            goal = goal._replace(target=find_place(self.lanes, target))
        elif isinstance(target, tuple):
            goal = goal._replace(target=check_point(robot, target, self.roadmaps.walls))
        else:
            check_path(robot, target, self.roadmaps.clearance(robot.course.model))
        return goal

    def cancel(self, name: str, reason: str = "cancelled") -> None:
        """End the robot's missions. It stops at the next place where it is in nobody's way."""
        agent = self.agents.get(name)
        while agent and agent.missions:
            self._end(agent, Outcome.CANCELLED, reason)

    def remove(self, name: str) -> None:
        self.cancel(name, f"{name} was removed")
        if agent := self.agents.pop(name, None):
            self._drop_plan(agent)

    def set_aside(self, name: str) -> None:
        """The robot has lost its bounds. It keeps its missions."""
        if agent := self.agents.get(name):
            self._drop_plan(agent)
            if agent.missions:
                agent.missions[0].cut_off_at(agent.tracked.route.start + agent.tracked.s)
                self.changed = True
        self._reviewed = -math.inf

    def lane(self, start: str, end: str) -> tuple[str, str]:
        """As `closed` has it. Raises an `InputError` if there is none."""
        if self.lanes is None:
            raise InputError("the scenario has no map, so there are no lanes")
        first, second = sorted(find_lane(self.lanes, start, end))
        return first, second

    def on_the_map(self, lanes: Iterable[tuple[str, str]]) -> set[tuple[str, str]]:
        """Those that the map still has."""
        edges = self.lanes.edges if self.lanes is not None else ()
        return {lane for lane in lanes if lane in edges or lane[::-1] in edges}

    def start_afresh(self) -> None:
        """Drop all plans, since every robot is about to be placed anew."""
        for agent in self.agents.values():
            self._drop_plan(agent)
        self._reviewed = -math.inf
        if self.agents:
            self.roadmaps.note_crossings(self._to_pass())

    def step(self, coordinator: Coordinator, now: float, held: Container[str]) -> None:
        """`held` are the robots that the operator has ordered to stand."""
        if not self.agents:
            return
        self._now, self._aims.held = now, held
        if reviews := not 0 <= now - self._reviewed < _REVIEW - 1e-9:
            self._reviewed = now
            self._review_floor(coordinator)
        for agent in self.agents.values():
            if (journey := agent.journey or self._adopt(agent, coordinator)) and journey.follow():
                self.placements.tidy(journey.plan)
            if agent.missions or agent.planned or (reviews and journey):
                self._pursue(agent, reviews)
        self.roadmaps.note_blocks(self.closed)
        self._scheduler.step(now)
        self._advance(coordinator)

    def _review_floor(self, coordinator: Coordinator) -> None:
        obstacles = coordinator.traffic.view.obstacles
        for agent in self._blockages.review(self.agents.values(), self._now):
            assert agent.journey is not None
            coordinator.traffic.requests.set_aside(agent.journey.member)
        parked = [
            member
            for member in coordinator.traffic.parking
            if member.name not in self.agents and self._robots[member.name].s >= member.course.end
        ]
        bodies = [
            (name, course)
            for name, courses in obstacles.items()
            if not self._is_on_its_way(name)
            for course in courses
        ]
        bodies += sorted(((member.name, member.course) for member in parked), key=lambda b: b[0])
        bodies += self._blockages.bodies
        only_parked = {member.name for member in parked} - obstacles.keys()
        self.placements.note_fixtures(bodies, only_parked, self.agents)
        self.roadmaps.note_crossings(self._to_pass(coordinator.late_arrivals.expected.items()))
        self._stalls.review(self.agents.values(), coordinator, self._now)

    def _is_on_its_way(self, name: str) -> bool:
        """The space that is kept for such a robot's pose must not bar its own plan."""
        agent = self.agents.get(name)
        return bool(agent and agent.journey and agent.missions and agent.tracked.located)

    def _to_pass(
        self, expected: Iterable[tuple[str, tuple[Course, float]]] = ()
    ) -> dict[Course, float]:
        """For each fixed course, how far its last robot has got. The `expected` have no bounds."""
        progress = dict.fromkeys(self._endless, -math.inf)
        robots = {n: r for n, r in self._robots.items() if r.presence is not Presence.OFFLINE}
        for name, (course, s) in expected:
            if name in robots and not course.routed and s < course.end:
                progress[course] = min(progress.get(course, math.inf), s - 1e-3)
        for robot in robots.values():
            course, coming = robot.course, robot.late and robot.member is None
            if coming or not (course.routed or robot.s >= course.end or robot.phase is Phase.LEFT):
                s = -math.inf if course.path.closed else robot.s - 1e-3
                progress[course] = min(progress.get(course, math.inf), s)
        return progress

    def _adopt(self, agent: Agent, coordinator: Coordinator) -> Journey | None:
        tracked = agent.tracked
        if is_joining(tracked.course):
            return None
        if tracked.member and (tracked.course.routed or has_arrived(tracked)):
            if not tracked.course.routed:  # It is no longer one that others have to let by.
                self._review_floor(coordinator)
            self._note_roaming(agent, not agent.robot.course.routed)
            self.placements.adopt(agent, coordinator)
        return agent.journey

    def _note_roaming(self, agent: Agent, roams: bool) -> None:
        if roams and not agent.roams:
            agent.roams = self.changed = True

    def _drop_plan(self, agent: Agent) -> None:
        if agent.journey:
            self.placements.drop(agent.journey.plan)
        agent.journey = agent.planned = None

    def _pursue(self, agent: Agent, reviews: bool) -> None:
        journey, now = agent.journey, self._now
        if journey and agent.planned and journey.plan.visits[0].is_goal and journey.at_rest:
            agent.stays, agent.free_at = agent.planned.stay, now + agent.robot.dwell
            self._end(agent, Outcome.DONE)
        mission = agent.mission
        if mission and mission.began is None and journey and now >= agent.free_at:
            here = journey.plan.last_claimed.stand
            on_map = journey.plan.roadmap.scratch is None
            mission.began, mission.facing = now, here.heading
            mission.origin = here.node.place if on_map else None
            mission.odometer = agent.tracked.route.start + agent.tracked.s
        if mission is agent.planned and not reviews:
            return
        try:
            self._aims.keep_up(agent, mission, now, reviews)
        except Objection as objection:
            self._end(agent, Outcome.REFUSED, str(objection))

    def _advance(self, coordinator: Coordinator) -> None:
        traffic = coordinator.traffic
        bounds, traffic.pacing.turn_at[:] = traffic.bounds, math.inf
        wanted = bounds.dynamics().highest(traffic.lifetime).stop
        asking = traffic.view.movable() & (wanted > np.minimum(bounds.gate, bounds.goal))
        broken = self.table.broken
        for member in bounds.at(asking.nonzero()[0]):
            agent = self.agents.get(member.name)
            if agent and (journey := agent.journey) and journey.plan not in broken:
                start = agent.tracked.route.start
                journey.advance(coordinator, start + wanted.item(member.slot), self._now)
                self._note_roaming(agent, bool(agent.tracked.route.id))

    def _end(self, agent: Agent, outcome: Outcome, reason: str = "") -> None:
        mission = agent.missions.popleft()
        mission.outcome, mission.reason, mission.ended = outcome, reason, self._now
        self._aims.withdraw(agent)
        self.changed = True
