"""Finds out why a mission has no plan to its goal, and carries out what its escalation decides."""

import math
from collections.abc import Container

from ..geometry.course import Course
from ..planning.estimates import time_to_go
from ..planning.plan import Plan, PlanRequest
from ..planning.replanning import Replanner
from ..planning.roadmap.narrow_lanes import turn_without_room
from ..planning.roadmap.network import Node
from ..planning.roadmap.target import point_name
from .escalation import BLOCKED_TIMEOUT, EscalationAction, EscalationEvent
from .mission import Mission, MissionRefusedError, RefusalCode
from .plan_anchoring import PlanAnchoring

_CROWDED = 1.5
"""Robots may have no room to turn if they are nearer than this many times their clearances."""


class MissionMonitor:
    """Reports the planner's results to each mission's `MissionEscalation`."""

    def __init__(
        self, anchoring: PlanAnchoring, replanner: Replanner, flow_courses: list[Course]
    ) -> None:
        self._anchoring = anchoring
        self._table = anchoring.table
        self._replanner = replanner
        self._flow_courses = flow_courses

    def review(self, mission: Mission, plan: Plan, now: float, held: Container[str]) -> None:
        """Review a mission that is being planned. The operator holds the robots in `held`.

        Raises a `MissionRefusedError` if the mission is to be given up.
        """
        request = plan.request
        if request is None:
            return
        if plan.goal_visit:
            mission.escalation.handle(EscalationEvent.PLAN_FOUND, now)
            return
        if not plan.failures or plan.stalled:
            return
        self._replanner.update_times_to_go(plan)
        if not _has_an_open_route(plan, request):
            mission.escalation.handle(EscalationEvent.ROUTES_CLOSED, now)
        elif blocker := self._immobile_blocker(request, held):
            _wait_for(blocker, mission, now, is_held=blocker.name in held)
        elif request.fallback_failed_in is not None and self._nothing_will_change(request):
            self._make_room(mission, plan, request.blocker, now)
        else:
            mission.escalation.handle(EscalationEvent.SEARCH_FAILED, now)

    def _make_room(self, mission: Mission, plan: Plan, blocker: Plan | None, now: float) -> None:
        if blocker is None:
            reason = "no way was found along which it can stop wherever it has to"
            raise MissionRefusedError(RefusalCode.NOWHERE_TO_STOP, reason)
        action = mission.escalation.handle(EscalationEvent.FALLBACK_EXHAUSTED, now)
        if action is EscalationAction.REFUSE:
            reason = f"{blocker.name} is in its way, and no room was found to get it out"
            raise MissionRefusedError(RefusalCode.NO_ROOM_TO_PASS, reason)
        crowd = [own for own in self._table.plans if _is_near(own, plan) or _is_near(own, blocker)]
        for own in crowd:
            self._anchoring.remove_padding(own)

    def _immobile_blocker(self, request: PlanRequest, held: Container[str]) -> Plan | None:
        """A robot that stays on the route, or a stalled one that may fill the room to clear it."""
        blocker = request.blocker
        if blocker and blocker in self._table.plans and (blocker.stalled or blocker.stays):
            return blocker
        if request.fallback_failed_in is None:
            return None
        stalled = (plan for plan in self._table.plans if plan.stalled)
        return max(stalled, key=lambda plan: plan.name in held, default=None)

    def _nothing_will_change(self, request: PlanRequest) -> bool:
        """Whether the fleet stands just as it did when the fallback failed, for all that wait."""
        for course in self._anchoring.roadmaps.crossings.courses:
            if not (course in self._flow_courses or course.path.closed):
                return False
        situation = self._table.situation()
        if request.fallback_failed_in != situation:
            return False
        return all(_will_not_move(plan, situation) for plan in self._table.plans)


def check_timeout(mission: Mission, now: float) -> None:
    """Raise a `MissionRefusedError` if a mission's time-out has passed at the time `now` [s]."""
    if mission.began is not None and mission.timeout and now - mission.began > mission.timeout:
        reason = f"it was not done within its time-out of {mission.timeout:g} s"
        raise MissionRefusedError(RefusalCode.TIMED_OUT, reason)


def _has_an_open_route(plan: Plan, request: PlanRequest) -> bool:
    """Raises a `MissionRefusedError` if there would be no route even with every lane open."""
    roadmap = plan.roadmap
    here = plan.last_claimed.stop_pose
    faces_away = request.target.is_at(here.node) and not roadmap.can_face(here, request.yaw)
    if faces_away and not roadmap.has_route(here, request.target):
        raise _no_room_error(plan, request, here.node)
    if time_to_go(roadmap, here, request) < math.inf:
        return True
    if not roadmap.has_route(here, request.target):
        raise _no_route_error(plan, request)
    return False


def _wait_for(blocker: Plan, mission: Mission, now: float, is_held: bool) -> None:
    event = EscalationEvent.BLOCKED_BY_HELD_ROBOT if is_held else EscalationEvent.BLOCKED
    action = mission.escalation.handle(event, now)
    if action is EscalationAction.REFUSE and mission.timeout is None:
        reason = f"{blocker.name} has left it no way for {BLOCKED_TIMEOUT:g} s"
        raise MissionRefusedError(RefusalCode.BLOCKED, reason)


def _will_not_move(plan: Plan, situation: int) -> bool:
    if plan.has_moves or plan.roadmap.closed_lanes:
        return False
    if plan.request is None:
        # A robot that has just finished a mission's path is about to become movable.
        return not plan.roadmap.is_single_path
    if plan.request.fallback_failed_in == situation:
        return True
    return plan.request.has_no_free_route and not plan.goal_visit


def _is_near(plan: Plan, other: Plan) -> bool:
    gap = math.dist(plan.visits[-1].stop_pose.node.point, other.visits[-1].stop_pose.node.point)
    return gap < _CROWDED * (plan.roadmap.model.clearance + other.roadmap.model.clearance)


def _no_route_error(plan: Plan, request: PlanRequest) -> MissionRefusedError:
    here = plan.last_claimed.stop_pose
    if here.node.place is None and here.node.lane is None:
        reason = f"{plan.name} stands at no place of the map; send it to one along a path"
        return MissionRefusedError(RefusalCode.NO_ROUTE, reason)
    if narrow_node := turn_without_room(plan.roadmap, here, request.target):
        return _no_room_error(plan, request, narrow_node)
    start = f"'{here.node.place}'" if here.node.place else "where it stands"
    journey = f"from {start} to {request.target.name}"
    if not plan.roadmap.model.min_turn_radius:
        return MissionRefusedError(RefusalCode.NO_ROUTE, f"no route leads {journey}")
    reason = f"{plan.name} steers like a car, and cannot get {journey} that way"
    if bends := plan.roadmap.lane_rules.tight_bends.values():
        nearest = min(bends, key=lambda bend: math.dist(bend, here.node.point))
        reason += f": it would leave its margin at bends such as {point_name(nearest)}"
    return MissionRefusedError(RefusalCode.NO_ROUTE, reason)


def _no_room_error(plan: Plan, request: PlanRequest, node: Node) -> MissionRefusedError:
    if request.yaw is not None and request.target.is_at(node):
        failure = f"cannot face the goal's way at {request.target.name}"
    else:
        failure = f"cannot reach {request.target.name}"
    cause = f"the walls leave it no room to turn at {point_name(node.point)}"
    return MissionRefusedError(RefusalCode.NO_ROOM_TO_TURN, f"{plan.name} {failure}: {cause}")
