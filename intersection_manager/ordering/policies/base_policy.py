"""Granting one passage at a time, and only to a robot that is sure to get through."""

from ...geometry.arrays import Floats
from ...safety.view import RobotSlot
from ..crowded_loops import cut_in, join_loop
from ..full_rings import advance_ring
from ..grants import forecast_claim
from ..policy import RETRY_INTERVAL, Denial, Policy
from ..transaction import claim_last


class BasePolicy(Policy):
    """Grants claims in the order in which robots ask. The other policies build on this one.

    A new claim ranks below all earlier ones, and a grant leaves its robot sure to reach the next
    approach. Nobody is therefore left in a junction, and the only gridlock that is still possible
    is a ring of full approaches, which `advance_ring` moves on.
    """

    def step(self, asking: list[RobotSlot], wanted: Floats) -> None:
        traffic = self.traffic
        claim_end = traffic.bounds.claim_end

        def urgency(slot: RobotSlot) -> tuple[float, float]:
            return claim_end[slot.index] - wanted[slot.index], traffic.admissions[slot].requested_at

        for slot in sorted(asking, key=urgency):
            while claim_end[slot.index] < wanted[slot.index]:
                if not self.request(slot):
                    break

    def request(self, slot: RobotSlot) -> bool:
        """Try to extend a robot's claim by one stretch. Returns whether that was granted."""
        traffic = self.traffic
        if slot in self.denials and traffic.now < self.denials[slot].time + RETRY_INTERVAL:
            return False
        stretch = self.next_stretch(slot)
        new_conflicts = traffic.view.new_conflicts(slot, stretch.claim_end)
        rests = traffic.likely_rests()
        rest, blocker = forecast_claim(self, slot, stretch, new_conflicts, rests)
        if blocker is None:
            claim_last(traffic, slot, stretch, rest)
            rests[slot.index] = rest  # Later requests of this step see the same array.
            self.on_claim(slot)
            return True

        self.denials[slot] = Denial(blocker=blocker, time=traffic.now)
        self.starvation.note_denial(slot.name, blocker)
        waited = traffic.time_without_permit(slot)
        if waited <= RETRY_INTERVAL:
            return False
        if cut_in(self, slot, new_conflicts, rests) or advance_ring(self, slot):
            return True
        return blocker.course in self.layout.crowded and join_loop(self, slot, stretch, waited)
