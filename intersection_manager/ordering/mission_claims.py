"""Claims along a mission's route. Each is made only if its robot is sure to get to its end."""

import math
from collections.abc import Sequence

from ..errors import Refusal
from ..safety.routes import Route
from ..safety.view import Member
from .policies.gatekeeper import Gatekeeper
from .priority_search import claim_last, search_priorities
from .traffic import Traffic

_TRIALS = 4


class MissionClaims:
    """Each method raises a `Refusal`, and changes nothing, if it cannot be done."""

    def __init__(self, traffic: Traffic, policy: Gatekeeper) -> None:
        self._traffic = traffic
        self._policy = policy

    def extend(self, member: Member, gate: float) -> None:
        """Last among missions, whose order is planned; first, if need be, among fixed paths."""
        traffic, reachability = self._traffic, self._traffic.reachability
        meetings, stretch = traffic.view.meetings(member, gate), traffic.stretch_to(member, gate)
        assured, fixed = reachability.assured, [m for m in meetings if not m.higher.course.routed]
        for meeting in meetings:
            other = meeting.higher
            if other.course.routed:
                clears = meeting.limit(traffic.bounds.gate.item(other.slot)) >= gate
                if not (clears and traffic.requests.allows(meeting)):
                    raise Refusal(f"{other} is in the way of {member}", other.name)
        if all(traffic.allows(m) and m.limit(assured[m.higher.slot]) >= gate for m in fixed):
            claim_last(traffic, member, stretch, stretch.clear_by)
        else:
            search_priorities(traffic, {member: stretch}, _TRIALS)
        for meeting in fixed:  # No timetable is to hold back those that it has to let by.
            self._policy.hurry(meeting.higher)

    def reroute(
        self, member: Member, route: Route, claimed: Sequence[float], gate: float = -math.inf
    ) -> None:
        """`claimed` has the ends of the parts that it keeps; it then claims on to `gate`."""
        traffic, requests, k = self._traffic, self._traffic.requests, member.slot
        pacing, reachability, was_fixed = traffic.pacing, traffic.reachability, member.course
        shift, clear_by = traffic.bounds.s.item(k), pacing.clear_by.item(k)
        assured = reachability.assured.item(k)
        graph = traffic.priorities.graph
        led = graph.succ[member.name].keys() - graph.pred[member.name].keys()

        def work() -> None:
            reachability.release(member)
            requests.reroute(member, route, claimed[0])
            for end in claimed[1:]:
                meetings = traffic.view.meetings(member, end)
                first_in = [m for m in meetings if m.higher.name in led or not requests.allows(m)]
                requests.claim(member, end, first_in)
            pacing.clear_by[k] = kept = traffic.stretch_to(member, claimed[-1]).clear_by
            reachability.raise_to(member, max(kept, traffic.bounds.s.item(k)))
            if gate > -math.inf:
                self.extend(member, gate)

        try:
            requests.attempt(work)
        except Refusal:
            pacing.clear_by[k] = clear_by
            reachability.raise_to(member, assured)
            raise
        shift -= traffic.bounds.s.item(k)
        pacing.marked_s[k] -= shift
        kept_less = pacing.clear_by[k] < clear_by - shift - 1e-3
        if kept_less:
            reachability.reconsider([member])
        if not was_fixed.routed:
            self._policy.left(member)
            traffic.take_off_its_path(member)
