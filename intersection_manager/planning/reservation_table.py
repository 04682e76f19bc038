"""Every robot's plan, and which visits hold each resource.

Invariant: plans that are not `broken` never hold conflicting resources at the same planned time,
and each ends in a visit that stays for ever. Claimed visits are exempt among themselves, since the
safety core has put those in order.
"""

import math
from collections.abc import Iterable, Sequence

from .plan import FOREVER, HEADWAY, Plan, TimedMove, Visit
from .retiming import retime
from .roadmap.resources import Resource, conflicts_of

_NEVER = -math.inf

_Reservations = dict[Resource, list[Visit]]


class ReservationTable:
    """Adds visits to plans and removes them, and keeps their reservations in step.

    The dictionaries `plans` and `broken` serve as sets that keep their order.
    """

    def __init__(self) -> None:
        self.plans: dict[Plan, None] = {}
        self.broken: dict[Plan, None] = {}
        """The plans that can no longer be carried out, until they are replaced or cut back."""
        self.standing: _Reservations = {}
        """For each reserved resource, the visits that stand on it, from `enter` to `leave`."""
        self.passing: _Reservations = {}
        """For each reserved resource, the visits whose moves cross it, from `enter` to `clear`."""
        self.map_revision = 0
        """Counts the changes to where robots may drive and wait."""
        self.retimed_at = _NEVER

    def start_plan(self, plan: Plan, visits: list[Visit]) -> None:
        """Begin a plan again with `visits`, which are all claimed. Plans that cross them break."""
        self.remove(plan)
        self.plans[plan] = None
        plan.visits = visits
        plan.claimed_moves = len(visits) - 1
        for visit in visits:
            self._reserve(visit)
        self.require_retiming()
        self.cut_to_claims(plan)

    def remove(self, plan: Plan) -> None:
        self.plans.pop(plan, None)
        self.broken.pop(plan, None)
        self.truncate(plan, keep=0)

    def extend(self, plan: Plan, timed_moves: Sequence[TimedMove]) -> None:
        """Add moves to the end of a plan. The robot then stays for ever where they end."""
        for move, enter, is_goal in timed_moves:
            arrival = enter + move.duration
            clear = arrival + HEADWAY
            plan.visits[-1].leave = clear
            visit = Visit(
                plan=plan,
                stop_pose=move.head,
                move=move,
                enter=enter,
                arrive=arrival,
                clear=clear,
                is_goal=is_goal,
            )
            self.append(visit)
        plan.visits[-1].leave = FOREVER

    def append(self, visit: Visit) -> None:
        """Add a visit to the end of its plan, with the times that it has."""
        visit.plan.visits.append(visit)
        self._reserve(visit)

    def truncate(self, plan: Plan, keep: int) -> list[Visit]:
        """Drop all but the first `keep` visits of a plan, and return the dropped ones."""
        dropped = plan.visits[keep:]
        del plan.visits[keep:]
        for visit in dropped:
            self._release(visit)
        return dropped

    def cut_to_claims(self, plan: Plan) -> None:
        """Cut a plan back to its claims, and break the plans that would cross its new end.

        That always works, since all claims fit together.
        """
        self.truncate(plan, keep=plan.claimed_moves + 1)
        last = plan.visits[-1]
        last.leave = FOREVER
        plan.make_due()
        self.broken.pop(plan, None)
        held: Sequence[Resource] = [last.stop_pose.resource]
        if last.move and last.is_stalled_on_the_way:
            held = last.move.resources
        for visit in self.conflicting_visits(held):
            if not visit.is_claimed:
                self.mark_broken(visit.plan)

    def mark_broken(self, plan: Plan) -> None:
        self.broken[plan] = None

    def finish_move(self, plan: Plan) -> None:
        """Release what a robot has left behind by arriving at the second visit of its plan."""
        self._release(plan.visits.pop(0))
        arrival = plan.visits[0]
        self._release_move(arrival)
        arrival.move = None
        plan.claimed_moves -= 1

    def conflicting_visits(self, resources: Iterable[Resource]) -> list[Visit]:
        """The visits that hold, at any time, something that conflicts with the resources."""
        visits: list[Visit] = []
        for resource in conflicts_of(resources):
            visits += self.standing.get(resource, ())
            visits += self.passing.get(resource, ())
        return visits

    def parked_against(self, resources: Iterable[Resource]) -> list[Visit]:
        """The visits that stand for ever on something that conflicts with the resources."""
        return [
            visit
            for resource in conflicts_of(resources)
            for visit in self.standing.get(resource, ())
            if visit.stays_forever
        ]

    def visit_to_wait_for(self, visit: Visit) -> Visit | None:
        """A visit that comes first on the floor of `visit`, and has yet to claim its way out."""
        assert visit.move is not None
        for needed in visit.move.resources:
            for resource in needed.conflicts:
                # In a mutex group it is not enough to follow. The other robot has to be out.
                is_exclusive = needed.mutex_group and needed.mutex_group == resource.mutex_group
                for other in self.standing.get(resource, ()):
                    if _goes_first(other, visit) and (is_exclusive or not other.next_is_claimed):
                        return other
                for other in self.passing.get(resource, ()):
                    if _goes_first(other, visit) and (is_exclusive or not other.is_claimed):
                        return other
        return None

    def situation(self) -> int:
        """A hash of all that the fallback's search depends on."""
        ends = ((plan.visits[-1].stop_pose.resource, plan.is_movable) for plan in self.plans)
        return hash((self.map_revision, *ends))

    def require_retiming(self) -> None:
        """Have the planned times renewed before the next search."""
        self.retimed_at = _NEVER

    def retime(self, now: float) -> int:
        """Renew all planned times and keep their order. Returns the number of unclaimed visits."""
        self.retimed_at = now
        return retime(self.plans, now)

    def _reserve(self, visit: Visit) -> None:
        self.standing.setdefault(visit.stop_pose.resource, []).append(visit)
        if visit.move:
            for resource in (visit.move.swept, *visit.move.extras):
                self.passing.setdefault(resource, []).append(visit)

    def _release(self, visit: Visit) -> None:
        _remove_reservation(self.standing, visit.stop_pose.resource, visit)
        self._release_move(visit)

    def _release_move(self, visit: Visit) -> None:
        if visit.move:
            for resource in (visit.move.swept, *visit.move.extras):
                _remove_reservation(self.passing, resource, visit)


def _remove_reservation(reservations: _Reservations, resource: Resource, visit: Visit) -> None:
    visits = reservations[resource]
    visits.remove(visit)
    if not visits:  # An empty entry would keep a discarded resource alive.
        del reservations[resource]


def _goes_first(other: Visit, visit: Visit) -> bool:
    return other.enter < visit.enter and other.plan is not visit.plan
