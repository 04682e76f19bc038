"""Tells the planner what has changed on the floor: obstacles, fixed traffic and stalled robots."""

import math
from collections.abc import Mapping

from ..geometry.course import Course
from ..protocol.messages import Phase
from ..safety.records import Presence
from ..safety.view import RobotView
from .blockages import Blockages
from .mission_queue import MissionQueue
from .mission_traffic import MissionTraffic
from .plan_anchoring import PlanAnchoring
from .stalls import StallHandler
from .static_bodies import StaticBodies, StaticBody

_JUST_BEHIND = 1e-3
"""A robot on a fixed path counts as this much [m] behind where it is."""

_ALL_TO_COME = -math.inf
"""The progress on a course that some robot will drive again from its start."""


class FloorMonitor:
    """Looks at the whole floor. The `MissionExecutor` has it do so twice a second."""

    def __init__(
        self,
        anchoring: PlanAnchoring,
        queues: Mapping[str, MissionQueue],
        robots: Mapping[str, RobotView],
        flow_courses: list[Course],
    ) -> None:
        self.static_bodies = StaticBodies(anchoring)
        self._roadmaps = anchoring.roadmaps
        self._stalls = StallHandler(anchoring)
        self._blockages = Blockages(robots)
        self._queues = queues
        self._robots = robots
        self._flow_courses = flow_courses

    def review(self, traffic: MissionTraffic, now: float) -> None:
        obstacles = traffic.obstacles()
        for queue in self._blockages.update(self._queues.values(), now):
            assert queue.execution is not None
            traffic.revoke_route(queue.execution.slot, "its way is blocked")
        parked = [
            StaticBody(name=slot.name, course=slot.course)
            for slot in traffic.parking_robots()
            if slot.name not in self._queues and self._robots[slot.name].s >= slot.course.end
        ]
        bodies = [
            StaticBody(name=name, course=course)
            for name, courses in obstacles.items()
            if not self._is_on_a_mission(name)
            for course in courses
        ]
        bodies += sorted(parked, key=lambda body: body.name)
        bodies += self._blockages.bodies
        only_parked = {body.name for body in parked} - obstacles.keys()
        self.static_bodies.update(bodies, only_parked, self._queues)
        self.update_crossings(traffic.expected_robots())
        self._stalls.review(self._queues.values(), traffic, now)

    def update_crossings(self, expected: Mapping[str, tuple[Course, float]]) -> None:
        """Tell the roadmaps how far [m] the last robot on each fixed course has come.

        The `expected` robots have yet to be admitted, each at a distance along a course.
        """
        progress = dict.fromkeys(self._flow_courses, _ALL_TO_COME)
        online = {
            name: robot
            for name, robot in self._robots.items()
            if robot.presence is not Presence.OFFLINE
        }
        for name, (course, s) in expected.items():
            if name in online and not course.is_mission_route and s < course.end:
                progress[course] = min(progress.get(course, math.inf), s - _JUST_BEHIND)
        for robot in filter(_has_a_fixed_path_ahead, online.values()):
            s = _ALL_TO_COME if robot.course.path.closed else robot.s - _JUST_BEHIND
            progress[robot.course] = min(progress.get(robot.course, math.inf), s)
        self._roadmaps.update_crossings(progress)

    def _is_on_a_mission(self, name: str) -> bool:
        """The space that is kept for the pose of such a robot must not bar its own plan."""
        queue = self._queues.get(name)
        return bool(queue and queue.execution and queue.missions and queue.track.is_on_route)


def _has_a_fixed_path_ahead(robot: RobotView) -> bool:
    if robot.enters_later and robot.slot is None:
        return True
    has_finished = robot.s >= robot.course.end or robot.phase is Phase.LEFT
    return not (robot.course.is_mission_route or has_finished)
