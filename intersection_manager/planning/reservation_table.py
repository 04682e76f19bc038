"""Every robot's plan, and when each holds which spot.

Invariant: plans that are not `broken` never hold spots that are near at the same planned time, and
each ends in a stay that has no end. Planned times only give an order; nobody is held to them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from .roadmap.moves import Move, StopPose
from .roadmap.resources import Resource
from .roadmap.roadmap import Roadmap
from .roadmap.target import Target

HEADWAY = 0.1
"""The time [s] that is planned between one robot's leaving a spot and the next one's entering."""

INF = math.inf


@dataclass(eq=False, slots=True)
class Visit:
    """A robot holds a stand from when it sets out for it until it has got to the next."""

    plan: "Plan"
    stop_pose: StopPose
    move: Move | None
    """That leads there; None once it has."""
    enter: float
    """Minus infinity once it is claimed."""
    arrive: float
    clear: float
    """When the spots on the way there are free again."""
    leave: float = INF
    is_goal: bool = False
    left: bool = False
    """The next visit is claimed."""
    end: float = math.nan
    """How far [m] the robot will have come, once it is claimed."""


class Step(NamedTuple):
    move: Move
    enter: float
    is_goal: bool = False


@dataclass(eq=False, slots=True)
class PlanRequest:
    """A mission, as far as planning cares."""

    goal: Target
    yaw: float | None
    dwell: float
    stay: bool
    last: bool
    """No other mission follows."""
    since: float
    to_go: Sequence[float] = ()
    sees_all: bool = False
    """`to_go` covers the whole map, and not only where it is likely to drive."""
    postponed: float = 0.0
    """By how much [s] its arrival has been put off for the sake of others."""
    blocker: "Plan | None" = None
    """Who stays in its way, while there is no plan to its goal."""
    barred: bool = False
    """Every route is closed, or passes a robot that will not move."""
    failed_in: int | None = None
    """The `situation` in which the fallback last found no moves for it."""


@dataclass(eq=False, slots=True)
class Plan:
    """The first visit is where the robot is. Those up to `claimed` can no longer be changed."""

    name: str
    roadmap: Roadmap
    weight: float = 1.0
    visits: list[Visit] = field(default_factory=list)
    claimed: int = 0
    request: PlanRequest | None = None
    ready: float = 0.0
    """It does not set out before then [s]."""
    stays: bool = False
    """It is not to be sent aside."""
    stalled: bool = False
    halts: bool = False
    """Its mission has been cancelled, so it is to stop soon rather than well."""
    due: float = 0.0
    """When [s] it is next worth looking at."""
    failures: int = 0
    """How often in a row that has brought nothing."""
    lateness: float = 0.0
    """How long [s] it still needs for the move that it is on."""

    @property
    def last_claimed(self) -> Visit:
        """Where any new plan has to begin."""
        return self.visits[self.claimed]

    @property
    def unclaimed(self) -> list[Visit]:
        return self.visits[self.claimed + 1 :]

    @property
    def goal(self) -> Visit | None:
        return next((visit for visit in reversed(self.visits) if visit.is_goal), None)

    @property
    def movable(self) -> bool:
        """Whether it may be sent on from the end of its plan."""
        settles = self.request is not None and self.request.stay and self.visits[-1].is_goal
        return not (self.stays or self.stalled or settles or self.roadmap.scratch is not None)

    @property
    def haste(self) -> float:
        """What a second on the way to a refuge counts, beside the cost of staying there."""
        return 0.5 if self.request else 10.0 if self.halts else 2.0

    def look_again(self) -> None:
        self.due = -INF
        self.failures = 0

    def sets_out(self, visit: Visit) -> float:
        """The earliest time at which it goes on from a visit."""
        if visit.is_goal and self.request:
            return visit.arrive + self.roadmap.stop + self.request.dwell
        return visit.arrive if visit.arrive > self.ready else self.ready


class ReservationTable:
    def __init__(self) -> None:
        self.plans: dict[Plan, None] = {}
        self.broken: dict[Plan, None] = {}
        """The plans that can no longer be carried out, until they are replaced or cut."""
        self.changes = 0
        """Counts the changes to where robots may drive and wait."""
        self.timed_at = -INF
        """When [s] it was last retimed; minus infinity if it has to be before the next search."""

    def put(self, plan: Plan, visits: list[Visit]) -> None:
        """Begin a plan anew with `visits`, which are all claimed. Plans that cross them break."""
        self.remove(plan)
        self.plans[plan], plan.visits, plan.claimed = None, visits, len(visits) - 1
        for visit in visits:
            book(visit)
        self.timed_at = -INF
        self.settle(plan)

    def remove(self, plan: Plan) -> None:
        self.plans.pop(plan, None)
        self.broken.pop(plan, None)
        cut_after(plan, -1)

    def settle(self, plan: Plan) -> None:
        """Cut a plan back to its claims. That always works, since all claims fit together."""
        cut_after(plan, plan.claimed)
        last = plan.visits[-1]
        last.leave = INF
        plan.look_again()
        self.broken.pop(plan, None)
        held = last.move.holds if last.move and last.clear == INF else (last.stop_pose.resource,)
        self.broken.update((v.plan, None) for v in visits_near(held) if v.enter > -INF)

    def situation(self) -> int:
        """A number that stands for all that the fallback's search depends on."""
        ends = ((plan.visits[-1].stop_pose.resource, plan.movable) for plan in self.plans)
        return hash((self.changes, *ends))

    def retime(self, now: float) -> int:
        """Move all planned times to the earliest that the robots' positions and the order allow.

        Returns the number of visits that are not claimed.
        """
        stays: dict[Resource, tuple[float, Plan]] = {}
        later = []
        self.timed_at = now
        for plan in self.plans:
            plan.visits[0].arrive = now
            if plan.stalled:
                plan.visits[-1].arrive = now
            for k, (before, visit) in enumerate(pairwise(plan.visits)):
                if k >= plan.claimed:
                    later.append((visit.enter, before, visit))
                elif visit.move and not plan.stalled:
                    whole = before.arrive + visit.move.pause + visit.move.drive
                    _follow(before, visit, whole if k else now + plan.lateness, stays, False)
        later.sort(key=itemgetter(0))
        for _, before, visit in later:
            plan = visit.plan
            move = visit.move
            assert move is not None
            plain = not (move.extras or move.ground.near)
            waits = before.is_goal or before.arrive < plan.ready
            enter = (plan.sets_out(before) if waits else before.arrive) + move.pause
            for resource in move.head.resource.near if plain else spots_near(move.holds):
                if (last := stays.get(resource)) and last[0] > enter and last[1] is not plan:
                    enter = last[0]
            visit.enter = enter
            _follow(before, visit, enter + move.drive, stays, plain)
        return len(later)


def book(visit: Visit) -> None:
    visit.stop_pose.resource.stays.append(visit)
    if move := visit.move:
        move.ground.passes.append(visit)
        for resource in move.extras:
            resource.passes.append(visit)


def unbook(visit: Visit) -> None:
    visit.stop_pose.resource.stays.remove(visit)
    arrive(visit)


def arrive(visit: Visit) -> None:
    """Free the way that has led to a visit."""
    if move := visit.move:
        move.ground.passes.remove(visit)
        for resource in move.extras:
            resource.passes.remove(visit)


def cut_after(plan: Plan, last: int) -> list[Visit]:
    """Drop the visits after the `last`, and return them."""
    dropped = plan.visits[last + 1 :]
    del plan.visits[last + 1 :]
    for visit in dropped:
        unbook(visit)
    return dropped


def extend(plan: Plan, steps: Sequence[Step]) -> None:
    visits = plan.visits
    for move, enter, is_goal in steps:
        arrival = enter + move.drive
        visits[-1].leave = clear = arrival + HEADWAY
        visits.append(
            Visit(
                plan=plan,
                stop_pose=move.head,
                move=move,
                enter=enter,
                arrive=arrival,
                clear=clear,
                leave=INF,
                is_goal=is_goal,
            )
        )
        book(visits[-1])
    visits[-1].leave = INF


def spots_near(resources: Sequence[Resource]) -> list[Resource]:
    return [resource for held in resources for resource in held.near]


def visits_near(resources: Sequence[Resource]) -> list[Visit]:
    return [
        visit for resource in spots_near(resources) for visit in resource.stays + resource.passes
    ]


def _follow(
    before: Visit,
    visit: Visit,
    arrival: float,
    stays: dict[Resource, tuple[float, Plan]],
    plain: bool,
) -> None:
    """Note when the spots of a move are free. If it is `plain`, only its stands matter."""
    before.leave = visit.clear = clear = arrival + HEADWAY
    visit.arrive, move, tail = arrival, visit.move, before.stop_pose.resource
    for resource in (tail,) if plain or move is None else (tail, move.ground, *move.extras):
        if (last := stays.get(resource)) is None or last[0] < clear:
            stays[resource] = clear, visit.plan
