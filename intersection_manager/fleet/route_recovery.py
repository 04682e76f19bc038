"""Finding a route through the pose of a robot that has none. `recovery` describes the stages."""

import math
from collections import defaultdict
from collections.abc import Mapping

from ..geometry.path import wrap_angle
from ..missions.arrival import has_arrived
from ..missions.executor import MissionExecutor
from ..missions.map_matching import OffRouteError, is_on_own_course, match_route
from ..missions.path_joining import is_joining
from ..protocol.messages import Phase, State
from ..safety.core import SafetyCore
from ..safety.view import RobotView
from ..site.robot import Robot
from .recovery import Recovery, Stage

_SETTLING_TIME = 0.5
"""A robot whose pose has hardly changed for this long [s] has come to rest."""

_OFF_ROUTE_RETRY_PERIOD = 5.0
"""A robot that is off all routes is matched again after this long [s], or once it is moved."""

_MOTION_TOLERANCE = 1e-6
"""A pose may change by this much [m] through rounding, even if its robot has no margin."""


class RouteRecovery:
    """Revokes the route of a robot that does not fit it, and finds a new one through its pose.

    `lifetime` [s] is that of a command.
    """

    def __init__(
        self,
        safety: SafetyCore,
        robots: Mapping[str, Robot],
        executor: MissionExecutor,
        recoveries: defaultdict[str, Recovery],
        lifetime: float,
    ) -> None:
        self._safety = safety
        self._robots = robots
        self._executor = executor
        self._recoveries = recoveries
        self._locating_timeout = _SETTLING_TIME + 2 * lifetime
        """How long [s] a controller gets to find itself on a route that it has been told."""

    def advice_for(self, name: str) -> str:
        """Return how far a robot is from any route and where to put it, if it is too far."""
        return self._recoveries[name].advice if name in self._recoveries else ""

    def join_s(self, name: str) -> float | None:
        """Return where [m] on its fixed path a robot will be, if it is joining that path."""
        return self._recoveries[name].join_s if name in self._recoveries else None

    def step(self) -> set[str]:
        """Do the work of each robot's stage, and return the robots that must get no command yet.

        A command would make those robots look for their positions on the wrong route.
        """
        self._end_completed_joins()
        withheld = set()
        for track in list(self._safety.unbounded):
            name = track.name
            state = track.state
            recovery = self._recoveries[name]
            stage = recovery.stage(track, takes_missions=name in self._executor.mission_queues)
            if stage is Stage.BLOCKED or state is None:
                recovery.still_since = None
                recovery.advice = ""
            elif stage in (Stage.SETTLING, Stage.OFF_ROUTE):
                self._find_route_once_settled(track, state, stage)
            elif stage is Stage.INHERITED_JOIN:
                self._safety.revoke_route(name, "an earlier manager had it join its path")
            elif stage is Stage.NEW_CONTROLLER:
                if state.has_pose:
                    self._choose_first_route(name, state)
                elif state.fingerprint:  # An older controller never says that it has a pose.
                    withheld.add(name)
            elif stage is Stage.LOCATING:
                self._revoke_route_if_not_found(track, state)
            else:
                recovery.still_since = None
        return withheld

    def _end_completed_joins(self) -> None:
        for name, recovery in self._recoveries.items():
            if recovery.join_s is None:
                continue
            track = self._safety.robots.get(name)
            if track and has_arrived(track) and is_joining(track.course):
                self._safety.revoke_route(name, "it has joined its path")

    def _choose_first_route(self, name: str, state: State) -> None:
        """Expect the robot at its home or on its path if it stands there, or else search."""
        if is_on_own_course(self._executor.mission_queues[name], state):
            self._safety.expect(name, None, 0.0)
        else:
            self._safety.revoke_route(name, "its controller has started away from its own way")
        self._recoveries[name].routed_session = state.session

    def _revoke_route_if_not_found(self, track: RobotView, state: State) -> None:
        knows_route = state.manager == self._safety.term and state.route_id == track.route.id
        if not (knows_route and state.anchored and state.has_pose and state.in_touch):
            self._recoveries[track.name].still_since = None
        elif self._has_stood_still(track, state, self._locating_timeout):
            self._safety.revoke_route(track.name, "it does not find itself on its route")

    def _find_route_once_settled(self, track: RobotView, state: State, stage: Stage) -> None:
        if not state.fingerprint:  # An older controller keeps its route, and looks there.
            self._safety.expect(track.name, track.route, track.s)
            return
        has_given_up_route = state.phase is Phase.LOCATING and not state.route_id
        if not (has_given_up_route and state.has_pose):
            return
        duration = _OFF_ROUTE_RETRY_PERIOD if stage is Stage.OFF_ROUTE else _SETTLING_TIME
        if self._has_stood_still(track, state, duration) and not track.slot:
            self._find_route(track, state)

    def _find_route(self, track: RobotView, state: State) -> None:
        name = track.name
        robot = self._robots[name]
        # The record moves to the end, so that joins which end together do so in their order.
        recovery = self._recoveries.pop(name)
        self._recoveries[name] = recovery
        last_path_s = recovery.join_s
        if last_path_s is None:
            last_path_s = robot.start if track.route.id else track.s
        recovery.reset_route_search()
        if robot.course.is_mission_route:
            self._executor.register(robot)
        queue = self._executor.mission_queues.get(name)
        try:
            found = match_route(robot, queue, state, last_path_s, self._executor.anchoring)
        except OffRouteError as error:
            recovery.advice = str(error)
            recovery.still_since = state
            return
        self._safety.expect(name, found.route, found.s)
        recovery.routed_session = state.session
        recovery.join_s = found.joins_at

    def _has_stood_still(self, track: RobotView, state: State, duration: float) -> bool:
        """Note a report, and return whether the pose has hardly changed for `duration` [s]."""
        recovery = self._recoveries[track.name]
        first = recovery.still_since or state
        model = track.course.model
        turned = abs(wrap_angle(state.yaw - first.yaw)) * model.footprint.swing_radius
        moved = math.hypot(state.x - first.x, state.y - first.y) + turned
        has_restarted = first.session != state.session or state.stamp < first.stamp
        if has_restarted or moved > model.margin / 2 + _MOTION_TOLERANCE:
            first = state
            recovery.advice = ""
        recovery.still_since = first
        return state.stamp >= first.stamp + duration
