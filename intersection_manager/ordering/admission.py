"""Putting robots on the floor, with first claims that cannot deadlock."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from ..errors import Refusal
from ..geometry.course import Course
from ..safety.view import NO_CLAIM, Priority, RobotSlot
from .crowded_loops import join_loop
from .expected_robots import ExpectedRobots
from .policy import Policy
from .priority_search import search_priorities
from .refusals import Gridlock
from .traffic import Stretch
from .transaction import claim_last

_MAX_REVERSALS_AT_START = 400
_MAX_REVERSALS_UNDER_WAY = 4

_CLAIM_LENGTHS_AT_START = 3
"""Robots that start together try this many ever longer claims, before they claim everything."""

_MAX_WAIT_FOR_ARRIVALS = 10.0
"""A robot stands this long [s] for arrivals that could enter only by going before it."""


class AdmissionRequest(NamedTuple):
    """A robot that is to be put on the floor. The core knows where it is."""

    name: str
    weight: float = 1.0
    """How many times its delay counts."""
    waited: float = 0.0
    """How long [s] it has been asking to enter."""
    claim_end: float = 0.0
    """How far [m] a robot on a mission has to claim, to get to where it can be planned from."""
    on_mission_route: bool = False
    """The robot is on a route that it was sent, and not at home or on its own path."""
    squeeze: bool = False
    """The robot may stand too close to another for any order, by no more than its pose's noise."""
    outside: bool = False
    """The robot is not on the floor yet, so it can wait where it is."""
    joins_own_path: bool = False
    """Its route only leads onto its own path, so the robot will not stay where the route ends."""


_Placed = Mapping[RobotSlot, AdmissionRequest]


class Admission:
    """Places robots. Each method raises a `Refusal`, and changes nothing, if it cannot be done.

    `endless` are the courses on which robots keep coming, so that nobody may park on them.
    """

    def __init__(self, policy: Policy, expected: ExpectedRobots, endless: Iterable[Course]) -> None:
        self._traffic = policy.traffic
        self._policy = policy
        self._expected = expected
        self._endless = set(endless)
        self._in_given_priorities = {
            name for pair in policy.traffic.given_priorities for name in pair
        }

    def place(self, requests: Collection[AdmissionRequest], under_way: bool) -> None:
        """Place robots together at the start, or place one among robots that are `under_way`."""
        placed: dict[RobotSlot, AdmissionRequest] = {}

        def place_and_claim() -> None:
            for request in requests:
                self._place(request, placed)
            for slot, request in placed.items():
                self._check_start(slot, request)
            if under_way:
                self._claim_under_way(placed)
            else:
                self._claim_at_start(placed)

        # The claims roll themselves back. What is left to undo here is the robots' presence.
        try:
            self._traffic.requests.attempt(place_and_claim)
        except Refusal:
            for slot in placed:
                self._traffic.remove(slot)
                self._expected.awaited.pop(slot, None)
            raise
        for request in requests:
            if not request.on_mission_route:
                self._expected.forget(request.name)

    def check_parking(self, name: str, course: Course) -> None:
        """Refuse a robot that would park where others keep coming. Remember a closed path."""
        if course.path.closed:
            self._endless.add(course)
        if not course.stays:
            return
        for other in self._endless:
            conflicts = self._traffic.conflict_map.between(course, other)
            if any(conflict.exit > course.end for conflict in conflicts):
                cause = f"{name} would stay for good in the way of path '{other.path.name}'"
                raise Refusal(f"{cause}, which never empties", name)

    def _place(self, request: AdmissionRequest, placed: dict[RobotSlot, AdmissionRequest]) -> None:
        traffic = self._traffic
        courses_before = len(traffic.conflict_map)
        slot = traffic.requests.place(request.name, request.squeeze, request.claim_end)
        traffic.add(slot, request.weight, request.waited)
        traffic.policy_state.past_goal[slot.index] = math.inf if request.joins_own_path else 0.0
        placed[slot] = request
        if len(traffic.conflict_map) > courses_before or self._policy.layout.overflows(slot.course):
            self._policy.update_layout()
        if not request.on_mission_route:
            self.check_parking(slot.name, slot.course)

    def _check_start(self, slot: RobotSlot, request: AdmissionRequest) -> None:
        self._traffic.requests.check_clear(slot)
        if not request.on_mission_route:
            self._expected.set_first_wait(slot, request.outside)
            if slot.course.is_mission_route:
                self._check_home(slot)

    def _check_home(self, slot: RobotSlot) -> None:
        """Refuse a robot whose home lies where one on a fixed path has yet to pass."""
        traffic = self._traffic
        for other in traffic.slots.values():
            if other.course.is_mission_route:
                continue
            conflicts = traffic.conflict_map.between(other.course, slot.course)
            if any(conflict.exit > traffic.bounds.s[other.index] for conflict in conflicts):
                cause = f"{slot} would stay for good in the way of {other}"
                raise Refusal(cause, other.name, slot.name)

    def _claim_at_start(self, placed: _Placed) -> None:
        needs_whole_courses = any(map(self._needs_whole_courses, placed))
        if needs_whole_courses or not self._claim_least(placed):
            self._claim_whole_courses(placed, _MAX_REVERSALS_AT_START)
        claimed_ahead = self._traffic.bounds.claim_end - self._traffic.bounds.s
        for slot in sorted(placed, key=lambda slot: claimed_ahead[slot.index]):
            self._tell_policy(slot)

    def _claim_under_way(self, placed: _Placed) -> None:
        ((slot, request),) = placed.items()
        traffic = self._traffic
        if self._needs_whole_courses(slot):
            self._claim_whole_courses(placed, _MAX_REVERSALS_UNDER_WAY)
            return
        stretch = self._first_stretch(slot, request)
        new_conflicts = traffic.view.new_conflicts(slot, stretch.claim_end)
        must_lead = False
        for conflict in new_conflicts:
            if not traffic.allows(conflict):
                self._check_may_lead(conflict, request)
                must_lead = True
        assured = traffic.reachability.assured
        rest = traffic.reachability.rest_under(slot, stretch.claim_end, new_conflicts, assured)
        if not must_lead and rest >= stretch.clear_by:
            claim_last(traffic, slot, stretch, rest)
        else:
            try:
                search_priorities(traffic, {slot: stretch}, _MAX_REVERSALS_UNDER_WAY)
            except Gridlock:
                on_a_path = not slot.course.is_mission_route
                if on_a_path and join_loop(self._policy, slot, stretch, request.waited):
                    return
                raise
        self._tell_policy(slot)

    def _check_may_lead(self, conflict: Priority, request: AdmissionRequest) -> None:
        other = conflict.higher
        would_starve_it = request.outside and self._is_kept_waiting(other)
        if would_starve_it or not self._traffic.allows(conflict.reversed()):
            raise Refusal(f"{other} is in the way of {request.name}", other.name, request.name)

    def _is_kept_waiting(self, slot: RobotSlot) -> bool:
        """Return whether a robot has stood long, and gets through unless arrivals go first."""
        traffic = self._traffic
        state = traffic.policy_state
        index = slot.index
        if state.permitted_at[index] > traffic.now - _MAX_WAIT_FOR_ARRIVALS:
            return False
        if traffic.is_detained(slot):
            return False
        clear_by = state.clear_by[index]
        return bool(traffic.bounds.s[index] < clear_by <= traffic.likely_rests()[index])

    def _tell_policy(self, slot: RobotSlot) -> None:
        if not slot.course.is_mission_route:
            self._policy.on_claim(slot)

    def _first_stretch(self, slot: RobotSlot, request: AdmissionRequest) -> Stretch:
        max_stop_s = self._traffic.bounds.max_stop_s[slot.index]
        if slot.course.is_mission_route:
            return self._traffic.mission_stretch(slot, max(max_stop_s, request.claim_end))
        return self._policy.stretch(slot, max_stop_s)

    def _claim_least(self, placed: _Placed) -> bool:
        """Have robots that start together claim as little as will do. Returns success.

        They have to claim more than one passage if its exit is full of others that start too.
        """
        stretches = {slot: self._first_stretch(slot, request) for slot, request in placed.items()}
        for _ in range(_CLAIM_LENGTHS_AT_START):
            try:
                search_priorities(self._traffic, stretches, _MAX_REVERSALS_AT_START)
            except Gridlock:
                for slot, stretch in stretches.items():
                    if stretch.claim_end < math.inf and not slot.course.is_mission_route:
                        stretches[slot] = self._policy.stretch_beyond(slot, stretch.claim_end)
            else:
                return True
        return False

    def _claim_whole_courses(self, placed: _Placed, max_reversals: int) -> None:
        """Have all robots on open paths claim their whole courses. The others claim as usual."""
        traffic = self._traffic
        stretches = {}
        for slot in traffic.slots.values():
            claim_end = traffic.bounds.claim_end[slot.index]
            on_an_open_path = not (slot.course.path.closed or slot.course.is_mission_route)
            if on_an_open_path and claim_end < math.inf:
                stretches[slot] = Stretch.whole(slot)
            elif claim_end == NO_CLAIM:
                stretches[slot] = self._first_stretch(slot, placed[slot])
        search_priorities(traffic, stretches, max_reversals)
        for slot, stretch in stretches.items():
            if stretch.claim_end == math.inf:
                traffic.claimed_whole_course.add(slot)
                self._policy.on_claim(slot)

    def _needs_whole_courses(self, slot: RobotSlot) -> bool:
        """Return whether a robot has given priorities, or shares a zone in which one parks."""
        traffic = self._traffic
        course = slot.course
        if course.is_mission_route:
            return False
        if slot.name in self._in_given_priorities:
            return True
        parking = {other.course for other in traffic.parking if other is not slot}
        if not (parking or course.stays):
            return False
        driven = {other.course for other in traffic.slots.values() if other is not slot}
        for conflict in traffic.conflict_map.conflicts(course):
            other = conflict.other
            if course.stays and conflict.exit > course.end and other in driven:
                return True
            if other in parking and conflict.zone.exits[1 - conflict.side] > other.end:
                return True
        return False
