"""Turning a robot's mission into its plan's aim, or finding why it cannot be served."""

import math
from collections.abc import Container, Mapping

from ..geometry.arrays import Point
from ..geometry.course import Course
from ..geometry.part import straight
from ..geometry.path import Path
from ..planning.replanning import Replanner
from ..planning.reservation_table import Aim, Plan
from ..planning.roadmap.cramped import add_approaches, turn_without_room
from ..planning.roadmap.network import Node
from ..planning.roadmap.target import Target, point_name
from ..planning.sipp import time_to_go
from ..safety.view import Tracked
from .map_matching import is_joining
from .mission import Agent, Mission, Objection
from .off_lanes import direct_way, from_where_it_stands, has_no_lanes, ways_from
from .plan_anchoring import Placements
from .plan_execution import Journey

GIVING_UP = 300.0
"""With no time-out, how long [s] a mission waits for a robot that leaves it no way to move."""


class Aims:
    def __init__(
        self,
        placements: Placements,
        replanner: Replanner,
        robots: Mapping[str, Tracked],
        endless: list[Course],
    ) -> None:
        self.held: Container[str] = ()
        """The robots that the operator has ordered to stand."""
        self._placements = placements
        self._crossings = placements.roadmaps.crossings
        self._replanner = replanner
        self._robots = robots
        self._endless = endless

    def withdraw(self, agent: Agent) -> None:
        """Its plan stays as it is until a better one is found, but no longer serves a mission."""
        agent.planned = None
        if agent.journey:
            plan = agent.journey.plan
            plan.aim, plan.ready, plan.stays = None, agent.free_at, agent.stays
            plan.halts = len(plan.visits) > 1 and not plan.visits[0].is_goal
            plan.look_again()
            for visit in plan.visits:
                visit.is_goal = False

    def keep_up(self, agent: Agent, mission: Mission | None, now: float, reviews: bool) -> None:
        """Raises an `Objection` if the mission is to be refused."""
        if (
            mission
            and mission.began is not None
            and now - mission.began > (mission.timeout or math.inf)
        ):
            raise Objection(f"it was not done within its time-out of {mission.timeout:g} s")
        if (journey := agent.journey) is None:
            return
        plan = journey.plan
        if agent.planned not in (None, mission):
            self.withdraw(agent)
        if agent.planned is None and plan.roadmap.scratch is not None and journey.at_rest:
            self._placements.put_on_lanes(agent, journey)
        plan.ready, plan.stays = agent.free_at, agent.stays and agent.planned is None
        if mission and agent.planned is None and (reviews or not mission.obstruction):
            self._aim(agent, journey, mission, now)
        elif mission and plan.aim and plan.goal is None:
            self._review(plan, plan.aim, mission, now)
        elif mission and plan.aim:
            mission.obstruction, mission.blocked_since = "", None

    def _aim(self, agent: Agent, journey: Journey, mission: Mission, now: float) -> None:
        plan, goal = journey.plan, mission.goal
        if not isinstance(goal, Path) and plan.roadmap.scratch is not None:
            return
        if isinstance(goal, Path) or (isinstance(goal, tuple) and has_no_lanes(plan)):
            if not journey.at_rest:
                return
            goal = goal if isinstance(goal, Path) else direct_way(plan, goal)
            goal = from_where_it_stands(mission, goal, agent.tracked, plan.roadmap.clearance)
            mission.goal = mission.goal if isinstance(mission.goal, tuple) else goal
        if self._is_crossed(agent, mission, _end_of(plan, goal)):
            return
        if isinstance(goal, Path):
            target = self._placements.put_on_path(journey, goal)
        elif isinstance(goal, str):
            target = Target.place(plan.roadmap.network, goal)
        else:
            target = self._target_at(plan, goal)
        add_approaches(plan.roadmap, target, mission.yaw)
        since = now if mission.began is None else mission.began
        last = len(agent.missions) == 1
        plan.aim = Aim(target, mission.yaw, agent.robot.dwell, mission.stay, last, since)
        agent.planned, agent.stays, plan.stays = mission, False, False
        plan.look_again()

    def _target_at(self, plan: Plan, point: Point) -> Target:
        if ways := ways_from(plan, point):
            return self._placements.aim_at(plan, point, ways)
        # The lanes themselves lead to a place, even if a narrow aisle leaves room for no other way.
        network = plan.roadmap.network
        if place := network.locate(point).place:
            return Target.place(network, place)
        raise Objection(f"no way round the walls leads from a lane to {point_name(point)}")

    def _is_crossed(self, agent: Agent, mission: Mission, end: Point) -> bool:
        """Whether a robot on a fixed path has yet to pass where the mission ends."""
        courses = self._crossings.crossed_by(straight(agent.robot.course.model, [end], None))
        if any(course in self._endless or course.path.closed for course in courses):
            raise Objection("it would stand in the way of a flow or a closed path")
        robots = self._robots.items() if courses else ()
        names = [name for name, r in robots if r.course in courses or is_joining(r.course)]
        mission.waits_for = next(iter(names), "")
        mission.obstruction = "has to pass its goal first" * bool(names)
        return bool(names)

    def _review(self, plan: Plan, aim: Aim, mission: Mission, now: float) -> None:
        """Of a mission that has no plan to its goal."""
        if not plan.failures or plan.stalled:
            return
        self._replanner.guide(plan)
        roadmap, stand, blocker = plan.roadmap, plan.last_claimed.stand, aim.blocker
        mission.obstruction = mission.waits_for = ""
        faces_away = aim.goal.is_at(stand.node) and not roadmap.can_face(stand, aim.yaw)
        if faces_away and not roadmap.leads_to(stand, aim.goal):
            raise Objection(_no_room(plan, aim, stand.node))
        if time_to_go(roadmap, stand, aim) == math.inf:
            if not roadmap.leads_to(stand, aim.goal):
                raise Objection(_no_route(plan, aim))
            mission.obstruction = "a lane to be opened"
        elif cause := self._immobile_cause(aim):
            ordered = cause.name in self.held
            since = now if ordered or mission.blocked_since is None else mission.blocked_since
            mission.blocked_since = since
            if mission.timeout is None and now - since > GIVING_UP:
                raise Objection(f"{cause.name} has left it no way for {GIVING_UP:g} s")
            return
        elif aim.failed_in is not None and self._nothing_will_change(aim):
            if blocker is None:
                raise Objection("no way was found along which it can stop wherever it has to")
            if mission.squeezed:
                raise Objection(
                    f"{blocker.name} is in its way, and no room was found to get it out"
                )
            mission.squeezed = True
            for own in [p for p in self._placements.table.plans if _is_beside(p, plan, blocker)]:
                self._placements.squeeze(own)
        mission.blocked_since = None

    def _immobile_cause(self, aim: Aim) -> Plan | None:
        """A robot that stays on its route; or one that may take up the room to clear that route."""
        blocker, plans = aim.blocker, self._placements.table.plans
        if blocker in plans and blocker and (blocker.stalled or blocker.stays):
            return blocker
        stalled = (plan for plan in plans if plan.stalled and aim.failed_in is not None)
        return max(stalled, key=lambda plan: plan.name in self.held, default=None)

    def _nothing_will_change(self, aim: Aim) -> bool:
        """The fleet stands just as it did when the fallback failed, for all that wait."""
        table, passing = self._placements.table, self._crossings.courses
        if any(not (course in self._endless or course.path.closed) for course in passing):
            return False
        situation = table.situation()

        def is_stuck(plan: Plan) -> bool:
            own = plan.aim
            if own is None:  # One that has just ended a path is about to become movable.
                waits = plan.roadmap.scratch is None
            else:
                waits = own.failed_in == situation or (own.barred and not plan.goal)
            return waits and len(plan.visits) == 1 and not plan.roadmap.closed

        return aim.failed_in == situation and all(map(is_stuck, table.plans))


def _is_beside(plan: Plan, *others: Plan) -> bool:
    """Whether it stands so near to any of them that it may have no room to turn."""

    def is_near(other: Plan) -> bool:
        gap = math.dist(plan.visits[-1].stand.node.point, other.visits[-1].stand.node.point)
        return gap < 1.5 * (plan.roadmap.model.clearance + other.roadmap.model.clearance)

    return any(map(is_near, others))


def _end_of(plan: Plan, goal: str | Point | Path) -> Point:
    if isinstance(goal, Path):
        return goal.point(goal.length)
    return plan.roadmap.network.node(goal).point if isinstance(goal, str) else goal


def _no_route(plan: Plan, aim: Aim) -> str:
    node = plan.last_claimed.stand.node
    if node.place is None and node.lane is None:
        return f"{plan.name} stands at no place of the map; send it to one along a path"
    if cramped := turn_without_room(plan.roadmap, plan.last_claimed.stand, aim.goal):
        return _no_room(plan, aim, cramped)
    start = f"'{node.place}'" if node.place else "where it stands"
    if plan.roadmap.model.min_turn_radius:
        way = f"from {start} to {aim.goal.name}"
        cause = f"{plan.name} steers like a car, and cannot get {way} that way"
        if bends := plan.roadmap.missed_bends.values():
            nearest = min(bends, key=lambda bend: math.dist(bend, node.point))
            return f"{cause}: it would leave its margin at bends such as {point_name(nearest)}"
        return cause
    return f"no route leads from {start} to {aim.goal.name}"


def _no_room(plan: Plan, aim: Aim, node: Node) -> str:
    cause = f"the walls leave it no room to turn at {point_name(node.point)}"
    if aim.yaw is not None and aim.goal.is_at(node):
        return f"{plan.name} cannot face the goal's way at {aim.goal.name}: {cause}"
    return f"{plan.name} cannot reach {aim.goal.name}: {cause}"
