"""Turning a robot's mission into its plan's aim, or finding why it cannot be served."""

import math
from collections.abc import Container, Mapping

from ..geometry.arrays import Point
from ..geometry.course import Course
from ..geometry.part import straight
from ..geometry.path import Path
from ..planning.replanning import Replanner
from ..planning.reservation_table import Plan, PlanRequest
from ..planning.roadmap.cramped import add_approaches, turn_without_room
from ..planning.roadmap.network import Node
from ..planning.roadmap.target import Target, point_name
from ..planning.sipp import time_to_go
from ..safety.view import RobotView
from .escalation import BLOCKED_TIMEOUT, EscalationAction, EscalationEvent
from .map_matching import is_joining
from .mission import Mission, MissionRefusedError, RefusalCode
from .mission_queue import MissionQueue
from .off_lanes import direct_way, from_where_it_stands, has_no_lanes, ways_from
from .plan_anchoring import PlanAnchoring
from .plan_execution import PlanExecution


class GoalResolver:
    def __init__(
        self,
        anchoring: PlanAnchoring,
        replanner: Replanner,
        robots: Mapping[str, RobotView],
        endless: list[Course],
    ) -> None:
        self.held: Container[str] = ()
        """The robots that the operator has ordered to stand."""
        self._anchoring = anchoring
        self._crossings = anchoring.roadmaps.crossings
        self._replanner = replanner
        self._robots = robots
        self._endless = endless

    def withdraw(self, mission_queue: MissionQueue) -> None:
        """Its plan stays as it is until a better one is found, but no longer serves a mission."""
        mission_queue.planned_mission = None
        if mission_queue.execution:
            plan = mission_queue.execution.plan
            plan.request, plan.ready, plan.stays = (
                None,
                mission_queue.dwell_until,
                mission_queue.stays,
            )
            plan.halts = len(plan.visits) > 1 and not plan.visits[0].is_goal
            plan.look_again()
            for visit in plan.visits:
                visit.is_goal = False

    def keep_up(
        self, mission_queue: MissionQueue, mission: Mission | None, now: float, reviews: bool
    ) -> None:
        """Raises an `MissionRefusedError` if the mission is to be refused."""
        if (
            mission
            and mission.began is not None
            and now - mission.began > (mission.timeout or math.inf)
        ):
            raise MissionRefusedError(
                RefusalCode.TIMED_OUT,
                f"it was not done within its time-out of {mission.timeout:g} s",
            )
        if (execution := mission_queue.execution) is None:
            return
        plan = execution.plan
        if mission_queue.planned_mission not in (None, mission):
            self.withdraw(mission_queue)
        if (
            mission_queue.planned_mission is None
            and plan.roadmap.scratch is not None
            and execution.at_rest
        ):
            self._anchoring.put_on_lanes(mission_queue, execution)
        plan.ready, plan.stays = (
            mission_queue.dwell_until,
            mission_queue.stays and mission_queue.planned_mission is None,
        )
        if (
            mission
            and mission_queue.planned_mission is None
            and (reviews or not mission.escalation.is_postponed)
        ):
            self._aim(mission_queue, execution, mission, now)
        elif mission and plan.request and plan.goal is None:
            self._review(plan, plan.request, mission, now)
        elif mission and plan.request:
            mission.escalation.handle(EscalationEvent.PLAN_FOUND, now)

    def _aim(
        self, mission_queue: MissionQueue, execution: PlanExecution, mission: Mission, now: float
    ) -> None:
        plan = execution.plan
        goal = mission.goal
        if not isinstance(goal, Path) and plan.roadmap.scratch is not None:
            return
        if isinstance(goal, Path) or (isinstance(goal, tuple) and has_no_lanes(plan)):
            if not execution.at_rest:
                return
            goal = goal if isinstance(goal, Path) else direct_way(plan, goal)
            goal = from_where_it_stands(mission, goal, mission_queue.track, plan.roadmap.clearance)
            mission.goal = mission.goal if isinstance(mission.goal, tuple) else goal
        if self._is_crossed(mission_queue, mission, _end_of(plan, goal), now):
            return
        if isinstance(goal, Path):
            target = self._anchoring.put_on_path(execution, goal)
        elif isinstance(goal, str):
            target = Target.place(plan.roadmap.network, goal)
        else:
            target = self._target_at(plan, goal)
        add_approaches(plan.roadmap, target, mission.yaw)
        since = now if mission.began is None else mission.began
        last = len(mission_queue.missions) == 1
        plan.request = PlanRequest(
            goal=target,
            yaw=mission.yaw,
            dwell=mission_queue.robot.dwell,
            stay=mission.stay,
            last=last,
            since=since,
        )
        mission_queue.planned_mission = mission
        mission_queue.stays = False
        plan.stays = False
        plan.look_again()

    def _target_at(self, plan: Plan, point: Point) -> Target:
        if ways := ways_from(plan, point):
            return self._anchoring.aim_at(plan, point, ways)
        # The lanes themselves lead to a place, even if a narrow aisle leaves room for no other way.
        network = plan.roadmap.network
        if place := network.locate(point).place:
            return Target.place(network, place)
        raise MissionRefusedError(
            RefusalCode.NO_ROUTE, f"no way round the walls leads from a lane to {point_name(point)}"
        )

    def _is_crossed(
        self, mission_queue: MissionQueue, mission: Mission, end: Point, now: float
    ) -> bool:
        """Whether a robot on a fixed path has yet to pass where the mission ends."""
        courses = self._crossings.crossed_by(
            straight(mission_queue.robot.course.model, [end], None)
        )
        if any(course in self._endless or course.path.closed for course in courses):
            raise MissionRefusedError(
                RefusalCode.GOAL_IN_TRAFFIC, "it would stand in the way of a flow or a closed path"
            )
        robots = self._robots.items() if courses else ()
        names = [name for name, r in robots if r.course in courses or is_joining(r.course)]
        mission.escalation.crossing_robot = next(iter(names), "")
        mission.escalation.handle(
            EscalationEvent.GOAL_CROSSED if names else EscalationEvent.GOAL_CLEAR, now
        )
        return bool(names)

    def _review(self, plan: Plan, request: PlanRequest, mission: Mission, now: float) -> None:
        """Of a mission that has no plan to its goal."""
        if not plan.failures or plan.stalled:
            return
        self._replanner.heuristic(plan)
        roadmap = plan.roadmap
        stop_pose = plan.last_claimed.stop_pose
        blocker = request.blocker
        faces_away = request.goal.is_at(stop_pose.node) and not roadmap.can_face(
            stop_pose, request.yaw
        )
        if faces_away and not roadmap.leads_to(stop_pose, request.goal):
            raise MissionRefusedError(
                RefusalCode.NO_ROOM_TO_TURN, _no_room(plan, request, stop_pose.node)
            )
        if time_to_go(roadmap, stop_pose, request) == math.inf:
            if not roadmap.leads_to(stop_pose, request.goal):
                raise MissionRefusedError(RefusalCode.NO_ROUTE, _no_route(plan, request))
            mission.escalation.handle(EscalationEvent.ROUTES_CLOSED, now)
        elif cause := self._immobile_cause(request):
            ordered = cause.name in self.held
            action = mission.escalation.handle(
                EscalationEvent.BLOCKED_BY_HELD_ROBOT if ordered else EscalationEvent.BLOCKED, now
            )
            if mission.timeout is None and action is EscalationAction.REFUSE:
                raise MissionRefusedError(
                    RefusalCode.BLOCKED,
                    f"{cause.name} has left it no way for {BLOCKED_TIMEOUT:g} s",
                )
        elif request.failed_in is not None and self._nothing_will_change(request):
            if blocker is None:
                raise MissionRefusedError(
                    RefusalCode.NOWHERE_TO_STOP,
                    "no way was found along which it can stop wherever it has to",
                )
            if (
                mission.escalation.handle(EscalationEvent.FALLBACK_EXHAUSTED, now)
                is EscalationAction.REFUSE
            ):
                raise MissionRefusedError(
                    RefusalCode.NO_ROOM_TO_PASS,
                    f"{blocker.name} is in its way, and no room was found to get it out",
                )
            for own in [p for p in self._anchoring.table.plans if _is_beside(p, plan, blocker)]:
                self._anchoring.squeeze(own)
        else:
            mission.escalation.handle(EscalationEvent.SEARCH_FAILED, now)

    def _immobile_cause(self, request: PlanRequest) -> Plan | None:
        """A robot that stays on its route; or one that may take up the room to clear that route."""
        blocker = request.blocker
        plans = self._anchoring.table.plans
        if blocker in plans and blocker and (blocker.stalled or blocker.stays):
            return blocker
        stalled = (plan for plan in plans if plan.stalled and request.failed_in is not None)
        return max(stalled, key=lambda plan: plan.name in self.held, default=None)

    def _nothing_will_change(self, request: PlanRequest) -> bool:
        """The fleet stands just as it did when the fallback failed, for all that wait."""
        table = self._anchoring.table
        passing = self._crossings.courses
        if any(not (course in self._endless or course.path.closed) for course in passing):
            return False
        situation = table.situation()

        def is_stuck(plan: Plan) -> bool:
            own = plan.request
            if own is None:  # One that has just ended a path is about to become movable.
                waits = plan.roadmap.scratch is None
            else:
                waits = own.failed_in == situation or (own.barred and not plan.goal)
            return waits and len(plan.visits) == 1 and not plan.roadmap.closed

        return request.failed_in == situation and all(map(is_stuck, table.plans))


def _is_beside(plan: Plan, *others: Plan) -> bool:
    """Whether it stands so near to any of them that it may have no room to turn."""

    def is_near(other: Plan) -> bool:
        gap = math.dist(plan.visits[-1].stop_pose.node.point, other.visits[-1].stop_pose.node.point)
        return gap < 1.5 * (plan.roadmap.model.clearance + other.roadmap.model.clearance)

    return any(map(is_near, others))


def _end_of(plan: Plan, goal: str | Point | Path) -> Point:
    if isinstance(goal, Path):
        return goal.point(goal.length)
    return plan.roadmap.network.node(goal).point if isinstance(goal, str) else goal


def _no_route(plan: Plan, request: PlanRequest) -> str:
    node = plan.last_claimed.stop_pose.node
    if node.place is None and node.lane is None:
        return f"{plan.name} stands at no place of the map; send it to one along a path"
    if cramped := turn_without_room(plan.roadmap, plan.last_claimed.stop_pose, request.goal):
        return _no_room(plan, request, cramped)
    start = f"'{node.place}'" if node.place else "where it stands"
    if plan.roadmap.model.min_turn_radius:
        way = f"from {start} to {request.goal.name}"
        cause = f"{plan.name} steers like a car, and cannot get {way} that way"
        if bends := plan.roadmap.missed_bends.values():
            nearest = min(bends, key=lambda bend: math.dist(bend, node.point))
            return f"{cause}: it would leave its margin at bends such as {point_name(nearest)}"
        return cause
    return f"no route leads from {start} to {request.goal.name}"


def _no_room(plan: Plan, request: PlanRequest, node: Node) -> str:
    cause = f"the walls leave it no room to turn at {point_name(node.point)}"
    if request.yaw is not None and request.goal.is_at(node):
        return f"{plan.name} cannot face the goal's way at {request.goal.name}: {cause}"
    return f"{plan.name} cannot reach {request.goal.name}: {cause}"
