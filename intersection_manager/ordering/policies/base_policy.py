"""Claims one passage at a time, granted only to a robot that is sure to get through."""

import math
from collections.abc import Container, Sequence

from ...errors import Refusal
from ...geometry.arrays import Floats
from ...geometry.conflict_map import ConflictMap
from ...safety.view import Priority, RobotSlot
from ..layout import PassageLayout
from ..priority_search import claim_last, search_priorities
from ..reachability import ROUNDING
from ..traffic import Stretch, Traffic
from ..waiting import Reason, Wait

RETRY = 0.25
"""How long [s] a robot that was denied a passage waits before it asks again."""

_BEFORE_JOINING = 5.0
"""How long [s] a robot waits for a gap in a closed path, before that path makes room for it."""

_PAST = 1e-4


class BasePolicy:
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
        self.denials: dict[RobotSlot, tuple[RobotSlot, float]] = {}
        """Who stood in the way of a robot's last request, and when."""
        self.layout = PassageLayout(ConflictMap(), ())

    def survey(self) -> None:
        """Work out what follows from the zones, after a fixed course has been added."""
        traffic = self.traffic
        self.layout = PassageLayout(traffic.conflict_map, traffic.slots.values())
        traffic.policy_state.gap[:] = math.inf

    def stretch(self, slot: RobotSlot, s: float) -> Stretch:
        """The least claim that lets the robot get to `s`."""
        traffic = self.traffic
        bounds = self.traffic.bounds
        k = slot.index
        before, after = self.layout[slot.course].around(s)
        claim_end = after.claim_end if after else math.inf
        exit_ = before.exit if before and before.exit > bounds.s[k] else -math.inf
        return Stretch(
            min(exit_, claim_end - traffic.policy_state.deadband[k], bounds.goal[k]), claim_end
        )

    def stretch_beyond(self, slot: RobotSlot, claim_end: float) -> Stretch:
        return self.stretch(slot, claim_end + _PAST)

    def next_stretch(self, slot: RobotSlot) -> Stretch:
        return self.stretch_beyond(slot, self.traffic.bounds.claim_end[slot.index])

    def claimed(self, slot: RobotSlot) -> None:
        """Told when a robot has entered, or its claim has grown."""
        self.denials.pop(slot, None)
        self.traffic.starvation.forget(slot.name)

    def left(self, slot: RobotSlot) -> None:
        self.denials.pop(slot, None)

    def hurry(self, slot: RobotSlot) -> None:
        """Told that a robot is in somebody's way until it has passed its gate."""

    def wait_of(self, slot: RobotSlot) -> Wait:
        """Why a robot stands at its gate, or is held short of it."""
        if slot in self.denials:
            return Wait(self.denials[slot][0].name, Reason.FULL_EXIT)
        return Wait(None, Reason.TURN)

    def step(self, asking: list[RobotSlot], wanted: Floats) -> None:
        """Answer the robots whose gate is all that keeps them from planning to stop at `wanted`."""
        claim_end = self.traffic.bounds.claim_end
        trips = self.traffic.trips
        for slot in sorted(
            asking, key=lambda m: (claim_end[m.index] - wanted[m.index], trips[m].since)
        ):
            while claim_end[slot.index] < wanted[slot.index] and self.request(slot):
                pass

    def request(self, slot: RobotSlot) -> bool:
        """Extend the robot's claim by a stretch, unless it was denied that a moment ago."""
        traffic = self.traffic
        if slot in self.denials and traffic.now < self.denials[slot][1] + RETRY:
            return False
        stretch = self.next_stretch(slot)
        new_conflicts = traffic.view.new_conflicts(slot, stretch.claim_end)
        rests = traffic.likely_rests()
        rest, blocker = self._prospect(slot, stretch, new_conflicts, rests)
        if blocker is None:
            claim_last(traffic, slot, stretch, rest)
            rests[slot.index] = rest
            self.claimed(slot)
            return True
        self.denials[slot] = blocker, traffic.now
        traffic.starvation.note_denial(slot.name, blocker)
        waited = traffic.now - traffic.policy_state.permitted_at[slot.index]
        if waited <= RETRY:
            return False
        if self._cut_in(slot, new_conflicts, rests) or self._turn_ring(slot):
            return True
        return blocker.course in self.layout.crowded and self.join_loop(slot, stretch, waited)

    def has_room(self, slot: RobotSlot, rests: Floats) -> bool:
        """Whether a robot that has just claimed a passage gets clear, and has a place beyond."""
        k = slot.index
        stretch = Stretch(
            self.traffic.policy_state.clear_by.item(k), self.traffic.bounds.claim_end.item(k)
        )
        if rests[k] < stretch.clear_by - ROUNDING:
            return False
        return self._prospect(slot, stretch, (), rests)[1] is None

    def join_loop(self, slot: RobotSlot, stretch: Stretch, waited: float) -> bool:
        """Let a robot that has `waited` long [s] onto a stretch that it shares with a closed path.

        Those ahead of it have to drive on round to make room, and so have to come in behind it.
        None of these claims would be granted alone, so they are made together.
        """
        traffic = self.traffic
        if slot.course.path.closed or waited < _BEFORE_JOINING:
            return False
        try:
            with traffic.trial():
                claimants = traffic.requests.attempt(lambda: self._claim_round(slot, stretch))
        except Refusal:
            return False
        for claimant in claimants:
            if not claimant.course.is_mission_route:
                self.claimed(claimant)
        return True

    def _claim_round(self, slot: RobotSlot, stretch: Stretch) -> list[RobotSlot]:
        traffic = self.traffic
        reachability = self.traffic.reachability
        bounds = self.traffic.bounds
        traffic.claim_behind_all(slot, stretch)
        claimants = [slot]
        while short := self._first_without_room(claimants):
            first = reachability.first_in_line(short)
            if first is None or not first.course.path.closed:
                raise Refusal(f"the closed path has no room for {slot}", slot.name)
            ahead = bounds.claim_end[first.index] - bounds.s[first.index]
            if ahead > first.course.path.length:
                raise Refusal(f"{first} has claimed a whole lap already", first.name)
            traffic.claim_behind_all(first, self.next_stretch(first))
            if first not in claimants:
                claimants.append(first)
        return claimants

    def _first_without_room(self, claimants: Sequence[RobotSlot]) -> RobotSlot | None:
        """One that is not sure to get clear; failing that, one whose next lane has no place."""
        for claimant in claimants:
            if not self.traffic.reachability.gets_clear(claimant):
                return claimant
        rests = self.traffic.rests_behind_stalls()
        for claimant in claimants:
            if not (claimant.course.is_mission_route or self.has_room(claimant, rests)):
                return claimant
        return None

    def _prospect(
        self, slot: RobotSlot, stretch: Stretch, new_conflicts: Sequence[Priority], rests: Floats
    ) -> tuple[float, RobotSlot | None]:
        """How far a claim would take the robot, and who keeps it from getting clear, if anybody."""
        traffic = self.traffic
        graph = self.traffic.priorities
        for meeting in new_conflicts:
            if not traffic.allows(meeting):
                return -math.inf, meeting.higher
        priorities = [*new_conflicts, *(graph.rows[row] for row in graph.over(slot))]
        ahead = {
            priority: limit
            for priority in priorities
            if (limit := priority.limit(rests.item(priority.higher.index))) < stretch.claim_end
        }
        rest = traffic.reachability.bound(slot, stretch.claim_end, ahead, rests)
        places = self.layout[slot.course].places(stretch.claim_end - stretch.clear_by)
        queue = {priority.higher.index for priority in ahead}
        if rest >= stretch.clear_by and len(queue) < places:
            return rest, None
        return rest, min(ahead, key=ahead.__getitem__).higher

    def _cut_in(self, slot: RobotSlot, new_conflicts: Sequence[Priority], rests: Floats) -> bool:
        """Cross a crowded closed path ahead of those on it that can still yield."""
        traffic = self.traffic
        stretch = self.next_stretch(slot)
        kept = [
            meeting
            for meeting in new_conflicts
            if meeting.higher.course not in self.layout.crowded
            or not self.gives_way(meeting.higher, slot)
            or not traffic.allows(meeting.reversed())
        ]
        if len(kept) == len(new_conflicts) or self._prospect(slot, stretch, kept, rests)[1]:
            return False
        return self._grant_by_search([slot], set(new_conflicts) - set(kept))

    def gives_way(self, slot: RobotSlot, crossing: RobotSlot) -> bool:
        """Whether a robot of a crowded closed path lets another cross: the longer wait wins."""
        since = self.traffic.policy_state.permitted_at
        later = since[slot.index] >= since[crossing.index]
        return not crossing.course.path.closed and bool(later)

    def _ring(self, slot: RobotSlot) -> list[RobotSlot]:
        """The robots that will wait for one another in a circle through this one, if any."""
        traffic = self.traffic
        reachability = self.traffic.reachability
        reachability.settle()
        chain: dict[RobotSlot, None] = {}
        waiting: RobotSlot | None = slot
        while waiting is not None and waiting not in chain:
            chain[waiting] = None
            if (row := reachability.binding(waiting)) is not None:
                waiting = traffic.priorities.rows[row].higher
            elif (
                traffic.bounds.claim_end[waiting.index] < math.inf
                and not waiting.course.is_mission_route
            ):
                stretch = self.next_stretch(waiting)
                new_conflicts = traffic.view.new_conflicts(waiting, stretch.claim_end)
                waiting = self._prospect(waiting, stretch, new_conflicts, reachability.assured)[1]
            else:
                waiting = None
        return list(chain) if waiting is slot else []

    def _turn_ring(self, slot: RobotSlot) -> bool:
        """Let the first robots of a ring of full lanes go together; each lane stays as full."""
        firsts = [m for m in self._ring(slot) if self.traffic.reachability.binding(m) is None]
        return slot in firsts and self._grant_by_search(firsts)

    def _grant_by_search(
        self, slots: Sequence[RobotSlot], passed: Container[Priority] = ()
    ) -> bool:
        stretches = {m: self.next_stretch(m) for m in slots}
        try:
            search_priorities(self.traffic, stretches, 20, passed)
        except Refusal:
            return False
        for slot in slots:
            self.claimed(slot)
        return True
