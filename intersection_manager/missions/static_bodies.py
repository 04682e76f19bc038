"""Obstacles and parked robots, as plans of one visit in the reservation table."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import networkx as nx

from ..geometry.course import Course
from ..geometry.part import straight
from ..planning.plan import Plan, Visit
from ..planning.roadmap.resources import Overlay
from .mission_queue import MissionQueue
from .plan_anchoring import PlanAnchoring, isolated_stop_pose


class StaticBody(NamedTuple):
    """A body that stands at the end of a course, and that the planner cannot move."""

    name: str
    course: Course
    mutex_group: str = ""
    """The mutex group that the body keeps other robots out of, or empty."""


class StaticBodies:
    """Keeps a plan for each static body, so that all other plans go round it."""

    def __init__(self, anchoring: PlanAnchoring) -> None:
        self._anchoring = anchoring
        self._table = anchoring.table
        self._roadmaps = anchoring.roadmaps
        self._plans: dict[StaticBody, Plan] = {}

    def update(
        self,
        bodies: Iterable[StaticBody],
        parked: Collection[str],
        queues: Mapping[str, MissionQueue],
    ) -> None:
        """Replace the bodies. Those that are named in `parked` stay, and the rest have stalled."""
        old_plans = self._plans
        self._plans = {}
        for body in dict.fromkeys(bodies):
            key = body._replace(mutex_group=self._mutex_group_of(body, queues.get(body.name)))
            if key in old_plans:
                self._plans[key] = old_plans.pop(key)
            else:
                self._plans[key] = self._add(key, is_parked=body.name in parked)
        for plan in old_plans.values():
            self._drop(plan)

    def remove(self, name: str) -> None:
        """Remove the bodies of a robot, which is about to get a real plan."""
        for body in [body for body in self._plans if body.name == name]:
            self._drop(self._plans.pop(body))

    def _mutex_group_of(self, body: StaticBody, queue: MissionQueue | None) -> str:
        """The group in which a robot stands, once the others that were in it have been let out."""
        if queue is None:
            return ""
        network = self._roadmaps.of(queue.robot).network
        group = network.mutex_group_at(body.course.path.point(body.course.end))
        others = (plan for plan in self._anchoring.executions if plan.name != body.name)
        if group and any(group in _claimed_mutex_groups(plan) for plan in others):
            return ""
        return group

    def _add(self, body: StaticBody, is_parked: bool) -> Plan:
        course = body.course
        no_lanes = self._roadmaps.build(nx.DiGraph(), course.model)
        plan = Plan(name=body.name, roadmap=no_lanes, stays=is_parked, stalled=not is_parked)
        part = straight(course.model, [course.path.point(course.end)], course.heading(course.end))
        floor = self._roadmaps.resource_index.add(part, padding=0.0, mutex_group=body.mutex_group)
        stop_pose = isolated_stop_pose(floor, Overlay())
        self._table.start_plan(plan, [Visit.claimed(plan, stop_pose, odometer=0.0)])
        return plan

    def _drop(self, plan: Plan) -> None:
        floor = plan.visits[0].stop_pose.resource
        self._table.remove(plan)
        self._roadmaps.resource_index.discard([floor])


def _claimed_mutex_groups(plan: Plan) -> set[str]:
    """The mutex groups that a robot is in, or can no longer keep out of."""
    groups = set()
    for visit in plan.claimed_visits:
        groups.add(visit.stop_pose.resource.mutex_group)
        if visit.move:
            groups.update(resource.mutex_group for resource in visit.move.resources)
    return groups
