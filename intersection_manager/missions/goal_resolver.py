"""Turns a mission's goal, which is a place, a point or a path, into a request to the planner."""

from collections.abc import Mapping

from ..geometry.arrays import Point
from ..geometry.course import Course
from ..geometry.part import straight
from ..geometry.path import Path
from ..planning.plan import Plan, PlanRequest
from ..planning.roadmap.narrow_lanes import add_narrow_approaches
from ..planning.roadmap.target import Target, point_name
from ..planning.roadmap.temporary_nodes import node_at
from ..safety.view import RobotView
from .escalation import EscalationEvent
from .mission import Mission, MissionRefusedError, RefusalCode
from .mission_queue import MissionQueue
from .off_lanes import can_reach_lanes, direct_path, path_from_robot, spurs_from_goal
from .path_joining import is_joining
from .plan_anchoring import PlanAnchoring
from .plan_execution import PlanExecution


class GoalResolver:
    """Sets and withdraws `Plan.request`. The planner's `Scheduler` then finds the moves."""

    def __init__(
        self, anchoring: PlanAnchoring, robots: Mapping[str, RobotView], flow_courses: list[Course]
    ) -> None:
        self._anchoring = anchoring
        self._crossings = anchoring.roadmaps.crossings
        self._robots = robots
        self._flow_courses = flow_courses

    def request_plan(
        self, queue: MissionQueue, execution: PlanExecution, mission: Mission, now: float
    ) -> None:
        """Give the robot's plan a request for a mission, unless that has to wait.

        Raises a `MissionRefusedError` if the mission cannot be served.
        """
        plan = execution.plan
        goal = _goal_to_plan_for(mission, execution)
        if goal is None:
            return
        if crossing_robot := self._robot_yet_to_pass(queue, _end_point(plan, goal)):
            mission.escalation.crossing_robot = crossing_robot
            mission.escalation.handle(EscalationEvent.GOAL_CROSSED, now)
            return
        mission.escalation.handle(EscalationEvent.GOAL_CLEAR, now)
        target = self._target(execution, goal)
        add_narrow_approaches(plan.roadmap, target, mission.yaw)
        plan.request = PlanRequest(
            target=target,
            yaw=mission.yaw,
            dwell=queue.robot.dwell,
            stay=mission.stay,
            is_last=len(queue.missions) == 1,
            began=now if mission.began is None else mission.began,
        )
        queue.planned_mission = mission
        queue.stays = False
        plan.stays = False
        plan.make_due()

    def prepare(self, queue: MissionQueue, execution: PlanExecution) -> None:
        """Rid a plan of what earlier missions have left in it, and tell it when it may start."""
        plan = execution.plan
        if queue.planned_mission not in (None, queue.mission):
            self.withdraw(queue)
        if queue.planned_mission is None and plan.roadmap.is_single_path and execution.is_at_rest:
            self._anchoring.restart_on_lanes(queue, execution)
        plan.ready_at = queue.dwell_until
        plan.stays = queue.stays and queue.planned_mission is None

    def withdraw(self, queue: MissionQueue) -> None:
        """Withdraw a robot's request. Its plan keeps its moves until better ones are found."""
        queue.planned_mission = None
        if queue.execution is None:
            return
        plan = queue.execution.plan
        plan.request = None
        plan.ready_at = queue.dwell_until
        plan.stays = queue.stays
        plan.stops_soon = plan.has_moves and not plan.visits[0].is_goal
        plan.make_due()
        for visit in plan.visits:
            visit.is_goal = False

    def _target(self, execution: PlanExecution, goal: str | Point | Path) -> Target:
        if isinstance(goal, Path):
            return self._anchoring.restart_on_path(execution, goal)
        plan = execution.plan
        network = plan.roadmap.network
        if isinstance(goal, str):
            return Target.place(network, goal)
        if spurs := spurs_from_goal(plan, goal):
            return self._anchoring.add_point_target(plan, goal, spurs)
        # The lanes themselves lead to a place, even if a narrow aisle has no room for a spur.
        if place := node_at(network, goal).place:
            return Target.place(network, place)
        reason = f"no way round the walls leads from a lane to {point_name(goal)}"
        raise MissionRefusedError(RefusalCode.NO_ROUTE, reason)

    def _robot_yet_to_pass(self, queue: MissionQueue, end: Point) -> str:
        """The name of a robot on a fixed path that has yet to pass a mission's end, or empty."""
        courses = self._crossings.crossed_by(straight(queue.robot.course.model, [end], None))
        if not courses:
            return ""
        if any(course in self._flow_courses or course.path.closed for course in courses):
            reason = "it would stand in the way of a flow or a closed path"
            raise MissionRefusedError(RefusalCode.GOAL_IN_TRAFFIC, reason)
        for name, robot in self._robots.items():
            if robot.course in courses or is_joining(robot.course):
                return name
        return ""


def _goal_to_plan_for(mission: Mission, execution: PlanExecution) -> str | Point | Path | None:
    """The mission's goal, or None while the robot has yet to come to rest for it.

    A path is made to begin at the robot. A point becomes a path if the robot can get to no lane.
    """
    plan = execution.plan
    goal = mission.goal
    if not isinstance(goal, Path):
        if plan.roadmap.is_single_path:
            return None
        if isinstance(goal, str) or can_reach_lanes(plan):
            return goal
    if not execution.is_at_rest:
        return None
    path = goal if isinstance(goal, Path) else direct_path(plan, goal)
    path = path_from_robot(mission, path, execution.track, plan.roadmap.clearance)
    if isinstance(goal, Path):
        mission.goal = path
    return path


def _end_point(plan: Plan, goal: str | Point | Path) -> Point:
    if isinstance(goal, Path):
        return goal.point(goal.length)
    return plan.roadmap.network.node(goal).point if isinstance(goal, str) else goal
