"""People and boxes that robots report in their way, for as long as routes are to go round them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Point
from ..geometry.course import Course
from ..geometry.model import Footprint, Model
from ..geometry.path import Path
from ..geometry.projection import project
from ..geometry.tolerances import SAME_POINT
from ..protocol.messages import State
from ..safety.view import RobotView
from .mission import Mission
from .mission_queue import MissionQueue
from .static_bodies import StaticBody

# A robot waits this long [s] for its way to clear, before it is sent round.
_WAIT_FOR_AN_OBSTACLE = 3.0
_WAIT_FOR_A_ROBOT = 15.0

# A blocked way is tried again after this long [s].
_RETRY_DELAY = 45.0
_RETRY_DELAY_WITH_NO_OTHER_WAY = 8.0

_POST = Model(
    name="obstacle",
    footprint=Footprint.disc(0.01),
    max_speed=1.0,
    max_acceleration=1.0,
    braking=1.0,
)
"""An obstacle's true size is not known. A thin post in the middle shuts its lane, and no other."""

_POST_POSITIONS = 50
"""This many points of the route are tried for the post."""


@dataclass(eq=False)
class _Blockage:
    post: StaticBody
    since: float
    reporter: MissionQueue
    mission: Mission | None
    """The mission that the reporter was on."""

    def is_remembered(self, now: float, leaves_no_way: bool) -> bool:
        execution = self.reporter.execution
        is_on_its_way = execution and execution.plan.goal_visit
        if is_on_its_way and self.reporter.planned_mission is self.mission:
            return True  # A robot that was called back from its detour might shuttle for ever.
        delay = _RETRY_DELAY_WITH_NO_OTHER_WAY if leaves_no_way else _RETRY_DELAY
        return 0 <= now - self.since < delay


class Blockages:
    """Puts an imaginary post where a robot's laser has long seen something in the way."""

    def __init__(self, robots: Mapping[str, RobotView]) -> None:
        self._robots = robots
        self._blockages: list[_Blockage] = []
        self._blocked_since: dict[str, float] = {}

    @property
    def bodies(self) -> list[StaticBody]:
        return [blockage.post for blockage in self._blockages]

    def update(self, queues: Iterable[MissionQueue], now: float) -> list[MissionQueue]:
        """Add and remove posts. Returns the robots that have waited long enough to go round."""
        blocked_before = self._blocked_since
        self._blocked_since = {}
        blockers = set()
        overdue = []
        for queue in queues:
            if queue.execution is None:
                continue
            request = queue.execution.plan.request
            if request and request.blocker:
                blockers.add(request.blocker.name)
            state = queue.track.state
            if state and state.blocked and queue.track.is_on_route:
                since = blocked_before.get(queue.name, now)
                self._blocked_since[queue.name] = since
                if self._has_waited_enough(queue.track, state, since, now):
                    self._add(queue, state, now)
                    overdue.append(queue)
        self._blockages = [
            blockage
            for blockage in self._blockages
            if blockage.is_remembered(now, leaves_no_way=blockage.post.name in blockers)
        ]
        return overdue

    def _has_waited_enough(self, track: RobotView, state: State, since: float, now: float) -> bool:
        point = state.obstacle_x, state.obstacle_y
        is_a_robot = any(
            math.dist(point, (other.state.x, other.state.y)) <= other.course.model.clearance
            for other in self._robots.values()
            if other.state and other is not track
        )
        wait = _WAIT_FOR_A_ROBOT if is_a_robot else _WAIT_FOR_AN_OBSTACLE
        return now >= since + wait and math.isfinite(sum(point))

    def _add(self, queue: MissionQueue, state: State, now: float) -> None:
        course = Course(Path([_post_position(queue.track, state)]), _POST)
        post = StaticBody(name=describe_obstacle(state), course=course)
        self._blockages.append(
            _Blockage(post=post, since=now, reporter=queue, mission=queue.mission)
        )


def describe_obstacle(state: State) -> str:
    """The obstacle that a robot reports, as messages name it."""
    return f"an obstacle at ({state.obstacle_x:.1f}, {state.obstacle_y:.1f})"


def _post_position(track: RobotView, state: State) -> Point:
    """A point of the route beside the obstacle, far enough ahead to leave the robot room to turn.

    If the obstacle stops a turn, the point is within that turn and clear of the body.
    """
    course = track.course
    model = course.model
    here = (state.x, state.y)
    obstacle = (state.obstacle_x, state.obstacle_y)
    distance = math.dist(here, obstacle)
    turn = course.next_turn(track.s)
    is_turning = model.footprint.swing_radius and turn and turn.s <= track.s + model.margin
    if is_turning and distance < model.clearance:
        return _point_on_ray(here, obstacle, distance + 0.6 * model.margin)
    room = 1.1 * model.clearance + model.margin + 2 * _POST.clearance
    horizon = min(track.s + 2 * (distance + room), course.end)
    beside = project(course.path, (*obstacle, 0.0), track.s, horizon)
    for s in np.linspace(beside, horizon, _POST_POSITIONS).tolist():
        point = course.path.point(s)
        if math.dist(here, point) >= room:
            return point
    return _point_on_ray(here, obstacle, max(distance, room))


def _point_on_ray(start: Point, through: Point, distance: float) -> Point:
    x, y = start
    u, v = through
    scale = distance / max(math.dist(start, through), SAME_POINT)
    return x + scale * (u - x), y + scale * (v - y)
