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
from ..protocol.messages import State
from ..safety.view import RobotView
from .mission import Mission
from .mission_queue import MissionQueue

_PATIENCE, _PATIENCE_WITH_A_ROBOT = 3.0, 15.0
"""How long [s] a robot waits for its way to clear, before it is sent round."""

_SOON, _LATER = 8.0, 45.0
"""After how long [s] a way is tried again: if somebody has no other, and otherwise."""

_POST = Model(
    name="obstacle",
    footprint=Footprint.disc(0.01),
    max_speed=1.0,
    max_acceleration=1.0,
    braking=1.0,
)
"""Its true size is not known. A post in the middle shuts the lane, and no other."""


@dataclass(eq=False)
class _Blockage:
    name: str
    post: Course
    since: float
    finder: MissionQueue
    mission: Mission | None


class Blockages:
    def __init__(self, robots: Mapping[str, RobotView]) -> None:
        self._robots = robots
        self._known: list[_Blockage] = []
        self._blocked_since: dict[str, float] = {}

    @property
    def bodies(self) -> list[tuple[str, Course]]:
        return [(blockage.name, blockage.post) for blockage in self._known]

    def review(self, mission_queues: Iterable[MissionQueue], now: float) -> list[MissionQueue]:
        """Returns the robots that have waited long enough, and are to be planned anew."""
        earlier = self._blocked_since
        self._blocked_since = {}
        barring = set()
        overdue = []
        for mission_queue in mission_queues:
            track = mission_queue.track
            state = mission_queue.track.state
            if (
                mission_queue.execution
                and (request := mission_queue.execution.plan.request)
                and request.blocker
            ):
                barring.add(request.blocker.name)
            if not (mission_queue.execution and state and state.blocked and track.is_on_route):
                continue
            since = self._blocked_since[mission_queue.name] = earlier.get(mission_queue.name, now)
            point = state.obstacle_x, state.obstacle_y
            patience = _PATIENCE_WITH_A_ROBOT if self._is_a_robot(point, track) else _PATIENCE
            if now >= since + patience and math.isfinite(sum(point)):
                post = Course(Path([_in_the_way(track, state)]), _POST)
                self._known.append(
                    _Blockage(
                        name=describe_obstacle(state),
                        post=post,
                        since=now,
                        finder=mission_queue,
                        mission=mission_queue.mission,
                    )
                )
                overdue.append(mission_queue)
        self._known = [own for own in self._known if _stands(own, now, own.name in barring)]
        return overdue

    def _is_a_robot(self, point: Point, finder: RobotView) -> bool:
        return any(
            math.dist(point, (other.state.x, other.state.y)) <= other.course.model.clearance
            for other in self._robots.values()
            if other.state and other is not finder
        )


def describe_obstacle(state: State) -> str:
    return f"an obstacle at ({state.obstacle_x:.1f}, {state.obstacle_y:.1f})"


def _stands(blockage: _Blockage, now: float, bars_somebody: bool) -> bool:
    """A robot on its way round is not called back: it might shuttle for ever."""
    finder = blockage.finder
    on_its_way = bool(finder.execution and finder.execution.plan.goal)
    goes_round = on_its_way and finder.planned_mission is blockage.mission
    return goes_round or 0 <= now - blockage.since < (_SOON if bars_somebody else _LATER)


def _in_the_way(track: RobotView, state: State) -> Point:
    """A point of its route beside the obstacle, and far enough ahead to leave it room to turn.

    If it is a turn that the obstacle stops, a point within that turn and clear of the body.
    """
    course = track.course
    here = (state.x, state.y)
    seen = (state.obstacle_x, state.obstacle_y)
    model = course.model
    distance = math.dist(here, seen)
    turn = course.next_turn(track.s)
    turns = model.footprint.swing_radius and turn and turn.s <= track.s + model.margin
    if turns and distance < model.clearance:
        return _on_the_ray(here, seen, distance + 0.6 * model.margin)
    room = 1.1 * model.clearance + model.margin + 2 * _POST.clearance
    horizon = min(track.s + 2 * (distance + room), course.end)
    beside = project(course.path, (*seen, 0.0), track.s, horizon)
    for s in np.linspace(beside, horizon, 50).tolist():
        if math.dist(here, point := course.path.point(s)) >= room:
            return point
    return _on_the_ray(here, seen, max(distance, room))


def _on_the_ray(start: Point, through: Point, distance: float) -> Point:
    (x, y) = start
    (u, v) = through
    stretch = distance / max(math.dist(start, through), 1e-6)
    return x + stretch * (u - x), y + stretch * (v - y)
