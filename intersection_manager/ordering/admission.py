"""Putting robots on the floor, and on new courses, only where that is safe and cannot deadlock."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ..errors import Refusal
from ..geometry.course import Course
from ..safety.bounds import Member
from ..safety.priorities import Priority
from .late_arrivals import LateArrivals
from .policies.gatekeeper import Gatekeeper
from .priority_search import Gridlock, Stretch, claim_last, search_priorities
from .traffic import Traffic

_TRIALS_AT_START = 400
_TRIALS_UNDER_WAY = 4


class Entrant(NamedTuple):
    """A robot to be put on the floor."""

    name: str
    course: Course
    s: float = 0.0
    speed: float = 0.0
    weight: float = 1.0
    waited: float = 0.0
    """How long [s] it has been asking to enter."""
    permitted: float = math.inf
    """A bound on where it stops, if it knows one."""


class Admission:
    """`endless` are the courses on which robots keep coming, so that nobody may park on them."""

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

    def start(self, entrants: Iterable[Entrant]) -> None:
        """Place robots together; raises a `Refusal` that names those that cannot be."""
        fleet = self._traffic.fleet
        members = [self._place(entrant) for entrant in entrants]
        for member in members:
            self._late_arrivals.keep(member)
        if any(map(self._is_tangled, members)):
            self._open_all(_TRIALS_AT_START)
        else:
            self._claim_together(members)
        for member in sorted(members, key=lambda m: fleet.gate[m.slot] - fleet.s[m.slot]):
            self._policy.claimed(member)

    def enter(self, entrant: Entrant) -> None:
        """Place one robot among those under way; raises a `Refusal` if it has to wait."""
        member = self._place(entrant)
        self._traffic.fleet.sure_speed[member.slot] = 0.0  # It may be slow to hear that it is in.
        try:
            self.claim(member)
        except Refusal:
            self._traffic.remove(member)
            self._late_arrivals.awaited.pop(member, None)
            raise
        self._late_arrivals.settle(entrant.name)

    def claim(self, member: Member) -> None:
        """Make a robot's first claim on its course, or raise a `Refusal` and change nothing."""
        traffic = self._traffic
        self._late_arrivals.keep(member)
        if self._is_tangled(member):
            self._open_all(_TRIALS_UNDER_WAY)
            return
        stretch = self._stretch(member, traffic.fleet.reach[member.slot])
        meetings = traffic.claims.meetings(member, stretch.gate)
        last = True
        for meeting in meetings:
            if not traffic.allows(meeting):
                last = False
                if not traffic.allows(meeting.reversed()):
                    other = meeting.higher.name
                    raise Refusal(f"{other} is in the way of {member}", other, member.name)
        rest = traffic.reachability.bound(
            member, stretch.gate, meetings, traffic.reachability.assured
        )
        if last and rest >= stretch.clear_by:
            claim_last(traffic, member, stretch, meetings, rest)
        else:
            search_priorities(traffic, {member: stretch}, _TRIALS_UNDER_WAY)
        self._policy.claimed(member)

    def reroute(self, member: Member, course: Course, afresh: bool) -> None:
        """Claim a new course whole, from its start if `afresh`; or raise and change nothing."""
        traffic, fleet, k = self._traffic, self._traffic.fleet, member.slot
        s, reach = (0.0, 0.0) if afresh else (fleet.s[k], fleet.reach[k])
        if reach > course.end:
            raise Refusal(f"{member} can no longer stop there", member.name)
        self.vet(member.name, course)
        traffic.claims.add_course(course)
        before = member.course, fleet.s[k], fleet.reach[k], fleet.gate[k], fleet.clear_by[k]
        priorities = self._put_on(member, course, s, reach)
        try:
            self.claim(member)
        except Refusal:
            self._put_on(member, *before[:3])
            traffic.claims.extend(member, before[3])
            fleet.clear_by[k] = before[4]
            for priority in priorities:
                traffic.priorities.add(priority)
            traffic.reachability.reconsider([member])
            raise

    def vet(self, name: str, course: Course) -> None:
        """Refuse a robot that would park where others keep coming."""
        if course.path.closed:
            self._endless.add(course)
        for other in self._endless if course.stays else ():
            if any(c.exit > course.end for c in self._traffic.conflict_map.between(course, other)):
                cause = f"{name} would stay for good in the way of path '{other.path.name}'"
                raise Refusal(f"{cause}, which never empties", name)

    def _place(self, entrant: Entrant) -> Member:
        traffic, fleet, course = self._traffic, self._traffic.fleet, entrant.course
        if course not in traffic.conflict_map:
            traffic.claims.add_course(course)
            if not course.any_heading:
                self._policy.survey()
        self.vet(entrant.name, course)
        member = fleet.add(entrant.name, course, entrant.s, entrant.speed, traffic.now)
        member.weight, member.since = entrant.weight, traffic.now - entrant.waited
        member.clock = float(traffic.free_run(course).time_at(entrant.s))
        stop, fleet.deadband[member.slot] = traffic.standards(course.model, entrant.speed)
        fleet.reach[member.slot] = min(entrant.s + stop, entrant.permitted, fleet.goal[member.slot])
        traffic.reachability.raise_to(member, entrant.s)
        traffic.priorities.graph.add_node(member.name)
        if course.stays:
            traffic.parking.add(member)
        return member

    def _put_on(self, member: Member, course: Course, s: float, reach: float) -> list[Priority]:
        """Move a robot to a course with no claim on it; returns the priorities that it had."""
        traffic, fleet, k = self._traffic, self._traffic.fleet, member.slot
        traffic.reachability.release(member)
        priorities = traffic.priorities.remove(member)
        traffic.priorities.graph.add_node(member.name)
        traffic.claims.withdraw(member)
        traffic.open.discard(member)
        member.course, member.mark = course, (s, member.mark[1])
        fleet.s[k], fleet.reach[k], fleet.goal[k], fleet.clear_by[k] = (
            s,
            reach,
            course.end,
            -math.inf,
        )
        fleet.arrived[k] = 0
        fleet.ceiling[k] = course.model.max_speed
        traffic.reachability.raise_to(member, s)
        return priorities

    def _stretch(self, member: Member, s: float) -> Stretch:
        """A mission's route is claimed whole; on a fixed course, the policy decides."""
        if member.course.any_heading:
            self._traffic.open.add(member)
            return Stretch.whole(member)
        return self._policy.stretch(member, s)

    def _claim_together(self, members: list[Member]) -> None:
        """Each claims as little as will do: more, if its exit is full of others who start too."""
        traffic, policy = self._traffic, self._policy
        stretches = {m: self._stretch(m, traffic.fleet.reach[m.slot]) for m in members}
        for _ in range(3):
            try:
                return search_priorities(traffic, stretches, _TRIALS_AT_START)
            except Gridlock:
                for member, (_, gate) in stretches.items():
                    if gate < math.inf:
                        stretches[member] = policy.stretch_beyond(member, gate)
        return self._open_all(_TRIALS_AT_START)

    def _open_all(self, trials: int) -> None:
        """Settle everybody's whole way at once; a robot on a closed path keeps its gates."""
        traffic, fleet = self._traffic, self._traffic.fleet
        stretches = {}
        for member in fleet.members.values():
            if not member.course.path.closed and fleet.gate[member.slot] < math.inf:
                stretches[member] = Stretch.whole(member)
            elif fleet.gate[member.slot] == -math.inf:
                stretches[member] = self._policy.stretch(member, fleet.reach[member.slot])
        search_priorities(traffic, stretches, trials)
        for member, stretch in stretches.items():
            if stretch.gate == math.inf:
                traffic.open.add(member)
                self._policy.claimed(member)

    def _is_tangled(self, member: Member) -> bool:
        """Whether it has given priorities, parks in another's way, or another parks in its."""
        traffic, course = self._traffic, member.course
        parked = {m.course for m in traffic.parking if m is not member}
        tangled = member.name in self._ranked
        for conflict in traffic.conflict_map.conflicts(course) if parked or course.stays else []:
            other = conflict.other
            if course.any_heading and other.any_heading:
                continue  # Both are claimed whole as it is.
            if course.stays and conflict.exit > course.end:
                tangled |= any(
                    m.course is other for m in traffic.fleet.members.values() if m is not member
                )
            tangled |= other in parked and conflict.zone.exits[1 - conflict.side] > other.end
        return tangled
