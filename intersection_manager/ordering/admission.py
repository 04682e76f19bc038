"""Asking for robots to be placed in ways that cannot deadlock."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from ..errors import Refusal
from ..geometry.course import Course
from ..safety.view import Member
from .late_arrivals import LateArrivals
from .policies.base_policy import Gatekeeper
from .priority_search import Gridlock, claim_last, search_priorities
from .traffic import Stretch, Traffic

_TRIALS_AT_START = 400
_TRIALS_UNDER_WAY = 4

_PATIENCE = 10.0
"""How long [s] a robot stands for arrivals that could enter only by going before it."""


class Entrant(NamedTuple):
    """A robot to be put on the floor. Where it is, the core knows."""

    name: str
    weight: float = 1.0
    waited: float = 0.0
    """How long [s] it has been asking to enter."""
    gate: float = 0.0
    """How far a robot on a mission has to claim, to get to where it can be planned from."""
    sent: bool = False
    """It is on a mission's route, and not at home or on its own path."""
    squeeze: bool = False
    outside: bool = False
    """It is not on the floor yet, so it can wait there."""
    joins: bool = False
    """Its route only leads onto its own path, so it will not stay where that ends."""


_Placed = Mapping[Member, Entrant]


class Admission:
    """Each method raises a `Refusal`, and changes nothing, if it cannot be done.

    `endless` are the courses on which robots keep coming, so that nobody may park on them.
    """

    def __init__(
        self,
        traffic: Traffic,
        policy: Gatekeeper,
        late_arrivals: LateArrivals,
        endless: Iterable[Course],
    ) -> None:
        self._traffic = traffic
        self._policy = policy
        self._late_arrivals = late_arrivals
        self._endless = set(endless)
        self._ranked = {name for pair in traffic.given for name in pair}

    def place(self, entrants: Collection[Entrant], under_way: bool) -> None:
        """Place robots together at the start, or one among those `under_way`."""
        traffic, placed = self._traffic, dict[Member, Entrant]()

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
            for member in placed:
                traffic.remove(member)
                self._late_arrivals.awaited.pop(member, None)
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

    def _place(self, entrant: Entrant, placed: dict[Member, Entrant]) -> None:
        traffic, courses = self._traffic, len(self._traffic.conflict_map)
        member = traffic.requests.place(entrant.name, entrant.squeeze, entrant.gate)
        traffic.add(member, entrant.weight, entrant.waited)
        traffic.pacing.beyond[member.slot] = math.inf if entrant.joins else 0.0
        placed[member] = entrant
        if len(traffic.conflict_map) > courses or self._policy.layout.overflows(member.course):
            self._policy.survey()
        if not entrant.sent:
            self.vet(member.name, member.course)

    def _vet_home(self, member: Member) -> None:
        """Refuse a robot whose home lies where one on a fixed path has yet to pass."""
        traffic = self._traffic
        for other in (m for m in traffic.members.values() if not m.course.routed):
            conflicts = traffic.conflict_map.between(other.course, member.course)
            if any(conflict.exit > traffic.bounds.s[other.slot] for conflict in conflicts):
                cause = f"{member} would stay for good in the way of {other}"
                raise Refusal(cause, other.name, member.name)

    def _check_start(self, member: Member, entrant: Entrant) -> None:
        self._traffic.requests.check_clear(member)
        if not entrant.sent:
            self._late_arrivals.keep(member, entrant.outside)
            if member.course.routed:
                self._vet_home(member)

    def _claimed(self, member: Member) -> None:
        if not member.course.routed:
            self._policy.claimed(member)

    def _start(self, placed: _Placed) -> None:
        bounds = self._traffic.bounds
        for member, entrant in placed.items():
            self._check_start(member, entrant)
        if any(map(self._is_tangled, placed)):
            self._open_all(placed, _TRIALS_AT_START)
        else:
            self._claim_together(placed)
        for member in sorted(placed, key=lambda m: bounds.gate[m.slot] - bounds.s[m.slot]):
            self._claimed(member)

    def _claim(self, placed: _Placed) -> None:
        """The first claim of one robot among those under way."""
        ((member, entrant),) = placed.items()
        traffic, reachability = self._traffic, self._traffic.reachability
        self._check_start(member, entrant)
        if self._is_tangled(member):
            self._open_all(placed, _TRIALS_UNDER_WAY)
            return
        stretch = self._first_stretch(member, placed)
        meetings = traffic.view.meetings(member, stretch.gate)
        last = True
        for meeting in meetings:
            if not traffic.allows(meeting):
                last = False
                starves = entrant.outside and self._is_kept_waiting(meeting.higher)
                if starves or not traffic.allows(meeting.reversed()):
                    other = meeting.higher.name
                    raise Refusal(f"{other} is in the way of {member}", other, member.name)
        rest = reachability.bound(member, stretch.gate, meetings, reachability.assured)
        if last and rest >= stretch.clear_by:
            claim_last(traffic, member, stretch, rest)
        else:
            try:
                search_priorities(traffic, {member: stretch}, _TRIALS_UNDER_WAY)
            except Gridlock:
                on_a_path = not member.course.routed
                if not (on_a_path and self._policy.join_loop(member, stretch, entrant.waited)):
                    raise
                return
        self._claimed(member)

    def _is_kept_waiting(self, member: Member) -> bool:
        """Whether it has stood long, and will get through unless more arrivals go before it."""
        traffic, pacing, k = self._traffic, self._traffic.pacing, member.slot
        if pacing.permitted_at[k] > traffic.now - _PATIENCE or traffic.is_detained(member):
            return False
        return bool(traffic.bounds.s[k] < pacing.clear_by[k] <= traffic.likely_rests()[k])

    def _first_stretch(self, member: Member, placed: _Placed) -> Stretch:
        s = self._traffic.bounds.reach[member.slot]
        if member.course.routed:
            return self._traffic.stretch_to(member, max(s, placed[member].gate))
        return self._policy.stretch(member, s)

    def _claim_together(self, placed: _Placed) -> None:
        """Each claims as little as will do: more, if its exit is full of others who start too."""
        traffic, policy = self._traffic, self._policy
        stretches = {m: self._first_stretch(m, placed) for m in placed}
        for _ in range(3):
            try:
                return search_priorities(traffic, stretches, _TRIALS_AT_START)
            except Gridlock:
                for member, (_, gate) in stretches.items():
                    if gate < math.inf and not member.course.routed:
                        stretches[member] = policy.stretch_beyond(member, gate)
        return self._open_all(placed, _TRIALS_AT_START)

    def _open_all(self, placed: _Placed, trials: int) -> None:
        """Settle everybody's whole way at once; closed paths and missions keep their gates."""
        traffic, bounds = self._traffic, self._traffic.bounds
        stretches = {}
        for member in traffic.members.values():
            keeps_gates = member.course.path.closed or member.course.routed
            if not keeps_gates and bounds.gate[member.slot] < math.inf:
                stretches[member] = Stretch.whole(member)
            elif bounds.gate[member.slot] == -math.inf:
                stretches[member] = self._first_stretch(member, placed)
        search_priorities(traffic, stretches, trials)
        for member, stretch in stretches.items():
            if stretch.gate == math.inf:
                traffic.open.add(member)
                self._policy.claimed(member)

    def _is_tangled(self, member: Member) -> bool:
        """Whether it has given priorities, parks in another's way, or another parks in its."""
        traffic, course = self._traffic, member.course
        if course.routed:
            return False
        parked = {m.course for m in traffic.parking if m is not member}
        tangled = member.name in self._ranked
        for conflict in traffic.conflict_map.conflicts(course) if parked or course.stays else []:
            other = conflict.other
            if course.stays and conflict.exit > course.end:
                tangled |= any(
                    m.course is other for m in traffic.members.values() if m is not member
                )
            tangled |= other in parked and conflict.zone.exits[1 - conflict.side] > other.end
        return tangled
