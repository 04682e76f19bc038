"""Robots that do not get on as planned: they have stalled, or something is in their way."""

from collections.abc import Iterable

from ..errors import Refusal
from ..ordering.coordinator import Coordinator
from ..ordering.reachability import ROUNDING
from ..planning.reservation_table import INF, Plan
from ..safety.records import Presence
from ..safety.view import Member
from .mission import Agent
from .plan_anchoring import Placements
from .plan_execution import Journey

_NOT_MOVING = 1.0
"""How long [s] a robot has to count as stalled before others are sent round it."""

_STUCK = 3.0
"""After this long [s] as stalled, it is planned from where it stands, once for each mission."""

_HELD_UP = 3.0
"""A robot that has had no permit for this long [s] gives back what it has claimed."""

_REFUSED = 10.0
"""A robot whose turn has come, and whose claim is refused for this long [s], is planned anew."""

_IN_A_CIRCLE = 4.0
"""If it still waits in a circle after this long [s], it gives up its route as well."""


class Stalls:
    def __init__(self, placements: Placements) -> None:
        self._placements = placements
        self._table = placements.table
        self._suspects: dict[Plan, float] = {}
        self._absent_at: dict[str, float] = {}

    def review(self, agents: Iterable[Agent], coordinator: Coordinator, now: float) -> None:
        traffic = coordinator.traffic
        stalled, movable = traffic.stalled, traffic.view.movable()
        held_up = traffic.pacing.permitted_at < traffic.now - _HELD_UP
        for agent in agents if movable.any() else ():
            if journey := agent.journey:
                plan, k = journey.plan, journey.member.slot
                # One that has long been idle has had no permit either, but was not held up.
                waits = held_up[k] and now > journey.claimed_at + _HELD_UP
                keeps_claim = self._has_just_returned(agent, now) or agent.tracked.lost
                if plan.claimed and waits and not keeps_claim:
                    self._give_back(agent, journey, coordinator, now)
                elif movable[k] and _is_refused_for_good(journey, coordinator, now):
                    self._plan_afresh(journey, coordinator)
                elif journey.refused and not plan.claimed:
                    self._learn_contact(journey)
                self._note_stall(journey, bool(stalled[k]), now)
                if plan.stalled and movable[k] and not held_up[k]:
                    self._turn_back(agent, journey, coordinator, now)
        plans = self._table.plans if movable.any() else ()
        self._suspects = {plan: since for plan, since in self._suspects.items() if plan in plans}

    def _has_just_returned(self, agent: Agent, now: float) -> bool:
        """A robot that was absent gets the time to use its claim, before it has to give it back."""
        if agent.tracked.presence is not Presence.PRESENT:
            self._absent_at[agent.name] = now
            return False
        return 0 <= now - self._absent_at.get(agent.name, -INF) < _HELD_UP

    def _note_stall(self, journey: Journey, stalled: bool, now: float) -> None:
        plan = journey.plan
        if not stalled:
            self._suspects.pop(plan, None)
            if plan.stalled:
                plan.stalled = False
                plan.look_again()
                self._table.timed_at = -INF
        elif not plan.stalled and now >= self._suspects.setdefault(plan, now) + _NOT_MOVING:
            plan.stalled, last = True, plan.last_claimed
            self._placements.put(journey, last.stand, last.end)

    def _turn_back(
        self, agent: Agent, journey: Journey, coordinator: Coordinator, now: float
    ) -> None:
        """What stops a robot that has a permit need not stop it the other way, so it gets a try."""
        mission, state = agent.mission, agent.tracked.state
        stuck = now >= self._suspects.get(journey.plan, now) + _STUCK
        if stuck and mission and not mission.restarted and state and not state.blocked:
            mission.restarted = True
            coordinator.traffic.requests.set_aside(journey.member)

    def _plan_afresh(self, journey: Journey, coordinator: Coordinator) -> None:
        """With no robot in its way, it is a car that cannot steer onto the move."""
        if journey.at_rest and not journey.waits_for:
            self._placements.face_as_reported(journey)
        else:
            coordinator.traffic.requests.set_aside(journey.member)

    def _learn_contact(self, journey: Journey) -> None:
        """The spots of a robot that was found somewhere are tight, and may miss a real contact."""
        plan, others = journey.plan, self._placements.journeys.values()
        other = next((o.plan for o in others if o.plan.name == journey.waits_for), None)
        move = plan.visits[1].move if len(plan.visits) > 1 else None
        if move and other and not other.claimed and not self._table.broken:
            stands, theirs = (plan.visits[0].stand, other.visits[0].stand), other.visits[0]
            found = any(stand.node.scratch is not None for stand in stands)
            if found and theirs.stand.spot not in move.ground.near:
                move.ground.link(theirs.stand.spot)
                self._table.settle(other)
                self._table.settle(plan)

    def _others_are_under_way(self, journey: Journey, coordinator: Coordinator) -> bool:
        """Whether any other robot has a mission, or a fixed path to finish."""
        bounds, members = coordinator.traffic.bounds, coordinator.traffic.members.values()
        if any(plan.aim for plan in self._table.plans if plan is not journey.plan):
            return True
        return any(not (member.course.routed or bounds.arrived[member.slot]) for member in members)

    def _give_back(
        self, agent: Agent, journey: Journey, coordinator: Coordinator, now: float
    ) -> None:
        """Have a robot that is held up be planned from where it stands, unless it only queues."""
        traffic, member = coordinator.traffic, journey.member
        is_heard = traffic.bounds.heard[member.slot] > now - traffic.lifetime
        if not (is_heard or self._others_are_under_way(journey, coordinator)):
            return  # It goes on as it was planned once it is back.
        chain = coordinator.wait_graph.chain_from(member)
        if _is_in_a_queue(chain, coordinator) or self._retract(agent, journey, coordinator):
            return
        # Its route cannot end here, so it is found anew and may set out in any direction.
        since = traffic.pacing.permitted_at[member.slot]
        is_free = not any(traffic.stalled[other.slot] for other in chain)
        if member in chain[1:] and is_free and since < traffic.now - _IN_A_CIRCLE:
            traffic.requests.set_aside(member)

    def _retract(self, agent: Agent, journey: Journey, coordinator: Coordinator) -> bool:
        """Returns whether the robot has given back any of its claim."""
        traffic, tracked, plan = coordinator.traffic, journey.tracked, journey.plan
        reach = traffic.bounds.reach.item(journey.member.slot)
        end = self._placements.roadmaps.first_stop(tracked, reach)
        last = plan.last_claimed
        if tracked.route.start + end >= last.end - plan.roadmap.model.clearance / 25:
            return False
        try:
            journey.retract(coordinator, end)
        except Refusal:
            return False
        agent.planned, plan.aim = None, None
        self._placements.put_on_lanes(agent, journey)
        return True


def _is_refused_for_good(journey: Journey, coordinator: Coordinator, now: float) -> bool:
    """Whether the plan and the core disagree on its next move, so that waiting will not help."""
    if journey.plan.claimed or now < journey.refused_since + _REFUSED:
        return False
    traffic = coordinator.traffic
    other = traffic.members.get(journey.waits_for)
    if other is None:
        return True
    return bool(coordinator.wait_graph.standing()[other.slot] and not traffic.stuck()[other.slot])


def _is_in_a_queue(chain: list[Member], coordinator: Coordinator) -> bool:
    """Whether the first robot of a chain of waits will get to the end of its claim by waiting."""
    traffic, member, head = coordinator.traffic, chain[0], chain[-1]
    k = member.slot
    if head in chain[:-1] or head is member or traffic.stalled[k]:
        return False
    if not traffic.reachability.gets_clear(member):
        return False
    if not chain[1].course.routed:
        return not traffic.stalled[chain[1].slot]
    if traffic.likely_rests()[k] < traffic.pacing.clear_by[k] - ROUNDING:
        return False
    return not (head.course.routed and coordinator.wait_graph.standing()[head.slot])
