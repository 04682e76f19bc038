"""Admitting robots to the traffic: all together after a roll call, and one by one from then on.

A robot is admitted when the coordinator has given it bounds and priorities. `recovery` describes
the escalations for a robot that is on the floor and cannot be admitted.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Container, Mapping

from ..errors import Refusal
from ..geometry.arrays import Point, PoseTuple
from ..geometry.course import Course
from ..geometry.projection import locate
from ..missions.executor import MissionExecutor
from ..missions.path_joining import is_joining
from ..missions.routes import first_stop
from ..ordering.admission import AdmissionRequest
from ..ordering.coordinator import Coordinator
from ..planning.roadmap.network import JOINING_DISTANCE
from ..protocol.messages import ON_THE_FLOOR, Phase
from ..safety.core import SafetyCore
from ..safety.view import RobotView
from ..site.robot import Robot
from .last_pose import last_pose
from .recovery import STRANDED_AFTER, AdmissionEscalation, Recovery

_RECENT_PERMIT = STRANDED_AFTER / 2
"""The traffic counts as moving for this long [s] after any robot's permit."""


class AdmissionQueue:
    """Asks the coordinator to admit each robot that is on its route and has no bounds.

    A robot on the floor that cannot be admitted stays an obstacle, and is tried again.
    """

    def __init__(
        self,
        safety: SafetyCore,
        robots: Mapping[str, Robot],
        executor: MissionExecutor,
        recoveries: defaultdict[str, Recovery],
    ) -> None:
        self._safety = safety
        self._robots = robots
        self._executor = executor
        self._recoveries = recoveries
        self._left_out: list[str] = []
        """The robots that were left out when the last roll call ended, in that order."""
        self._kept_clear_from: dict[str, Point] = {}
        """Where each robot stood when the others were last told to keep its fixed path clear."""

    @property
    def refusals(self) -> list[str]:
        """Why each robot that still waits was left out when the last roll call ended."""
        recoveries = filter(None, map(self._recoveries.get, self._left_out))
        return [recovery.refusal for recovery in recoveries if recovery.refusal]

    def begin_term(self, coordinator: Coordinator) -> None:
        """Admit as many robots as can be, so that a roll call ends whatever it finds."""
        requests = {}
        for name, track in self._safety.robots.items():
            robot = self._robots[name]
            if track.is_on_route and track.phase in ON_THE_FLOOR:
                requests[name] = self._request_for(track)
            elif robot.at and track.phase <= Phase.ENTERING:
                coordinator.expected.announce(name, robot.course, robot.start)
        for recovery in self._recoveries.values():
            recovery.refusal = ""
        self._left_out.clear()
        while requests:
            try:
                coordinator.admission.place(requests.values(), under_way=False)
                break
            except Refusal as refusal:
                self._ask_for_less(requests, refusal)
        for name in requests:
            self._recoveries[name].reset_admission()

    def note_departures(self, coordinator: Coordinator) -> None:
        """Take out of the traffic the robots that have left, or whose bounds the core has freed."""
        for track in [track for track in self._safety.unbounded if track.slot is None]:
            name = track.name
            if track.is_on_route and track.phase is Phase.LEFT:
                coordinator.remove(name)
            elif name in coordinator.traffic.known:
                self._executor.revoke_route(name)
                coordinator.remove(name)
            if track.route_revoked:
                self._recoveries[name].reset_admission()
            pose = last_pose(track)
            if pose and not (track.enters_later or track.phase is Phase.LEFT):
                self._keep_path_clear(coordinator, track, pose)

    def admit_waiting(self, coordinator: Coordinator, now: float, kept_out: Container[str]) -> None:
        """Admit the robots that there is room for, in the order in which they asked.

        The robots in `kept_out` may not enter the floor, but are admitted if they are on it.
        """
        blocked_entrances: set[Point] = set()
        backlog = Counter[Course]()
        for since, track in self._waiting(now, coordinator.traffic.lifetime, kept_out):
            if track.phase is not Phase.ENTERING:
                self._admit_on_the_floor(coordinator, track, now)
                continue
            recovery = self._recoveries[track.name]
            backlog[track.course] += recovery.queue_behind + 1
            entrance = track.course.path.point(track.s)
            if entrance in blocked_entrances:
                continue
            request = self._request_for(track)._replace(waited=now - since, outside=True)
            if coordinator.admit(request):
                backlog[track.course] -= 1
                blocked_entrances.add(entrance)
                recovery.reset_admission()
            elif coordinator.wait_graph.refused[track.name].blocker in coordinator.traffic.slots:
                # A robot that waits for a later arrival blocks nothing, since it must let that by.
                blocked_entrances.add(entrance)
        coordinator.traffic.backlog = backlog

    def needs_roll_call(self, coordinator: Coordinator, now: float) -> bool:
        """Return whether a robot is stranded that might be admitted if all were placed anew."""
        waiting = [recovery for recovery in self._recoveries.values() if recovery.attempts]
        if not waiting:
            return False
        traffic = coordinator.traffic
        permit_times = (
            traffic.policy_state.permitted_at[slot.index] for slot in traffic.slots.values()
        )
        is_moving = max(permit_times, default=-math.inf) > traffic.now - _RECENT_PERMIT
        return any(recovery.needs_roll_call(now, is_moving) for recovery in waiting)

    def note_roll_call(self) -> None:
        """Count a roll call as tried for every robot that waits on the floor."""
        for recovery in self._recoveries.values():
            if recovery.attempts:
                recovery.had_roll_call = True

    def _waiting(
        self, now: float, lifetime: float, kept_out: Container[str]
    ) -> list[tuple[float, RobotView]]:
        """Return the robots that ask to be admitted, each after the time [s] when it first did."""
        waiting = []
        for track in self._safety.unbounded:
            is_ready = track.is_on_route and track.heard_at > now - lifetime
            if track.slot or not (is_ready and Phase.ENTERING <= track.phase <= Phase.ARRIVED):
                continue
            is_kept_out = track.phase is Phase.ENTERING and track.name in kept_out
            if self._safety.obeys(track.name) and not is_kept_out:
                recovery = self._recoveries[track.name]
                if recovery.waiting_since is None:
                    recovery.waiting_since = now
                waiting.append((recovery.waiting_since, track))
        return sorted(waiting, key=lambda entry: entry[0])

    def _admit_on_the_floor(self, coordinator: Coordinator, track: RobotView, now: float) -> None:
        recovery = self._recoveries[track.name]
        on_a_mission = bool(track.route.id and track.state) and not is_joining(track.course)
        escalation = recovery.next_attempt(now, on_a_mission)
        if escalation is None:
            return
        request = self._request_for(track)
        if escalation is not AdmissionEscalation.AS_REPORTED:
            request = request._replace(squeeze=True)
        if escalation is AdmissionEscalation.SHORTEST_CLAIM:
            request = request._replace(claim_end=_first_stop_from(track, track.s))
        elif escalation is AdmissionEscalation.SHORT_CLAIM:
            ahead = track.s + track.course.model.margin / 2
            request = request._replace(claim_end=_first_stop_from(track, ahead))
        position = track.course.path.point(track.s)
        can_be_rerouted = track.course.is_mission_route and not is_joining(track.course)
        if coordinator.admit(request):
            recovery.reset_admission()
        elif can_be_rerouted and recovery.needs_new_route(position, track.course.model.margin):
            recovery.gave_up_route_at = position
            self._safety.revoke_route(track.name, "there is no room for it on that route")

    def _ask_for_less(self, requests: dict[str, AdmissionRequest], refusal: Refusal) -> None:
        """Squeeze the robots that a refusal names. If they are squeezed, leave one of them out."""
        named = [name for name in refusal.robots if name in requests] or list(requests)
        unsqueezed = [name for name in named if not requests[name].squeeze]
        for name in unsqueezed:
            requests[name] = requests[name]._replace(squeeze=True)
        if not unsqueezed:
            name = max(named, key=self._reasons_to_leave_out)
            del requests[name]
            self._left_out.append(name)
            self._recoveries[name].refusal = str(refusal)
            self._recoveries[name].had_roll_call = True

    def _reasons_to_leave_out(self, name: str) -> tuple[bool, ...]:
        """Return a key for sorting, with the weightiest reason first."""
        track = self._safety.robots[name]
        course = track.course
        # A parked robot that takes missions is better admitted, since it can then be sent away.
        is_on_a_fixed_path = not course.is_mission_route
        # Bounds would hold its whole turning circle, whereas an obstacle holds only its body.
        needs_room_to_turn = course.any_heading and not course.end and course.model.needs_heading
        return is_on_a_fixed_path, needs_room_to_turn, track.phase is Phase.DRIVING

    def _request_for(self, track: RobotView) -> AdmissionRequest:
        robot = self._robots[track.name]
        request = AdmissionRequest(name=robot.name, weight=robot.weight)
        if not (track.route.id and track.state):
            return request
        if is_joining(track.course):
            return request._replace(
                claim_end=track.course.end, on_mission_route=True, joins_own_path=True
            )
        self._executor.register(robot)  # The journal, which would have done so, may have been lost.
        max_stop_s = min(max(track.state.permitted, track.s), track.course.end)
        claim_end = self._executor.roadmaps.first_stop(track, max_stop_s)
        return request._replace(claim_end=claim_end, on_mission_route=True)

    def _keep_path_clear(self, coordinator: Coordinator, track: RobotView, pose: PoseTuple) -> None:
        """Keep others from parking on a robot's fixed path, or from meeting it head-on there."""
        name = track.name
        robot = self._robots[name]
        course = robot.course
        queue = self._executor.mission_queues.get(name)
        if course.is_mission_route or (queue and queue.has_left_own_course):
            return
        position = pose[:2]
        expected = coordinator.expected.starts.get(name)
        before = self._kept_clear_from.get(name)
        if expected and before and math.dist(before, position) <= JOINING_DISTANCE / 4:
            return
        last_s = expected.s if expected else robot.start
        s, _ = locate(course, pose, last_s if track.route.id else track.s)
        is_on_path = math.dist(course.path.point(s), position) <= JOINING_DISTANCE
        coordinator.expected.expect(name, course, s, is_on_path)
        self._kept_clear_from[name] = position


def _first_stop_from(track: RobotView, s: float) -> float:
    """Return the first distance [m] along a robot's route, from `s` on, at which it can stop."""
    return first_stop(track.route, track.s, min(s, track.course.end))
