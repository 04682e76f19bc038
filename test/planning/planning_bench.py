"""The planner alone, with no manager and no simulator."""

from functools import cache
from itertools import combinations
from typing import NamedTuple

import shapely
from maps import AMR

from intersection_manager.planning.plan import CLAIMED, Plan, PlanRequest, Visit
from intersection_manager.planning.replanning import Replanner
from intersection_manager.planning.reservation_table import ReservationTable
from intersection_manager.planning.roadmap.crossings import Crossings
from intersection_manager.planning.roadmap.network import Network
from intersection_manager.planning.roadmap.resources import Resource, ResourceIndex
from intersection_manager.planning.roadmap.roadmap import Roadmap
from intersection_manager.planning.roadmap.target import Target
from intersection_manager.planning.sipp import SippSearch

ROUNDING = 1e-5


class PlanningBench:
    """A roadmap and a reservation table, into which a test puts robots."""

    def __init__(self, graph, model=AMR):
        self.table = ReservationTable()
        self.replanner = Replanner(self.table)
        self.roadmap = Roadmap(
            Network(graph, model),
            resource_index=ResourceIndex(cell_size=2.0),
            crossings=Crossings(),
            reaction_time=0.0,
        )

    def park(self, name, place, heading=0.0, **options):
        plan = Plan(name, self.roadmap, **options)
        stop_pose = self.roadmap.builder.add_stop_pose(
            self.roadmap.network.node(place),
            heading,
            backwards=False,
            any_heading=False,
            overlay=None,
        )
        self.table.start_plan(plan, [Visit.claimed(plan, stop_pose, odometer=0.0)])
        self.table.retime(0.0)
        return plan

    def request(self, plan, place, yaw=None, dwell=0.0, is_last=True):
        for visit in plan.visits:
            visit.is_goal = False
        target = Target.place(self.roadmap.network, place)
        plan.request = PlanRequest(target, yaw, dwell, stay=False, is_last=is_last, began=0.0)
        plan.make_due()
        self.replanner.update_times_to_go(plan)

    def search(self, plan, place, may_displace=False, max_states=1000, **details):
        self.request(plan, place, **details)
        return SippSearch(self.table, plan, may_displace).to_goal(plan.request, max_states)

    def send(self, plan, place, **details):
        self.request(plan, place, **details)
        assert self.replanner.replan([plan], 0.0)

    def claim_next_move(self, plan):
        """Claim as a `PlanExecution` does, with a core that grants everything."""
        if plan in self.table.broken or not plan.has_unclaimed_moves:
            return False
        visit = plan.unclaimed_visits[0]
        if self.table.visit_to_wait_for(visit):
            return False
        plan.last_claimed.next_is_claimed = True
        plan.claimed_moves += 1
        visit.enter = CLAIMED
        return True


class Hold(NamedTuple):
    visit: Visit
    resource: Resource
    until: float


def holds_of(plan):
    for visit in plan.visits:
        yield Hold(visit, visit.stop_pose.resource, visit.leave)
        if visit.move:
            for resource in (visit.move.swept, *visit.move.extras):
                yield Hold(visit, resource, visit.clear)


@cache
def touch(resource, other):
    """Whether two resources overlap. This goes by their shapes, and not by their `conflicts`."""
    return shapely.intersects(resource.area, other.area)


def assert_invariant(table):
    """The invariant that `reservation_table.py` states, and that its index matches the plans."""
    whole = [plan for plan in table.plans if plan not in table.broken]
    for plan in whole:
        assert plan.visits[-1].stays_forever
        claimed = [visit.is_claimed for visit in plan.visits]
        assert claimed == [index <= plan.claimed_moves for index in range(len(plan.visits))]
    holds = [hold for plan in whole for hold in holds_of(plan)]
    for first, second in combinations(holds, 2):
        a, b = first.visit, second.visit
        overlap = a.enter < second.until - ROUNDING and b.enter < first.until - ROUNDING
        if overlap and a.plan is not b.plan and not (a.is_claimed and b.is_claimed):
            names = a.plan.name, b.plan.name
            assert first.resource not in second.resource.conflicts, names
            # Conflicts that two stop poses imply are not listed, so the shapes are checked too.
            # That cannot be asked if both those poses are claimed, since times do not order claims.
            if not (a.is_claimed or b.is_claimed):
                assert not touch(first.resource, second.resource), names
    expected = [(id(h.resource), id(h.visit)) for plan in table.plans for h in holds_of(plan)]
    indexed = [
        (id(resource), id(visit))
        for reservations in (table.standing, table.passing)
        for resource, visits in reservations.items()
        for visit in visits
    ]
    assert sorted(indexed) == sorted(expected)
    assert all(map(len, [*table.standing.values(), *table.passing.values()]))


def places(moves):
    """The places that timed moves or visits lead to."""
    return [place for own in moves if own.move and (place := own.move.head.node.place)]


def arrival(result):
    [at_goal] = [timed for timed in result.moves if timed.is_goal]
    return at_goal.enter + at_goal.move.duration
