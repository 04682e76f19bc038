"""Taking robots on where they stand: after a start, a restart, a fault or a joystick."""

import math
from collections.abc import Mapping

from ..geometry.path import wrap_angle
from ..missions.arrival import has_arrived
from ..missions.executor import MissionExecutor
from ..missions.map_matching import OffRouteError, is_joining, is_on_own_course, match_route
from ..protocol.messages import Phase, State
from ..safety.core import SafetyCore
from ..safety.view import RobotView
from ..site.robot import Robot

_STILL = 0.5
"""A robot whose pose has hardly changed for this long [s] has come to rest."""

_AGAIN = 5.0
"""One for which no way was found is looked at again after this long [s], or once it is moved."""


class RouteRecovery:
    """A robot that does not fit its route is made to give it up, and gets one through its pose."""

    def __init__(
        self,
        safety: SafetyCore,
        robots: Mapping[str, Robot],
        executor: MissionExecutor,
        lifetime: float,
    ) -> None:
        self.advice: dict[str, str] = {}
        """For each robot that is too far from any way: how far, and where to put it."""
        self._safety = safety
        self._robots = robots
        self._executor = executor
        self._patience = _STILL + 2 * lifetime
        """How long [s] a controller gets to find itself on a route that it has been told."""
        self._guided: dict[str, int] = {}
        self._seen: dict[str, State] = {}
        self.joining: dict[str, float] = {}
        """For each robot that drives onto its path, where on that it will be."""

    def advice_for(self, name: str) -> str:
        """For a robot that is too far from any route: how far, and where to put it. Else empty."""
        return self.advice.get(name, "")

    def join_s(self, name: str) -> float | None:
        """Where [m] on its fixed path a robot will be once it has joined that, if it is joining."""
        return self.joining.get(name)

    def guide(self) -> set[str]:
        """Returns those that are to get no command yet: they would look on the wrong route."""
        safety = self._safety
        waiting = set()
        for name in self.joining:
            track = safety.robots.get(name)
            if track and has_arrived(track) and is_joining(track.course):
                safety.revoke_route(name, "it has joined its path")
        for track in list(safety.unbounded):
            state = track.state
            name = track.name
            if state is None or track.fault or track.scenario_differs or track.on_joystick:
                self._seen.pop(name, None)
                self.advice.pop(name, None)
            elif track.route_revoked:
                self._find(track, state)
            elif is_joining(track.course) and name not in self.joining:
                safety.revoke_route(name, "an earlier manager had it join its path")
            elif state.phase is not Phase.LOCATING:
                self._seen.pop(name, None)
            elif self._may_look_elsewhere(track, state):
                waiting |= set() if self._greet(track, state) else {name}
            elif self._fails_to_find_itself(track, state):
                safety.revoke_route(name, "it does not find itself on its route")
        return waiting

    def forget(self, name: str) -> None:
        for known in self.advice, self._guided, self._seen, self.joining:
            known.pop(name, None)

    def _may_look_elsewhere(self, track: RobotView, state: State) -> bool:
        """Whether it takes missions, and neither its controller nor this manager has its route."""
        new = not (track.slot or state.route_id) and track.name in self._executor.mission_queues
        return new and self._guided.get(track.name) != state.session

    def _greet(self, track: RobotView, state: State) -> bool:
        """Returns whether it may be answered."""
        if not state.has_pose:
            return not state.fingerprint  # An older controller never says that it has one.
        if is_on_own_course(self._executor.mission_queues[track.name], state):
            self._safety.expect(track.name, None, 0.0)
        else:
            self._safety.revoke_route(
                track.name, "its controller has started away from its own way"
            )
        self._guided[track.name] = state.session
        return True

    def _fails_to_find_itself(self, track: RobotView, state: State) -> bool:
        told = state.manager == self._safety.term and state.route_id == track.route.id
        if not (told and state.anchored and state.has_pose and state.in_touch):
            self._seen.pop(track.name, None)
            return False
        return self._has_stood(track, state, self._patience)

    def _find(self, track: RobotView, state: State) -> None:
        name = track.name
        safety = self._safety
        if not state.fingerprint:  # An older controller keeps its route, and looks there.
            safety.expect(name, track.route, track.s)
            return
        ready = state.phase is Phase.LOCATING and state.has_pose and not state.route_id
        still = _AGAIN if name in self.advice else _STILL
        if not ready or not self._has_stood(track, state, still) or track.slot:
            return
        robot = self._robots[name]
        executor = self._executor
        own = self.joining.get(name, robot.start if track.route.id else track.s)
        mission_queue = (
            executor.register(robot)
            if robot.course.is_mission_route
            else executor.mission_queues.get(name)
        )
        self.forget(name)
        try:
            found = match_route(robot, mission_queue, state, own, executor.anchoring)
        except OffRouteError as astray:
            self.advice[name] = str(astray)
            self._seen[name] = state
            return
        safety.expect(name, found.route, found.s)
        self._guided[name] = state.session
        if found.joins_at is not None:
            self.joining[name] = found.joins_at

    def _has_stood(self, track: RobotView, state: State, time: float) -> bool:
        first = self._seen.setdefault(track.name, state)
        model = track.course.model
        turned = abs(wrap_angle(state.yaw - first.yaw)) * model.footprint.swing_radius
        moved = math.hypot(state.x - first.x, state.y - first.y) + turned
        renewed = first.session != state.session or state.stamp < first.stamp
        if renewed or moved > model.margin / 2 + 1e-6:
            first = self._seen[track.name] = state
            self.advice.pop(track.name, None)
        return state.stamp >= first.stamp + time
