"""The missions of one robot."""

from collections import deque
from dataclasses import dataclass, field

from ..safety.view import RobotView
from ..site.robot import Robot
from .escalation import EscalationState
from .mission import Mission, MissionWait, MissionWaitCode
from .plan_execution import PlanExecution


@dataclass(eq=False)
class MissionQueue:
    """A robot that takes missions, with those missions and the plan that serves the first."""

    robot: Robot
    track: RobotView
    goals: list[Mission] = field(default_factory=list)
    """The missions to the scenario's goals, whether they have ended or not."""
    missions: deque[Mission] = field(default_factory=deque)
    """The open missions, in the order in which they are served."""
    dwell_until: float = 0.0
    """The time [s] at which the robot has dwelt long enough at its last goal."""
    stays: bool = False
    """Whether the robot is not to be sent aside before its next mission."""
    has_left_own_course: bool = False
    """Whether the robot has left its home, or finished the path that the scenario gives it."""
    execution: PlanExecution | None = None
    """The execution of the robot's plan, or None while it has no plan."""
    planned_mission: Mission | None = None
    """The mission for which the planner has a request."""

    @property
    def name(self) -> str:
        return self.track.name

    @property
    def mission(self) -> Mission | None:
        """The mission whose turn it is."""
        return self.missions[0] if self.missions else None

    @property
    def odometer(self) -> float:
        """How far [m] the robot has driven since it was last matched to the map."""
        return self.track.route.start + self.track.s

    @property
    def busy(self) -> bool:
        """Whether the robot has a mission, or is to make way for another robot's."""
        return bool(self.missions or (self.execution and self.execution.plan.has_moves))

    def wait(self, now: float) -> MissionWait | None:
        """What the plan makes the robot wait for at the time `now` [s], if anything."""
        execution = self.execution
        if execution is None or execution.plan.stalled:
            return None
        plan = execution.plan
        if execution.waits_for:
            return MissionWait(MissionWaitCode.TURN, blocker=execution.waits_for)
        if now < self.dwell_until:
            return MissionWait(MissionWaitCode.DWELL)
        if self.mission is None or plan.has_moves:
            return None
        escalation = self.mission.escalation
        if escalation.state is EscalationState.GOAL_CROSSED:
            return MissionWait(MissionWaitCode.GOAL_CROSSED, blocker=escalation.crossing_robot)
        if escalation.state is EscalationState.LANE_CLOSED:
            return MissionWait(MissionWaitCode.LANE_CLOSED)
        if plan.goal_visit is None:
            blocker = plan.request.blocker if plan.request else None
            return MissionWait(MissionWaitCode.NO_PLAN, blocker=blocker.name if blocker else "")
        return None
