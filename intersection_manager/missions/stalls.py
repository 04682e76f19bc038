"""Robots that do not get on as planned: they have stalled, or something is in their way."""

from collections.abc import Iterable

from ..errors import Refusal
from ..geometry.tolerances import S_TOLERANCE
from ..ordering.coordinator import Coordinator
from ..planning.reservation_table import INF, Plan
from ..safety.records import Presence
from ..safety.view import RobotSlot
from .escalation import EscalationAction, EscalationEvent
from .mission_queue import MissionQueue
from .plan_anchoring import PlanAnchoring
from .plan_execution import PlanExecution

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
    def __init__(self, anchoring: PlanAnchoring) -> None:
        self._anchoring = anchoring
        self._table = anchoring.table
        self._suspects: dict[Plan, float] = {}
        self._absent_at: dict[str, float] = {}

    def review(
        self, mission_queues: Iterable[MissionQueue], coordinator: Coordinator, now: float
    ) -> None:
        traffic = coordinator.traffic
        stalled = traffic.stalled
        movable = traffic.view.movable()
        held_up = traffic.policy_state.permitted_at < traffic.now - _HELD_UP
        for mission_queue in mission_queues if movable.any() else ():
            if execution := mission_queue.execution:
                plan = execution.plan
                k = execution.slot.index
                # One that has long been idle has had no permit either, but was not held up.
                waits = held_up[k] and now > execution.claimed_at + _HELD_UP
                keeps_claim = (
                    self._has_just_returned(mission_queue, now) or mission_queue.track.route_revoked
                )
                if plan.claimed and waits and not keeps_claim:
                    self._give_back(mission_queue, execution, coordinator, now)
                elif movable[k] and _is_refused_for_good(execution, coordinator, now):
                    self._plan_afresh(execution, coordinator)
                elif execution.refused and not plan.claimed:
                    self._learn_contact(execution)
                self._note_stall(execution, bool(stalled[k]), now)
                if plan.stalled and movable[k] and not held_up[k]:
                    self._turn_back(mission_queue, execution, coordinator, now)
        plans = self._table.plans if movable.any() else ()
        self._suspects = {plan: since for plan, since in self._suspects.items() if plan in plans}

    def _has_just_returned(self, mission_queue: MissionQueue, now: float) -> bool:
        """A robot that was absent gets the time to use its claim, before it has to give it back."""
        if mission_queue.track.presence is not Presence.PRESENT:
            self._absent_at[mission_queue.name] = now
            return False
        return 0 <= now - self._absent_at.get(mission_queue.name, -INF) < _HELD_UP

    def _note_stall(self, execution: PlanExecution, stalled: bool, now: float) -> None:
        plan = execution.plan
        if not stalled:
            self._suspects.pop(plan, None)
            if plan.stalled:
                plan.stalled = False
                plan.look_again()
                self._table.timed_at = -INF
        elif not plan.stalled and now >= self._suspects.setdefault(plan, now) + _NOT_MOVING:
            plan.stalled, last = True, plan.last_claimed
            self._anchoring.put(execution, last.stop_pose, last.end)

    def _turn_back(
        self,
        mission_queue: MissionQueue,
        execution: PlanExecution,
        coordinator: Coordinator,
        now: float,
    ) -> None:
        """What stops a robot that has a permit need not stop it the other way, so it gets a try."""
        mission = mission_queue.mission
        state = mission_queue.track.state
        stuck = now >= self._suspects.get(execution.plan, now) + _STUCK
        if (
            stuck
            and mission
            and state
            and not state.blocked
            and mission.escalation.handle(EscalationEvent.ROBOT_STUCK, now)
            is EscalationAction.REVOKE_ROUTE
        ):
            coordinator.traffic.requests.revoke_route(
                execution.slot, "it is stuck despite its permit"
            )

    def _plan_afresh(self, execution: PlanExecution, coordinator: Coordinator) -> None:
        """With no robot in its way, it is a car that cannot steer onto the move."""
        if execution.at_rest and not execution.waits_for:
            self._anchoring.face_as_reported(execution)
        else:
            coordinator.traffic.requests.revoke_route(
                execution.slot, "it cannot make its next move"
            )

    def _learn_contact(self, execution: PlanExecution) -> None:
        """The spots of a robot that was found somewhere are tight, and may miss a real contact."""
        plan = execution.plan
        others = self._anchoring.executions.values()
        other = next((o.plan for o in others if o.plan.name == execution.waits_for), None)
        move = plan.visits[1].move if len(plan.visits) > 1 else None
        if move and other and not other.claimed and not self._table.broken:
            stands = (plan.visits[0].stop_pose, other.visits[0].stop_pose)
            theirs = other.visits[0]
            found = any(stop_pose.node.scratch is not None for stop_pose in stands)
            if found and theirs.stop_pose.resource not in move.ground.near:
                move.ground.link(theirs.stop_pose.resource)
                self._table.settle(other)
                self._table.settle(plan)

    def _others_are_under_way(self, execution: PlanExecution, coordinator: Coordinator) -> bool:
        """Whether any other robot has a mission, or a fixed path to finish."""
        bounds = coordinator.traffic.bounds
        slots = coordinator.traffic.slots.values()
        if any(plan.request for plan in self._table.plans if plan is not execution.plan):
            return True
        return any(
            not (slot.course.is_mission_route or bounds.arrived[slot.index]) for slot in slots
        )

    def _give_back(
        self,
        mission_queue: MissionQueue,
        execution: PlanExecution,
        coordinator: Coordinator,
        now: float,
    ) -> None:
        """Have a robot that is held up be planned from where it stands, unless it only queues."""
        traffic = coordinator.traffic
        slot = execution.slot
        is_heard = traffic.bounds.heard_at[slot.index] > now - traffic.lifetime
        if not (is_heard or self._others_are_under_way(execution, coordinator)):
            return  # It goes on as it was planned once it is back.
        chain = coordinator.wait_graph.chain_from(slot)
        if _is_in_a_queue(chain, coordinator) or self._retract(
            mission_queue, execution, coordinator
        ):
            return
        # Its route cannot end here, so it is found anew and may set out in any direction.
        since = traffic.policy_state.permitted_at[slot.index]
        is_free = not any(traffic.stalled[other.index] for other in chain)
        if slot in chain[1:] and is_free and since < traffic.now - _IN_A_CIRCLE:
            traffic.requests.revoke_route(slot, "it waits in a circle of robots")

    def _retract(
        self, mission_queue: MissionQueue, execution: PlanExecution, coordinator: Coordinator
    ) -> bool:
        """Returns whether the robot has given back any of its claim."""
        traffic = coordinator.traffic
        track = execution.track
        plan = execution.plan
        max_stop_s = traffic.bounds.max_stop_s.item(execution.slot.index)
        end = self._anchoring.roadmaps.first_stop(track, max_stop_s)
        last = plan.last_claimed
        if track.route.start + end >= last.end - plan.roadmap.model.clearance / 25:
            return False
        try:
            execution.retract(coordinator, end)
        except Refusal:
            return False
        mission_queue.planned_mission = None
        plan.request = None
        self._anchoring.put_on_lanes(mission_queue, execution)
        return True


def _is_refused_for_good(execution: PlanExecution, coordinator: Coordinator, now: float) -> bool:
    """Whether the plan and the core disagree on its next move, so that waiting will not help."""
    if execution.plan.claimed or now < execution.refused_since + _REFUSED:
        return False
    traffic = coordinator.traffic
    other = traffic.slots.get(execution.waits_for)
    if other is None:
        return True
    return bool(coordinator.wait_graph.standing()[other.index] and not traffic.stuck()[other.index])


def _is_in_a_queue(chain: list[RobotSlot], coordinator: Coordinator) -> bool:
    """Whether the first robot of a chain of waits will get to the end of its claim by waiting."""
    traffic = coordinator.traffic
    slot = chain[0]
    head = chain[-1]
    k = slot.index
    if head in chain[:-1] or head is slot or traffic.stalled[k]:
        return False
    if not traffic.reachability.gets_clear(slot):
        return False
    if not chain[1].course.is_mission_route:
        return not traffic.stalled[chain[1].index]
    if traffic.likely_rests()[k] < traffic.policy_state.clear_by[k] - S_TOLERANCE:
        return False
    return not (head.course.is_mission_route and coordinator.wait_graph.standing()[head.index])
