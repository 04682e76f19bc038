"""Takes missions, gives each robot's plan its aim, and ends each mission with its outcome."""

import math
from collections import deque
from collections.abc import Container, Iterable, Mapping

import numpy as np

from ..errors import InputError
from ..geometry.course import Course
from ..ordering.coordinator import Coordinator
from ..planning.reservation_table import ReservationTable
from ..planning.scheduler import Scheduler
from ..protocol.messages import Phase
from ..safety.records import Presence
from ..safety.view import RobotView
from ..site.lane_graph import find_lane, find_place
from ..site.robot import Goal, Robot
from ..site.scenario import Scenario
from .arrival import has_arrived
from .blockages import Blockages
from .goal_resolver import GoalResolver
from .map_matching import is_joining
from .mission import CancelCode, Mission, MissionRefusedError, Outcome
from .mission_queue import MissionQueue
from .off_lanes import check_path, check_point
from .plan_anchoring import PlanAnchoring
from .plan_execution import PlanExecution
from .roadmaps import Roadmaps
from .stalls import Stalls

_REVIEW = 0.5
"""How often [s] stalls, obstacles and time-outs are looked for."""


class MissionExecutor:
    """Does a bounded amount of work a step, so that a mission never makes a step late."""

    def __init__(
        self, scenario: Scenario, robots: Mapping[str, RobotView], endless: list[Course]
    ) -> None:
        self.lanes = scenario.lanes
        self.mission_queues: dict[str, MissionQueue] = {}
        self.closed: set[tuple[str, str]] = set()
        """The lanes that are closed, each by its two places in the order of their names."""
        self.changed = False
        """Set for whoever keeps the journal, who clears it."""
        self.table = ReservationTable()
        self.roadmaps = Roadmaps(scenario, self.table)
        self.anchoring = PlanAnchoring(self.table, self.roadmaps)
        self._scheduler = Scheduler(self.table, self.roadmaps.ground, scenario.step)
        self._goal_resolver = GoalResolver(
            self.anchoring, self._scheduler.replanner, robots, endless
        )
        self._stalls = Stalls(self.anchoring)
        self._blockages = Blockages(robots)
        self._robots = robots
        self._endless = endless
        self._now = 0.0
        self._reviewed = -math.inf

    def register(self, robot: Robot) -> MissionQueue:
        """Take on a robot, with missions to its goals, unless it has been already."""
        if robot.name not in self.mission_queues:
            goals = [Mission.to(robot.name, goal) for goal in robot.goals]
            track = self._robots[robot.name]
            self.mission_queues[robot.name] = MissionQueue(
                robot=robot, track=track, goals=goals, missions=deque(goals), stays=robot.stay
            )
            self.roadmaps.of(robot)
            self._reviewed = -math.inf
        return self.mission_queues[robot.name]

    def submit(self, robot: Robot, goal: Goal) -> Mission:
        """Replace the robot's missions by this one. Raises an `InputError` if it makes no sense."""
        goal = self.validate_goal(robot, goal)
        mission_queue = self.register(robot)
        self.cancel(robot.name, "replaced by a newer mission", CancelCode.REPLACED)
        mission_queue.missions.append(Mission.to(robot.name, goal))
        self.changed = True
        return mission_queue.missions[0]

    def validate_goal(self, robot: Robot, goal: Goal) -> Goal:
        """The goal as missions hold it. Raises an `InputError` if it makes no sense."""
        name = robot.name
        target = goal.target
        yaw = goal.yaw
        timeout = goal.timeout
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

    def cancel(
        self, name: str, reason: str = "cancelled", code: CancelCode = CancelCode.REQUESTED
    ) -> None:
        """End the robot's missions. It stops at the next place where it is in nobody's way."""
        mission_queue = self.mission_queues.get(name)
        while mission_queue and mission_queue.missions:
            mission_queue.missions[0].cancel_code = code
            self._end(mission_queue, Outcome.CANCELLED, reason)

    def remove(self, name: str) -> None:
        self.cancel(name, f"{name} was removed", CancelCode.ROBOT_REMOVED)
        if mission_queue := self.mission_queues.pop(name, None):
            self._drop_plan(mission_queue)

    def revoke_route(self, name: str) -> None:
        """The robot has lost its bounds. It keeps its missions."""
        if mission_queue := self.mission_queues.get(name):
            self._drop_plan(mission_queue)
            if mission_queue.missions:
                mission_queue.missions[0].drop_driven_path(
                    mission_queue.track.route.start + mission_queue.track.s
                )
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

    def drop_all_plans(self) -> None:
        """Drop all plans, since every robot is about to be placed anew."""
        for mission_queue in self.mission_queues.values():
            self._drop_plan(mission_queue)
        self._reviewed = -math.inf
        if self.mission_queues:
            self.roadmaps.note_crossings(self._to_pass())

    def step(self, coordinator: Coordinator, now: float, held: Container[str]) -> None:
        """`held` are the robots that the operator has ordered to stand."""
        if not self.mission_queues:
            return
        self._now = now
        self._goal_resolver.held = held
        if reviews := not 0 <= now - self._reviewed < _REVIEW - 1e-9:
            self._reviewed = now
            self._review_floor(coordinator)
        for mission_queue in self.mission_queues.values():
            if (
                execution := mission_queue.execution or self._adopt(mission_queue, coordinator)
            ) and execution.follow():
                self.anchoring.tidy(execution.plan)
            if mission_queue.missions or mission_queue.planned_mission or (reviews and execution):
                self._pursue(mission_queue, reviews)
        self.roadmaps.note_blocks(self.closed)
        self._scheduler.step(now)
        self._advance(coordinator)

    def _review_floor(self, coordinator: Coordinator) -> None:
        obstacles = coordinator.traffic.view.obstacles
        for mission_queue in self._blockages.review(self.mission_queues.values(), self._now):
            assert mission_queue.execution is not None
            coordinator.traffic.requests.revoke_route(
                mission_queue.execution.slot, "its way is blocked"
            )
        parked = [
            slot
            for slot in coordinator.traffic.parking
            if slot.name not in self.mission_queues and self._robots[slot.name].s >= slot.course.end
        ]
        bodies = [
            (name, course)
            for name, courses in obstacles.items()
            if not self._is_on_its_way(name)
            for course in courses
        ]
        bodies += sorted(((slot.name, slot.course) for slot in parked), key=lambda b: b[0])
        bodies += self._blockages.bodies
        only_parked = {slot.name for slot in parked} - obstacles.keys()
        self.anchoring.note_fixtures(bodies, only_parked, self.mission_queues)
        self.roadmaps.note_crossings(self._to_pass(coordinator.expected.starts.items()))
        self._stalls.review(self.mission_queues.values(), coordinator, self._now)

    def _is_on_its_way(self, name: str) -> bool:
        """The space that is kept for such a robot's pose must not bar its own plan."""
        mission_queue = self.mission_queues.get(name)
        return bool(
            mission_queue
            and mission_queue.execution
            and mission_queue.missions
            and mission_queue.track.is_on_route
        )

    def _to_pass(
        self, expected: Iterable[tuple[str, tuple[Course, float]]] = ()
    ) -> dict[Course, float]:
        """For each fixed course, how far its last robot has got. The `expected` have no bounds."""
        progress = dict.fromkeys(self._endless, -math.inf)
        robots = {n: r for n, r in self._robots.items() if r.presence is not Presence.OFFLINE}
        for name, (course, s) in expected:
            if name in robots and not course.is_mission_route and s < course.end:
                progress[course] = min(progress.get(course, math.inf), s - 1e-3)
        for robot in robots.values():
            course = robot.course
            coming = robot.enters_later and robot.slot is None
            if coming or not (
                course.is_mission_route or robot.s >= course.end or robot.phase is Phase.LEFT
            ):
                s = -math.inf if course.path.closed else robot.s - 1e-3
                progress[course] = min(progress.get(course, math.inf), s)
        return progress

    def _adopt(self, mission_queue: MissionQueue, coordinator: Coordinator) -> PlanExecution | None:
        track = mission_queue.track
        if is_joining(track.course):
            return None
        if track.slot and (track.course.is_mission_route or has_arrived(track)):
            if not track.course.is_mission_route:  # It is no longer one that others have to let by.
                self._review_floor(coordinator)
            self._note_roaming(mission_queue, not mission_queue.robot.course.is_mission_route)
            self.anchoring.adopt(mission_queue, coordinator)
        return mission_queue.execution

    def _note_roaming(self, mission_queue: MissionQueue, has_left_own_course: bool) -> None:
        if has_left_own_course and not mission_queue.has_left_own_course:
            mission_queue.has_left_own_course = self.changed = True

    def _drop_plan(self, mission_queue: MissionQueue) -> None:
        if mission_queue.execution:
            self.anchoring.drop(mission_queue.execution.plan)
        mission_queue.execution = mission_queue.planned_mission = None

    def _pursue(self, mission_queue: MissionQueue, reviews: bool) -> None:
        execution = mission_queue.execution
        now = self._now
        if (
            execution
            and mission_queue.planned_mission
            and execution.plan.visits[0].is_goal
            and execution.at_rest
        ):
            mission_queue.stays, mission_queue.dwell_until = (
                mission_queue.planned_mission.stay,
                now + mission_queue.robot.dwell,
            )
            self._end(mission_queue, Outcome.DONE)
        mission = mission_queue.mission
        if mission and mission.began is None and execution and now >= mission_queue.dwell_until:
            here = execution.plan.last_claimed.stop_pose
            on_map = execution.plan.roadmap.scratch is None
            mission.began, mission.facing = now, here.heading
            mission.origin = here.node.place if on_map else None
            mission.odometer = mission_queue.track.route.start + mission_queue.track.s
        if mission is mission_queue.planned_mission and not reviews:
            return
        try:
            self._goal_resolver.keep_up(mission_queue, mission, now, reviews)
        except MissionRefusedError as objection:
            mission_queue.missions[0].refusal_code = objection.code
            self._end(mission_queue, Outcome.REFUSED, str(objection))

    def _advance(self, coordinator: Coordinator) -> None:
        traffic = coordinator.traffic
        bounds = traffic.bounds
        traffic.policy_state.turn_s[:] = math.inf
        wanted = bounds.dynamics().highest(traffic.lifetime).stop
        asking = traffic.view.movable() & (wanted > np.minimum(bounds.claim_end, bounds.goal))
        broken = self.table.broken
        for slot in bounds.at(asking.nonzero()[0]):
            mission_queue = self.mission_queues.get(slot.name)
            if (
                mission_queue
                and (execution := mission_queue.execution)
                and execution.plan not in broken
            ):
                start = mission_queue.track.route.start
                execution.advance(coordinator, start + wanted.item(slot.index), self._now)
                self._note_roaming(mission_queue, bool(mission_queue.track.route.id))

    def _end(self, mission_queue: MissionQueue, outcome: Outcome, reason: str = "") -> None:
        mission = mission_queue.missions.popleft()
        mission.outcome, mission.reason, mission.ended = outcome, reason, self._now
        self._goal_resolver.withdraw(mission_queue)
        self.changed = True
