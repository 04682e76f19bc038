"""Takes missions, has each planned and driven in its turn, and ends it with its outcome."""

import math
from collections import deque
from collections.abc import Container, Iterable, Mapping

from ..errors import InputError
from ..geometry.course import Course
from ..planning.reservation_table import ReservationTable
from ..planning.scheduler import Scheduler
from ..safety.view import RobotView
from ..site.lane_graph import find_lane
from ..site.robot import Goal, Robot
from ..site.scenario import Scenario
from .arrival import has_arrived
from .floor_monitor import FloorMonitor
from .goal_resolver import GoalResolver
from .goal_validation import validate_goal
from .mission import CancelCode, Mission, MissionRefusedError, Outcome
from .mission_monitor import MissionMonitor, check_timeout
from .mission_queue import MissionQueue
from .mission_traffic import MissionTraffic
from .path_joining import is_joining
from .plan_anchoring import PlanAnchoring
from .plan_execution import PlanExecution
from .roadmaps import Roadmaps

_REVIEW_PERIOD = 0.5
"""How often [s] stalls, obstacles and time-outs are looked for."""

_CLOCK_ROUNDING = 1e-9
_NEVER = -math.inf


class MissionExecutor:
    """Executes the missions of all robots. It does not choose which robot gets a mission.

    It does a bounded amount of work in each step, so that a mission never makes a step late.
    `flow_courses` are the courses on which new robots keep arriving.
    """

    def __init__(
        self, scenario: Scenario, robots: Mapping[str, RobotView], flow_courses: list[Course]
    ) -> None:
        self.lanes = scenario.lanes
        self.mission_queues: dict[str, MissionQueue] = {}
        self.closed_lanes: set[tuple[str, str]] = set()
        """The lanes that are closed, each by its two places in the order of their names."""
        self.changed = False
        """Whether something has changed that the journal holds. The journal's keeper clears it."""
        self.table = ReservationTable()
        self.roadmaps = Roadmaps(scenario, self.table)
        self.anchoring = PlanAnchoring(self.table, self.roadmaps)
        self._scheduler = Scheduler(self.table, self.roadmaps.resource_index, scenario.step)
        self._goal_resolver = GoalResolver(self.anchoring, robots, flow_courses)
        self._monitor = MissionMonitor(self.anchoring, self._scheduler.replanner, flow_courses)
        self._floor = FloorMonitor(self.anchoring, self.mission_queues, robots, flow_courses)
        self._robots = robots
        self._now = 0.0
        self._reviewed_at = _NEVER

    def step(self, traffic: MissionTraffic, now: float, held: Container[str]) -> None:
        """Do one step's work at the time `now` [s]. The operator holds the robots in `held`."""
        if not self.mission_queues:
            return
        self._now = now
        is_review = not 0 <= now - self._reviewed_at < _REVIEW_PERIOD - _CLOCK_ROUNDING
        if is_review:
            self._reviewed_at = now
            self._floor.review(traffic, now)
        for queue in self.mission_queues.values():
            self._follow_robot(queue, traffic)
            if queue.missions or queue.planned_mission or (is_review and queue.execution):
                self._serve(queue, held, is_review)
        self.roadmaps.update_obstructions(self.closed_lanes)
        self._scheduler.step(now)
        self._claim_moves(traffic)

    def register(self, robot: Robot) -> MissionQueue:
        """Return a robot's queue. A new one begins with missions to the robot's goals."""
        if robot.name not in self.mission_queues:
            goals = [Mission.to(robot.name, goal) for goal in robot.goals]
            self.mission_queues[robot.name] = MissionQueue(
                robot=robot,
                track=self._robots[robot.name],
                goals=goals,
                missions=deque(goals),
                stays=robot.stay,
            )
            self.roadmaps.of(robot)  # This builds the roadmap, so that no step has to.
            self._reviewed_at = _NEVER
        return self.mission_queues[robot.name]

    def submit(self, robot: Robot, goal: Goal) -> Mission:
        """Replace a robot's missions by one to `goal`. Raises an `InputError` if it is invalid."""
        mission = Mission.to(robot.name, self.validate_goal(robot, goal))
        queue = self.register(robot)
        self.cancel(robot.name, "replaced by a newer mission", CancelCode.REPLACED)
        queue.missions.append(mission)
        self.changed = True
        return mission

    def validate_goal(self, robot: Robot, goal: Goal) -> Goal:
        """Return a goal as a mission holds it, or raise an `InputError` if it makes no sense."""
        return validate_goal(robot, goal, self.lanes, self.roadmaps)

    def cancel(
        self, name: str, reason: str = "cancelled", code: CancelCode = CancelCode.REQUESTED
    ) -> None:
        """End a robot's missions. It stops at the next place where it is in nobody's way."""
        queue = self.mission_queues.get(name)
        while queue and queue.missions:
            queue.missions[0].cancel_code = code
            self._end_mission(queue, Outcome.CANCELLED, reason)

    def remove(self, name: str) -> None:
        """Cancel the missions of a robot that leaves the fleet, and forget the robot."""
        self.cancel(name, f"{name} was removed", CancelCode.ROBOT_REMOVED)
        if queue := self.mission_queues.pop(name, None):
            self._drop_plan(queue)

    def revoke_route(self, name: str) -> None:
        """Drop the plan of a robot whose route has been revoked. The robot keeps its missions."""
        if queue := self.mission_queues.get(name):
            self._drop_plan(queue)
            if queue.mission:
                queue.mission.drop_driven_path(queue.odometer)
                self.changed = True
        self._reviewed_at = _NEVER

    def drop_all_plans(self) -> None:
        """Drop every plan, since all robots are about to be admitted again."""
        for queue in self.mission_queues.values():
            self._drop_plan(queue)
        self._reviewed_at = _NEVER
        if self.mission_queues:
            self._floor.update_crossings(expected={})

    def find_lane(self, start: str, end: str) -> tuple[str, str]:
        """The lane between two places, as `closed_lanes` has it. May raise an `InputError`."""
        if self.lanes is None:
            raise InputError("the scenario has no map, so there are no lanes")
        first, second = sorted(find_lane(self.lanes, start, end))
        return first, second

    def existing_lanes(self, lanes: Iterable[tuple[str, str]]) -> set[tuple[str, str]]:
        """The given lanes, without those that the map no longer has."""
        edges = self.lanes.edges if self.lanes is not None else ()
        return {lane for lane in lanes if lane in edges or lane[::-1] in edges}

    def _follow_robot(self, queue: MissionQueue, traffic: MissionTraffic) -> None:
        """Bring a robot's plan up to date with its position. Start a plan if it can have one."""
        if queue.execution is None and _can_be_planned(queue.track):
            self._start_plan(queue, traffic)
        if queue.execution and queue.execution.release_passed_visits():
            self.anchoring.discard_unused_overlays(queue.execution.plan)

    def _start_plan(self, queue: MissionQueue, traffic: MissionTraffic) -> None:
        if not queue.track.course.is_mission_route:
            # The robot has just finished a fixed path, so others no longer have to let it by.
            self._floor.review(traffic, self._now)
        if not queue.robot.course.is_mission_route:
            self._note_left_own_course(queue)
        self._floor.static_bodies.remove(queue.name)
        self.anchoring.start_plan(queue, traffic)

    def _serve(self, queue: MissionQueue, held: Container[str], is_review: bool) -> None:
        """End the mission that is done, begin the next, and keep the planner's request in step."""
        execution = queue.execution
        if execution and queue.planned_mission and execution.is_at_goal:
            queue.stays = queue.planned_mission.stay
            queue.dwell_until = self._now + queue.robot.dwell
            self._end_mission(queue, Outcome.DONE)
        mission = queue.mission
        if execution and mission and mission.began is None and self._now >= queue.dwell_until:
            self._begin_mission(mission, execution, queue.odometer)
        if mission is queue.planned_mission and not is_review:
            return
        try:
            self._update_request(queue, held, is_review)
        except MissionRefusedError as refusal:
            queue.missions[0].refusal_code = refusal.code
            self._end_mission(queue, Outcome.REFUSED, str(refusal))

    def _update_request(self, queue: MissionQueue, held: Container[str], is_review: bool) -> None:
        """Ask for a plan for the mission, or see how that stands. Raises `MissionRefusedError`."""
        mission = queue.mission
        execution = queue.execution
        if mission:
            check_timeout(mission, self._now)
        if execution is None:
            return
        self._goal_resolver.prepare(queue, execution)
        if mission is None:
            return
        if queue.planned_mission:
            self._monitor.review(mission, execution.plan, self._now, held)
        elif is_review or not mission.escalation.is_postponed:
            self._goal_resolver.request_plan(queue, execution, mission, self._now)

    def _claim_moves(self, traffic: MissionTraffic) -> None:
        """Have each robot that would otherwise brake claim the next moves of its plan."""
        traffic.clear_turns()
        for slot, wanted_s in traffic.wanted_claims():
            queue = self.mission_queues.get(slot.name)
            if queue and queue.execution and queue.execution.plan not in self.table.broken:
                queue.execution.claim_up_to(traffic, queue.track.route.start + wanted_s, self._now)
                if queue.track.route.id:
                    self._note_left_own_course(queue)

    def _begin_mission(self, mission: Mission, execution: PlanExecution, odometer: float) -> None:
        plan = execution.plan
        here = plan.last_claimed.stop_pose
        mission.began = self._now
        mission.facing = here.heading
        mission.origin = None if plan.roadmap.is_single_path else here.node.place
        mission.odometer = odometer

    def _end_mission(self, queue: MissionQueue, outcome: Outcome, reason: str = "") -> None:
        mission = queue.missions.popleft()
        mission.outcome = outcome
        mission.reason = reason
        mission.ended = self._now
        self._goal_resolver.withdraw(queue)
        self.changed = True

    def _note_left_own_course(self, queue: MissionQueue) -> None:
        if not queue.has_left_own_course:
            queue.has_left_own_course = True
            self.changed = True

    def _drop_plan(self, queue: MissionQueue) -> None:
        if queue.execution:
            self.anchoring.drop(queue.execution.plan)
        queue.execution = None
        queue.planned_mission = None


def _can_be_planned(track: RobotView) -> bool:
    """Whether a robot has been admitted, and has no fixed path to join or to finish."""
    if not track.slot or is_joining(track.course):
        return False
    return track.course.is_mission_route or has_arrived(track)
