"""Getting robots their bounds: all together after a roll call, and one by one from then on."""

import math
from collections import Counter
from collections.abc import Container, Mapping

from ..errors import Refusal
from ..geometry.arrays import Point, PoseTuple
from ..geometry.course import Course
from ..geometry.projection import locate
from ..missions.executor import MissionExecutor
from ..missions.map_matching import is_joining
from ..missions.routes import first_stop
from ..ordering.admission import AdmissionRequest
from ..ordering.coordinator import Coordinator
from ..planning.roadmap.network import JOINING_DISTANCE
from ..protocol.messages import ON_THE_FLOOR, Phase
from ..safety.core import SafetyCore
from ..safety.view import RobotView
from ..site.robot import Robot
from .status import last_pose

_RETRY = 0.5

_STRANDED, _STRANDED_IN_TRAFFIC = 5.0, 120.0
"""After this long [s] on the floor with no bounds, a robot is no longer just waiting for a gap."""


class AdmissionQueue:
    """A robot on the floor that cannot be placed stays an obstacle, and is tried again."""

    def __init__(
        self, safety: SafetyCore, robots: Mapping[str, Robot], executor: MissionExecutor
    ) -> None:
        self.asked: dict[str, float] = {}
        """When [s] each robot that waits first asked."""
        self.followers: dict[str, int] = {}
        """How many of a robot's flow queue behind it, outside, and have yet to report."""
        self._refusals: dict[str, str] = {}
        """Why a robot was left out after the roll call."""
        self._safety = safety
        self._robots = robots
        self._executor = executor
        self._tries: dict[str, tuple[int, float]] = {}
        self._regrouped_for: set[str] = set()
        self._seen_at: dict[str, Point] = {}
        """Where each robot without bounds was, when the others were last told to leave it room."""

    @property
    def refusals(self) -> list[str]:
        """Why each robot that still waits was left out after the roll call."""
        return list(self._refusals.values())

    def start(self, coordinator: Coordinator) -> None:
        """Place as many as can be, so that a roll call ends whatever it finds."""
        entrants = {}
        for name, track in self._safety.robots.items():
            robot = self._robots[name]
            if track.is_on_route and track.phase in ON_THE_FLOOR:
                entrants[name] = self._entrant(name)
            elif robot.at and track.phase <= Phase.ENTERING:
                coordinator.late_arrivals.expected[name] = robot.course, robot.start
        self._refusals.clear()
        while entrants:
            try:
                coordinator.admission.place(entrants.values(), under_way=False)
                break
            except Refusal as refusal:
                named = [name for name in refusal.robots if name in entrants] or list(entrants)
                if loose := [name for name in named if not entrants[name].squeeze]:
                    entrants |= {name: entrants[name]._replace(squeeze=True) for name in loose}
                else:  # One that is parked can be sent away, once it has bounds.
                    name = max(named, key=self._is_better_left_out)
                    self._refusals[name] = str(refusal)
                    self._regrouped_for.add(name)
                    del entrants[name]
        for name in entrants:
            self.forget(name)

    def note_departures(self, coordinator: Coordinator) -> None:
        """Of the robots whose bounds the core has freed: they have left, or are lost."""
        for track in [robot for robot in self._safety.unbounded if robot.slot is None]:
            name = track.name
            if track.is_on_route and track.phase is Phase.LEFT:
                coordinator.remove(name)
            elif name in coordinator.traffic.known:
                self._executor.revoke_route(name)
                coordinator.remove(name)
            if track.route_revoked:
                self.forget(name)
            pose = last_pose(track)
            if pose and not (track.enters_later or track.phase is Phase.LEFT):
                self._keep_way_clear(coordinator, track, pose)

    def let_in(self, coordinator: Coordinator, now: float, kept_out: Container[str]) -> None:
        """Admit whom there is room for, in the order in which they asked."""
        fresh_since = now - coordinator.traffic.lifetime
        asking = list[tuple[float, int, RobotView]]()
        for track in self._safety.unbounded:
            name = track.name
            waits = track.slot is None and track.is_on_route and track.heard_at > fresh_since
            if waits and Phase.ENTERING <= track.phase <= Phase.ARRIVED:
                outside = track.phase is Phase.ENTERING
                if self._safety.obeys(name) and not (outside and name in kept_out):
                    asking.append((self.asked.setdefault(name, now), len(asking), track))
        blocked = set()
        backlog = Counter[Course]()
        for since, _, track in sorted(asking):
            name = track.name
            door = track.course.path.point(track.s)
            if track.phase is not Phase.ENTERING:
                self._take_on(coordinator, track, now)
                continue
            backlog[track.course] += self.followers.get(name, 0) + 1
            if door in blocked:
                continue
            if coordinator.admit(self._entrant(name)._replace(waited=now - since, outside=True)):
                backlog[track.course] -= 1
                blocked.add(door)
                self.forget(name)
            elif coordinator.wait_graph.refused[name][0] in coordinator.traffic.slots:
                blocked.add(door)  # Whereas one that waits for a later arrival has to let it by.
        coordinator.traffic.backlog = backlog

    def needs_regrouping(self, coordinator: Coordinator, now: float) -> bool:
        """Whether a robot is stranded that might be placed if all priorities were found anew.

        That takes a roll call, so it is put off for as long as others are driving.
        """
        if not self._tries:
            return False
        traffic = coordinator.traffic
        permitted = (traffic.policy_state.permitted_at[m.index] for m in traffic.slots.values())
        busy = max(permitted, default=-math.inf) > traffic.now - _STRANDED / 2
        patience = _STRANDED_IN_TRAFFIC if busy else _STRANDED
        stranded = {name for name in self._tries if now > self.asked[name] + patience}
        return not stranded <= self._regrouped_for

    def regroup(self) -> None:
        self._regrouped_for.update(self._tries)

    def forget(self, name: str) -> None:
        for known in self.asked, self.followers, self._refusals, self._tries:
            known.pop(name, None)
        self._regrouped_for.discard(name)

    def _keep_way_clear(self, coordinator: Coordinator, track: RobotView, pose: PoseTuple) -> None:
        """Of a robot on a fixed path: nobody is to park on that, or meet it head-on."""
        robot = self._robots[track.name]
        mission_queue = self._executor.mission_queues.get(track.name)
        course = robot.course
        here = pose[:2]
        later = coordinator.late_arrivals
        before = self._seen_at.get(robot.name) if robot.name in later.expected else None
        moved = before is None or math.dist(before, here) > JOINING_DISTANCE / 4
        if moved and not (
            course.is_mission_route or (mission_queue and mission_queue.has_left_own_course)
        ):
            last = later.expected.get(robot.name, (course, robot.start))[1]
            s, _ = locate(course, pose, last if track.route.id else track.s)
            later.expect(
                robot.name, course, s, math.dist(course.path.point(s), here) <= JOINING_DISTANCE
            )
            self._seen_at[robot.name] = here

    def _take_on(self, coordinator: Coordinator, track: RobotView, now: float) -> None:
        """Try a robot that is on the floor already; if that keeps failing, with another claim."""
        name = track.name
        count, due = self._tries.get(name, (0, -math.inf))
        if now < due:
            return
        self._tries[name] = count + 1, now + _RETRY
        entrant = self._entrant(name)
        options = [entrant, entrant._replace(squeeze=True)]
        if entrant.sent and not is_joining(track.course):
            for max_stop_s in track.s, track.s + track.course.model.margin / 2:
                claim_end = first_stop(track.route, track.s, min(max_stop_s, track.course.end))
                options.append(options[1]._replace(claim_end=claim_end))
        if coordinator.admit(options[count % len(options)]):
            self.forget(name)

    def _entrant(self, name: str) -> AdmissionRequest:
        track = self._safety.robots[name]
        entrant = AdmissionRequest(name, self._robots[name].weight)
        if not (track.route.id and track.state):
            return entrant
        if is_joining(track.course):
            return entrant._replace(claim_end=track.course.end, sent=True, joins=True)
        self._executor.register(self._robots[name])  # In case the journal has been lost.
        max_stop_s = min(max(track.state.permitted, track.s), track.course.end)
        claim_end = self._executor.roadmaps.first_stop(track, max_stop_s)
        return entrant._replace(claim_end=claim_end, sent=True)

    def _is_better_left_out(self, name: str) -> tuple[bool, bool, bool]:
        robot = self._safety.robots[name]
        course = robot.course
        # Bounds would hold its whole turning circle, whereas an obstacle holds only its body.
        needs_room_to_turn = course.any_heading and not course.end and course.model.needs_heading
        return not course.is_mission_route, needs_room_to_turn, robot.phase is Phase.DRIVING
