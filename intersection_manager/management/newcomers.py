"""During a roll call: telling each controller that has lost its route on which one to look."""

import math

from ..geometry.course import Course
from ..geometry.path import wrap_angle
from ..missions.dispatcher import Dispatcher
from ..missions.finding import route_through, tolerance
from ..missions.mission import Agent
from ..safety.core import SafetyCore
from ..safety.messages import Phase, State
from ..site.nearness import line

_STILL = 0.5
"""A robot whose pose has hardly changed for this long [s] has come to rest."""


class Newcomers:
    """A robot that takes missions, and is not on its own way, is taken on where it stands."""

    def __init__(self, safety: SafetyCore, dispatcher: Dispatcher) -> None:
        self._safety = safety
        self._dispatcher = dispatcher
        self._guided: dict[str, int] = {}
        self._seen: dict[str, State] = {}

    def guide(self) -> set[str]:
        """Returns those that are to get no command yet: they would look on the wrong route."""
        waiting = set()
        for name, agent in self._dispatcher.agents.items():
            state = agent.tracked.state
            lost = state and state.phase is Phase.LOCATING and not state.route_id
            if state and lost and self._guided.get(name) != state.session:
                if self._tell(agent, state):
                    self._guided[name] = state.session
                else:
                    waiting.add(name)
        return waiting

    def _tell(self, agent: Agent, state: State) -> bool:
        own, name = agent.robot.course, agent.name
        if not state.has_pose:
            return not state.fingerprint  # An older controller never says that it has one.
        if _passes(own, state) and not agent.roams:
            self._safety.expect(name, None, 0.0)
            return True
        first = self._seen.setdefault(name, state)
        turned = abs(wrap_angle(state.yaw - first.yaw)) * own.model.footprint.swing
        moved = math.hypot(state.x - first.x, state.y - first.y) + turned
        if first.session != state.session or moved > own.model.margin / 2 + 1e-6:
            self._seen[name] = state
        elif state.stamp >= first.stamp + _STILL:
            del self._seen[name]
            self._safety.expect(name, *route_through(agent, state, self._dispatcher.whereabouts))
            return True
        return False


def _passes(course: Course, state: State) -> bool:
    if course.routed:
        return course.deviation(0.0, state.x, state.y, state.yaw) <= tolerance(course.model)
    gap = line(course.path.points).distance(line([(state.x, state.y)]))
    return bool(gap <= course.model.margin + 1e-4)
