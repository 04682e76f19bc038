"""Claims one passage at a time, granted only to a robot that is sure to get through."""

import math
from collections.abc import Container, Sequence

from ...errors import Refusal
from ...geometry.arrays import Floats
from ...geometry.conflict_map import ConflictMap
from ...safety.view import Member, Priority
from ..layout import Layout
from ..priority_search import claim_last, search_priorities
from ..reachability import ROUNDING
from ..traffic import Stretch, Traffic
from ..waiting import Reason, Wait

RETRY = 0.25
"""How long [s] a robot that was denied a passage waits before it asks again."""

_BEFORE_JOINING = 5.0
"""How long [s] a robot waits for a gap in a closed path, before that path makes room for it."""

_PAST = 1e-4


class Gatekeeper:
    """The base of all policies: it grants claims in the order in which robots ask.

    A new claim ranks below all earlier ones, and a grant leaves its robot sure to reach the next
    lane. So nobody is left in a junction, and the only gridlock still possible is a ring of full
    lanes. Each lane keeps a place in reserve, with which such a ring can always move on.
    """

    paces = False
    """Whether it holds robots back."""
    revises = True
    """Whether priorities may be reversed to save time. All policies pass a stalled robot."""

    def __init__(self, traffic: Traffic) -> None:
        self.traffic = traffic
        self.denials: dict[Member, tuple[Member, float]] = {}
        """Who stood in the way of a robot's last request, and when."""
        self.layout = Layout(ConflictMap(), ())

    def survey(self) -> None:
        """Work out what follows from the zones, after a fixed course has been added."""
        traffic = self.traffic
        self.layout = Layout(traffic.conflict_map, traffic.members.values())
        traffic.pacing.gap[:] = math.inf

    def stretch(self, member: Member, s: float) -> Stretch:
        """The least claim that lets the robot get to `s`."""
        traffic, bounds, k = self.traffic, self.traffic.bounds, member.slot
        before, after = self.layout[member.course].around(s)
        gate = after.gate if after else math.inf
        exit_ = before.exit if before and before.exit > bounds.s[k] else -math.inf
        return Stretch(min(exit_, gate - traffic.pacing.deadband[k], bounds.goal[k]), gate)

    def stretch_beyond(self, member: Member, gate: float) -> Stretch:
        return self.stretch(member, gate + _PAST)

    def next_stretch(self, member: Member) -> Stretch:
        return self.stretch_beyond(member, self.traffic.bounds.gate[member.slot])

    def claimed(self, member: Member) -> None:
        """Told when a robot has entered, or its claim has grown."""
        self.denials.pop(member, None)
        self.traffic.starvation.forget(member.name)

    def left(self, member: Member) -> None:
        self.denials.pop(member, None)

    def hurry(self, member: Member) -> None:
        """Told that a robot is in somebody's way until it has passed its gate."""

    def wait_of(self, member: Member) -> Wait:
        """Why a robot stands at its gate, or is held short of it."""
        if member in self.denials:
            return Wait(self.denials[member][0].name, Reason.FULL_EXIT)
        return Wait(None, Reason.TURN)

    def step(self, asking: list[Member], wanted: Floats) -> None:
        """Answer the robots whose gate is all that keeps them from planning to stop at `wanted`."""
        gate, trips = self.traffic.bounds.gate, self.traffic.trips
        for member in sorted(asking, key=lambda m: (gate[m.slot] - wanted[m.slot], trips[m].since)):
            while gate[member.slot] < wanted[member.slot] and self.request(member):
                pass

    def request(self, member: Member) -> bool:
        """Extend the robot's claim by a stretch, unless it was denied that a moment ago."""
        traffic = self.traffic
        if member in self.denials and traffic.now < self.denials[member][1] + RETRY:
            return False
        stretch = self.next_stretch(member)
        meetings = traffic.view.meetings(member, stretch.gate)
        rests = traffic.likely_rests()
        rest, blocker = self._prospect(member, stretch, meetings, rests)
        if blocker is None:
            claim_last(traffic, member, stretch, rest)
            rests[member.slot] = rest
            self.claimed(member)
            return True
        self.denials[member] = blocker, traffic.now
        traffic.starvation.note_denial(member.name, blocker)
        waited = traffic.now - traffic.pacing.permitted_at[member.slot]
        if waited <= RETRY:
            return False
        if self._cut_in(member, meetings, rests) or self._turn_ring(member):
            return True
        return blocker.course in self.layout.crowded and self.join_loop(member, stretch, waited)

    def has_room(self, member: Member, rests: Floats) -> bool:
        """Whether a robot that has just claimed a passage gets clear, and has a place beyond."""
        k = member.slot
        stretch = Stretch(self.traffic.pacing.clear_by.item(k), self.traffic.bounds.gate.item(k))
        if rests[k] < stretch.clear_by - ROUNDING:
            return False
        return self._prospect(member, stretch, (), rests)[1] is None

    def join_loop(self, member: Member, stretch: Stretch, waited: float) -> bool:
        """Let a robot that has `waited` long [s] onto a stretch that it shares with a closed path.

        Those ahead of it have to drive on round to make room, and so have to come in behind it.
        None of these claims would be granted alone, so they are made together.
        """
        traffic = self.traffic
        if member.course.path.closed or waited < _BEFORE_JOINING:
            return False
        try:
            with traffic.trial():
                claimants = traffic.requests.attempt(lambda: self._claim_round(member, stretch))
        except Refusal:
            return False
        for claimant in claimants:
            if not claimant.course.routed:
                self.claimed(claimant)
        return True

    def _claim_round(self, member: Member, stretch: Stretch) -> list[Member]:
        traffic, reachability, bounds = self.traffic, self.traffic.reachability, self.traffic.bounds
        traffic.claim_behind_all(member, stretch)
        claimants = [member]
        while short := self._first_without_room(claimants):
            first = reachability.first_in_line(short)
            if first is None or not first.course.path.closed:
                raise Refusal(f"the closed path has no room for {member}", member.name)
            ahead = bounds.gate[first.slot] - bounds.s[first.slot]
            if ahead > first.course.path.length:
                raise Refusal(f"{first} has claimed a whole lap already", first.name)
            traffic.claim_behind_all(first, self.next_stretch(first))
            if first not in claimants:
                claimants.append(first)
        return claimants

    def _first_without_room(self, claimants: Sequence[Member]) -> Member | None:
        """One that is not sure to get clear; failing that, one whose next lane has no place."""
        for claimant in claimants:
            if not self.traffic.reachability.gets_clear(claimant):
                return claimant
        rests = self.traffic.rests_behind_stalls()
        for claimant in claimants:
            if not (claimant.course.routed or self.has_room(claimant, rests)):
                return claimant
        return None

    def _prospect(
        self, member: Member, stretch: Stretch, meetings: Sequence[Priority], rests: Floats
    ) -> tuple[float, Member | None]:
        """How far a claim would take the robot, and who keeps it from getting clear, if anybody."""
        traffic, graph = self.traffic, self.traffic.priorities
        for meeting in meetings:
            if not traffic.allows(meeting):
                return -math.inf, meeting.higher
        priorities = [*meetings, *(graph.rows[row] for row in graph.over(member))]
        ahead = {
            priority: limit
            for priority in priorities
            if (limit := priority.limit(rests.item(priority.higher.slot))) < stretch.gate
        }
        rest = traffic.reachability.bound(member, stretch.gate, ahead, rests)
        places = self.layout[member.course].places(stretch.gate - stretch.clear_by)
        queue = {priority.higher.slot for priority in ahead}
        if rest >= stretch.clear_by and len(queue) < places:
            return rest, None
        return rest, min(ahead, key=ahead.__getitem__).higher

    def _cut_in(self, member: Member, meetings: Sequence[Priority], rests: Floats) -> bool:
        """Cross a crowded closed path ahead of those on it that can still yield."""
        traffic, stretch = self.traffic, self.next_stretch(member)
        kept = [
            meeting
            for meeting in meetings
            if meeting.higher.course not in self.layout.crowded
            or not self.gives_way(meeting.higher, member)
            or not traffic.allows(meeting.reversed())
        ]
        if len(kept) == len(meetings) or self._prospect(member, stretch, kept, rests)[1]:
            return False
        return self._grant_by_search([member], set(meetings) - set(kept))

    def gives_way(self, member: Member, crossing: Member) -> bool:
        """Whether a robot of a crowded closed path lets another cross: the longer wait wins."""
        since = self.traffic.pacing.permitted_at
        later = since[member.slot] >= since[crossing.slot]
        return not crossing.course.path.closed and bool(later)

    def _ring(self, member: Member) -> list[Member]:
        """The robots that will wait for one another in a circle through this one, if any."""
        traffic, reachability = self.traffic, self.traffic.reachability
        reachability.settle()
        chain: dict[Member, None] = {}
        waiting: Member | None = member
        while waiting is not None and waiting not in chain:
            chain[waiting] = None
            if (row := reachability.binding(waiting)) is not None:
                waiting = traffic.priorities.rows[row].higher
            elif traffic.bounds.gate[waiting.slot] < math.inf and not waiting.course.routed:
                stretch = self.next_stretch(waiting)
                meetings = traffic.view.meetings(waiting, stretch.gate)
                waiting = self._prospect(waiting, stretch, meetings, reachability.assured)[1]
            else:
                waiting = None
        return list(chain) if waiting is member else []

    def _turn_ring(self, member: Member) -> bool:
        """Let the first robots of a ring of full lanes go together; each lane stays as full."""
        firsts = [m for m in self._ring(member) if self.traffic.reachability.binding(m) is None]
        return member in firsts and self._grant_by_search(firsts)

    def _grant_by_search(self, members: Sequence[Member], passed: Container[Priority] = ()) -> bool:
        stretches = {m: self.next_stretch(m) for m in members}
        try:
            search_priorities(self.traffic, stretches, 20, passed)
        except Refusal:
            return False
        for member in members:
            self.claimed(member)
        return True
