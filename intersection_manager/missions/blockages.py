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
from ..safety.view import Tracked
from .mission import Agent, Mission

_PATIENCE, _PATIENCE_WITH_A_ROBOT = 3.0, 15.0
"""How long [s] a robot waits for its way to clear, before it is sent round."""

_SOON, _LATER = 8.0, 45.0
"""After how long [s] a way is tried again: if somebody has no other, and otherwise."""

_POST = Model("obstacle", Footprint.disc(0.01), 1.0, 1.0, 1.0)
"""Its true size is not known. A post in the middle shuts the lane, and no other."""


@dataclass(eq=False)
class _Blockage:
    name: str
    post: Course
    since: float
    finder: Agent
    mission: Mission | None


class Blockages:
    def __init__(self, robots: Mapping[str, Tracked]) -> None:
        self._robots = robots
        self._known: list[_Blockage] = []
        self._blocked_since: dict[str, float] = {}

    @property
    def bodies(self) -> list[tuple[str, Course]]:
        return [(blockage.name, blockage.post) for blockage in self._known]

    def review(self, agents: Iterable[Agent], now: float) -> list[Agent]:
        """Returns the robots that have waited long enough, and are to be planned anew."""
        earlier, self._blocked_since, barring = self._blocked_since, {}, set()
        overdue = []
        for agent in agents:
            tracked, state = agent.tracked, agent.tracked.state
            if agent.journey and (aim := agent.journey.plan.aim) and aim.blocker:
                barring.add(aim.blocker.name)
            if not (agent.journey and state and state.blocked and tracked.located):
                continue
            since = self._blocked_since[agent.name] = earlier.get(agent.name, now)
            point = state.obstacle_x, state.obstacle_y
            patience = _PATIENCE_WITH_A_ROBOT if self._is_a_robot(point, tracked) else _PATIENCE
            if now >= since + patience and math.isfinite(sum(point)):
                post = Course(Path([_in_the_way(tracked, state)]), _POST)
                self._known.append(_Blockage(obstacle_of(state), post, now, agent, agent.mission))
                overdue.append(agent)
        self._known = [own for own in self._known if _stands(own, now, own.name in barring)]
        return overdue

    def _is_a_robot(self, point: Point, finder: Tracked) -> bool:
        return any(
            math.dist(point, (other.state.x, other.state.y)) <= other.course.model.clearance
            for other in self._robots.values()
            if other.state and other is not finder
        )


def obstacle_of(state: State) -> str:
    return f"an obstacle at ({state.obstacle_x:.1f}, {state.obstacle_y:.1f})"


def _stands(blockage: _Blockage, now: float, bars_somebody: bool) -> bool:
    """A robot on its way round is not called back: it might shuttle for ever."""
    finder = blockage.finder
    on_its_way = bool(finder.journey and finder.journey.plan.goal)
    goes_round = on_its_way and finder.planned is blockage.mission
    return goes_round or 0 <= now - blockage.since < (_SOON if bars_somebody else _LATER)


def _in_the_way(tracked: Tracked, state: State) -> Point:
    """A point of its route beside the obstacle, and far enough ahead to leave it room to turn.

    If it is a turn that the obstacle stops, a point within that turn and clear of the body.
    """
    course, here, seen = tracked.course, (state.x, state.y), (state.obstacle_x, state.obstacle_y)
    model, distance, turn = course.model, math.dist(here, seen), course.next_turn(tracked.s)
    turns = model.footprint.swing and turn and turn.s <= tracked.s + model.margin
    if turns and distance < model.clearance:
        return _on_the_ray(here, seen, distance + 0.6 * model.margin)
    room = 1.1 * model.clearance + model.margin + 2 * _POST.clearance
    horizon = min(tracked.s + 2 * (distance + room), course.end)
    beside = project(course.path, (*seen, 0.0), tracked.s, horizon)
    for s in np.linspace(beside, horizon, 50).tolist():
        if math.dist(here, point := course.path.point(s)) >= room:
            return point
    return _on_the_ray(here, seen, max(distance, room))


def _on_the_ray(start: Point, through: Point, distance: float) -> Point:
    (x, y), (u, v) = start, through
    stretch = distance / max(math.dist(start, through), 1e-6)
    return x + stretch * (u - x), y + stretch * (v - y)
