"""Taking robots on where they stand: after a start, a restart, a fault or a joystick."""

import math
from collections.abc import Mapping

from ..geometry.path import wrap_angle
from ..missions.executor import Dispatcher
from ..missions.map_matching import Astray, is_joining, is_on_its_own_way, route_for
from ..missions.mission import has_arrived
from ..protocol.messages import Phase, State
from ..safety.core import SafetyCore
from ..safety.view import Tracked
from ..site.scenario import Robot

_STILL = 0.5
"""A robot whose pose has hardly changed for this long [s] has come to rest."""

_AGAIN = 5.0
"""One for which no way was found is looked at again after this long [s], or once it is moved."""


class Newcomers:
    """A robot that does not fit its route is made to give it up, and gets one through its pose."""

    def __init__(
        self,
        safety: SafetyCore,
        robots: Mapping[str, Robot],
        dispatcher: Dispatcher,
        lifetime: float,
    ) -> None:
        self.advice: dict[str, str] = {}
        """For each robot that is too far from any way: how far, and where to put it."""
        self._safety = safety
        self._robots = robots
        self._dispatcher = dispatcher
        self._patience = _STILL + 2 * lifetime
        """How long [s] a controller gets to find itself on a route that it has been told."""
        self._guided: dict[str, int] = {}
        self._seen: dict[str, State] = {}
        self.joining: dict[str, float] = {}
        """For each robot that drives onto its path, where on that it will be."""

    def guide(self) -> set[str]:
        """Returns those that are to get no command yet: they would look on the wrong route."""
        safety, waiting = self._safety, set()
        for name in self.joining:
            tracked = safety.robots.get(name)
            if tracked and has_arrived(tracked) and is_joining(tracked.course):
                safety.lose(name)
        for tracked in list(safety.unbounded):
            state, name = tracked.state, tracked.name
            if state is None or tracked.fault or tracked.differs or tracked.joystick.may_move:
                self._seen.pop(name, None)
                self.advice.pop(name, None)
            elif tracked.lost:
                self._find(tracked, state)
            elif is_joining(tracked.course) and name not in self.joining:
                safety.lose(name)  # An earlier manager's idea.
            elif state.phase is not Phase.LOCATING:
                self._seen.pop(name, None)
            elif self._may_look_elsewhere(tracked, state):
                waiting |= set() if self._greet(tracked, state) else {name}
            elif self._fails_to_find_itself(tracked, state):
                safety.lose(name)
        return waiting

    def forget(self, name: str) -> None:
        for known in self.advice, self._guided, self._seen, self.joining:
            known.pop(name, None)

    def _may_look_elsewhere(self, tracked: Tracked, state: State) -> bool:
        """Whether it takes missions, and neither its controller nor this manager has its route."""
        new = not (tracked.member or state.route_id) and tracked.name in self._dispatcher.agents
        return new and self._guided.get(tracked.name) != state.session

    def _greet(self, tracked: Tracked, state: State) -> bool:
        """Returns whether it may be answered."""
        if not state.has_pose:
            return not state.fingerprint  # An older controller never says that it has one.
        if is_on_its_own_way(self._dispatcher.agents[tracked.name], state):
            self._safety.expect(tracked.name, None, 0.0)
        else:
            self._safety.lose(tracked.name)
        self._guided[tracked.name] = state.session
        return True

    def _fails_to_find_itself(self, tracked: Tracked, state: State) -> bool:
        told = state.manager == self._safety.term and state.route_id == tracked.route.id
        if not (told and state.anchored and state.has_pose and state.in_touch):
            self._seen.pop(tracked.name, None)
            return False
        return self._has_stood(tracked, state, self._patience)

    def _find(self, tracked: Tracked, state: State) -> None:
        name, safety = tracked.name, self._safety
        if not state.fingerprint:  # An older controller keeps its route, and looks there.
            safety.expect(name, tracked.route, tracked.s)
            return
        ready = state.phase is Phase.LOCATING and state.has_pose and not state.route_id
        still = _AGAIN if name in self.advice else _STILL
        if not ready or not self._has_stood(tracked, state, still) or tracked.member:
            return
        robot, dispatcher = self._robots[name], self._dispatcher
        own = self.joining.get(name, robot.start if tracked.route.id else tracked.s)
        agent = dispatcher.enrol(robot) if robot.course.routed else dispatcher.agents.get(name)
        self.forget(name)
        try:
            found = route_for(robot, agent, state, own, dispatcher.placements)
        except Astray as astray:
            self.advice[name], self._seen[name] = str(astray), state
            return
        safety.expect(name, found.route, found.s)
        self._guided[name] = state.session
        if found.joins_at is not None:
            self.joining[name] = found.joins_at

    def _has_stood(self, tracked: Tracked, state: State, time: float) -> bool:
        first, model = self._seen.setdefault(tracked.name, state), tracked.course.model
        turned = abs(wrap_angle(state.yaw - first.yaw)) * model.footprint.swing
        moved = math.hypot(state.x - first.x, state.y - first.y) + turned
        renewed = first.session != state.session or state.stamp < first.stamp
        if renewed or moved > model.margin / 2 + 1e-6:
            first = self._seen[tracked.name] = state
            self.advice.pop(tracked.name, None)
        return state.stamp >= first.stamp + time
