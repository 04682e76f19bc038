"""Asking for robots to be placed in ways that cannot deadlock."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from ..errors import Refusal
from ..geometry.course import Course
from ..safety.view import RobotSlot
from .late_arrivals import LateArrivals
from .policies.base_policy import BasePolicy
from .priority_search import Gridlock, claim_last, search_priorities
from .traffic import Stretch, Traffic

_TRIALS_AT_START = 400
_TRIALS_UNDER_WAY = 4

_PATIENCE = 10.0
"""How long [s] a robot stands for arrivals that could enter only by going before it."""


class AdmissionRequest(NamedTuple):
    """A robot to be put on the floor. Where it is, the core knows."""

    name: str
    weight: float = 1.0
    waited: float = 0.0
    """How long [s] it has been asking to enter."""
    claim_end: float = 0.0
    """How far a robot on a mission has to claim, to get to where it can be planned from."""
    sent: bool = False
    """It is on a mission's route, and not at home or on its own path."""
    squeeze: bool = False
    outside: bool = False
    """It is not on the floor yet, so it can wait there."""
    joins: bool = False
    """Its route only leads onto its own path, so it will not stay where that ends."""


_Placed = Mapping[RobotSlot, AdmissionRequest]


class Admission:
    """Each method raises a `Refusal`, and changes nothing, if it cannot be done.

    `endless` are the courses on which robots keep coming, so that nobody may park on them.
    """

    def __init__(
        self,
        traffic: Traffic,
        policy: BasePolicy,
        late_arrivals: LateArrivals,
        endless: Iterable[Course],
    ) -> None:
        self._traffic = traffic
        self._policy = policy
        self._late_arrivals = late_arrivals
        self._endless = set(endless)
        self._ranked = {name for pair in traffic.given for name in pair}

    def place(self, entrants: Collection[AdmissionRequest], under_way: bool) -> None:
        """Place robots together at the start, or one among those `under_way`."""
        traffic = self._traffic
        placed = dict[RobotSlot, AdmissionRequest]()

        def work() -> None:
            for entrant in entrants:
                self._place(entrant, placed)
            if under_way:
                self._claim(placed)
            else:
                self._start(placed)

        try:
            traffic.requests.attempt(work)
        except Refusal:
            for slot in placed:
                traffic.remove(slot)
                self._late_arrivals.awaited.pop(slot, None)
            raise
        for entrant in entrants:
            if not entrant.sent:
                self._late_arrivals.settle(entrant.name)

    def vet(self, name: str, course: Course) -> None:
        """Refuse a robot that would park where others keep coming."""
        if course.path.closed:
            self._endless.add(course)
        for other in self._endless if course.stays else ():
            if any(c.exit > course.end for c in self._traffic.conflict_map.between(course, other)):
                cause = f"{name} would stay for good in the way of path '{other.path.name}'"
                raise Refusal(f"{cause}, which never empties", name)

    def _place(self, entrant: AdmissionRequest, placed: dict[RobotSlot, AdmissionRequest]) -> None:
        traffic = self._traffic
        courses = len(self._traffic.conflict_map)
        slot = traffic.requests.place(entrant.name, entrant.squeeze, entrant.claim_end)
        traffic.add(slot, entrant.weight, entrant.waited)
        traffic.policy_state.beyond[slot.index] = math.inf if entrant.joins else 0.0
        placed[slot] = entrant
        if len(traffic.conflict_map) > courses or self._policy.layout.overflows(slot.course):
            self._policy.survey()
        if not entrant.sent:
            self.vet(slot.name, slot.course)

    def _vet_home(self, slot: RobotSlot) -> None:
        """Refuse a robot whose home lies where one on a fixed path has yet to pass."""
        traffic = self._traffic
        for other in (m for m in traffic.slots.values() if not m.course.is_mission_route):
            conflicts = traffic.conflict_map.between(other.course, slot.course)
            if any(conflict.exit > traffic.bounds.s[other.index] for conflict in conflicts):
                cause = f"{slot} would stay for good in the way of {other}"
                raise Refusal(cause, other.name, slot.name)

    def _check_start(self, slot: RobotSlot, entrant: AdmissionRequest) -> None:
        self._traffic.requests.check_clear(slot)
        if not entrant.sent:
            self._late_arrivals.keep(slot, entrant.outside)
            if slot.course.is_mission_route:
                self._vet_home(slot)

    def _claimed(self, slot: RobotSlot) -> None:
        if not slot.course.is_mission_route:
            self._policy.claimed(slot)

    def _start(self, placed: _Placed) -> None:
        bounds = self._traffic.bounds
        for slot, entrant in placed.items():
            self._check_start(slot, entrant)
        if any(map(self._is_tangled, placed)):
            self._open_all(placed, _TRIALS_AT_START)
        else:
            self._claim_together(placed)
        for slot in sorted(placed, key=lambda m: bounds.claim_end[m.index] - bounds.s[m.index]):
            self._claimed(slot)

    def _claim(self, placed: _Placed) -> None:
        """The first claim of one robot among those under way."""
        ((slot, entrant),) = placed.items()
        traffic = self._traffic
        reachability = self._traffic.reachability
        self._check_start(slot, entrant)
        if self._is_tangled(slot):
            self._open_all(placed, _TRIALS_UNDER_WAY)
            return
        stretch = self._first_stretch(slot, placed)
        new_conflicts = traffic.view.new_conflicts(slot, stretch.claim_end)
        last = True
        for meeting in new_conflicts:
            if not traffic.allows(meeting):
                last = False
                starves = entrant.outside and self._is_kept_waiting(meeting.higher)
                if starves or not traffic.allows(meeting.reversed()):
                    other = meeting.higher.name
                    raise Refusal(f"{other} is in the way of {slot}", other, slot.name)
        rest = reachability.bound(slot, stretch.claim_end, new_conflicts, reachability.assured)
        if last and rest >= stretch.clear_by:
            claim_last(traffic, slot, stretch, rest)
        else:
            try:
                search_priorities(traffic, {slot: stretch}, _TRIALS_UNDER_WAY)
            except Gridlock:
                on_a_path = not slot.course.is_mission_route
                if not (on_a_path and self._policy.join_loop(slot, stretch, entrant.waited)):
                    raise
                return
        self._claimed(slot)

    def _is_kept_waiting(self, slot: RobotSlot) -> bool:
        """Whether it has stood long, and will get through unless more arrivals go before it."""
        traffic = self._traffic
        policy_state = self._traffic.policy_state
        k = slot.index
        if policy_state.permitted_at[k] > traffic.now - _PATIENCE or traffic.is_detained(slot):
            return False
        return bool(traffic.bounds.s[k] < policy_state.clear_by[k] <= traffic.likely_rests()[k])

    def _first_stretch(self, slot: RobotSlot, placed: _Placed) -> Stretch:
        s = self._traffic.bounds.max_stop_s[slot.index]
        if slot.course.is_mission_route:
            return self._traffic.stretch_to(slot, max(s, placed[slot].claim_end))
        return self._policy.stretch(slot, s)

    def _claim_together(self, placed: _Placed) -> None:
        """Each claims as little as will do: more, if its exit is full of others who start too."""
        traffic = self._traffic
        policy = self._policy
        stretches = {m: self._first_stretch(m, placed) for m in placed}
        for _ in range(3):
            try:
                return search_priorities(traffic, stretches, _TRIALS_AT_START)
            except Gridlock:
                for slot, (_, claim_end) in stretches.items():
                    if claim_end < math.inf and not slot.course.is_mission_route:
                        stretches[slot] = policy.stretch_beyond(slot, claim_end)
        return self._open_all(placed, _TRIALS_AT_START)

    def _open_all(self, placed: _Placed, trials: int) -> None:
        """Settle everybody's whole way at once; closed paths and missions keep their gates."""
        traffic = self._traffic
        bounds = self._traffic.bounds
        stretches = {}
        for slot in traffic.slots.values():
            keeps_gates = slot.course.path.closed or slot.course.is_mission_route
            if not keeps_gates and bounds.claim_end[slot.index] < math.inf:
                stretches[slot] = Stretch.whole(slot)
            elif bounds.claim_end[slot.index] == -math.inf:
                stretches[slot] = self._first_stretch(slot, placed)
        search_priorities(traffic, stretches, trials)
        for slot, stretch in stretches.items():
            if stretch.claim_end == math.inf:
                traffic.open.add(slot)
                self._policy.claimed(slot)

    def _is_tangled(self, slot: RobotSlot) -> bool:
        """Whether it has given priorities, parks in another's way, or another parks in its."""
        traffic = self._traffic
        course = slot.course
        if course.is_mission_route:
            return False
        parked = {m.course for m in traffic.parking if m is not slot}
        tangled = slot.name in self._ranked
        for conflict in traffic.conflict_map.conflicts(course) if parked or course.stays else []:
            other = conflict.other
            if course.stays and conflict.exit > course.end:
                tangled |= any(m.course is other for m in traffic.slots.values() if m is not slot)
            tangled |= other in parked and conflict.zone.exits[1 - conflict.side] > other.end
        return tangled
