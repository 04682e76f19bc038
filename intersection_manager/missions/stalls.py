"""Deals with robots that do not get on as planned, because they have stalled or are held up."""

import math
from collections.abc import Iterable

from ..errors import Refusal
from ..planning.plan import Plan
from ..safety.records import Presence
from .escalation import EscalationAction, EscalationEvent
from .mission_queue import MissionQueue
from .mission_traffic import MissionTraffic, MotionFlags
from .plan_anchoring import PlanAnchoring
from .plan_execution import PlanExecution

_STALL_CONFIRMATION_TIME = 1.0
"""How long [s] a robot has to count as stalled before others are sent round it."""

_STUCK_TIME = 3.0
"""A robot that has been stalled for this long [s], although it has permits, is stuck."""

_HELD_UP_TIME = 3.0
"""A robot that has had no permit for this long [s] gives back what it has claimed."""

_DEADLOCK_TIME = 4.0
"""A robot that still waits in a circle after this long [s] gives up its route as well."""

_REFUSED_TIME = 10.0
"""A robot whose turn has come, and whose claim is refused for this long [s], is planned again."""


class StallHandler:
    """Gives back claims that cannot be driven, and has plans go round robots that do not move."""

    def __init__(self, anchoring: PlanAnchoring) -> None:
        self._anchoring = anchoring
        self._table = anchoring.table
        self._stalled_since: dict[Plan, float] = {}
        self._absent_at: dict[str, float] = {}

    def review(self, queues: Iterable[MissionQueue], traffic: MissionTraffic, now: float) -> None:
        flags = traffic.motion_flags(_HELD_UP_TIME)
        if not flags.may_move.any():  # The whole fleet has been stopped, and nobody is to blame.
            self._stalled_since = {}
            return
        for queue in queues:
            execution = queue.execution
            if execution is None:
                continue
            index = execution.slot.index
            self._review_claim(queue, execution, traffic, flags, now)
            self._update_stall(execution, bool(flags.stalled[index]), now)
            if execution.plan.stalled and flags.may_move[index] and not flags.lacks_permits[index]:
                self._try_another_way(queue, execution, traffic, now)
        self._stalled_since = {
            plan: since for plan, since in self._stalled_since.items() if plan in self._table.plans
        }

    def _review_claim(
        self,
        queue: MissionQueue,
        execution: PlanExecution,
        traffic: MissionTraffic,
        flags: MotionFlags,
        now: float,
    ) -> None:
        index = execution.slot.index
        # A robot that has long been idle has had no permit either, but was not held up.
        is_held_up = flags.lacks_permits[index] and now > execution.claimed_at + _HELD_UP_TIME
        keeps_claim = self._has_just_returned(queue, now) or queue.track.route_revoked
        if execution.plan.claimed_moves and is_held_up and not keeps_claim:
            self._give_back_claim(queue, execution, traffic, now)
        elif flags.may_move[index] and _is_refused_for_good(execution, traffic, now):
            self._restart_from_pose(execution, traffic)
        elif execution.is_refused and not execution.plan.claimed_moves:
            self._learn_conflict(execution)

    def _has_just_returned(self, queue: MissionQueue, now: float) -> bool:
        """A robot that was absent gets time to use its claim, before it has to give that back."""
        if queue.track.presence is not Presence.PRESENT:
            self._absent_at[queue.name] = now
            return False
        return 0 <= now - self._absent_at.get(queue.name, -math.inf) < _HELD_UP_TIME

    def _update_stall(self, execution: PlanExecution, is_stalled: bool, now: float) -> None:
        """Set `Plan.stalled` once a stall has lasted, and clear it when the robot moves again."""
        plan = execution.plan
        if not is_stalled:
            self._stalled_since.pop(plan, None)
            if plan.stalled:
                plan.stalled = False
                plan.make_due()
                self._table.require_retiming()
        elif not plan.stalled:
            since = self._stalled_since.setdefault(plan, now)
            if now >= since + _STALL_CONFIRMATION_TIME:
                plan.stalled = True
                last = plan.last_claimed
                self._anchoring.reserve_claim(execution, last.stop_pose, last.odometer)

    def _try_another_way(
        self, queue: MissionQueue, execution: PlanExecution, traffic: MissionTraffic, now: float
    ) -> None:
        """What stops a robot that has a permit need not stop it in the other direction."""
        state = queue.track.state
        is_stuck = now >= self._stalled_since.get(execution.plan, now) + _STUCK_TIME
        if is_stuck and queue.mission and state and not state.blocked:
            action = queue.mission.escalation.handle(EscalationEvent.ROBOT_STUCK, now)
            if action is EscalationAction.REVOKE_ROUTE:
                traffic.revoke_route(execution.slot, "it is stuck despite its permit")

    def _restart_from_pose(self, execution: PlanExecution, traffic: MissionTraffic) -> None:
        if execution.is_at_rest and not execution.waits_for:
            # With no robot in the way, this is a car that cannot steer onto its move.
            self._anchoring.restart_as_reported(execution)
        else:
            traffic.revoke_route(execution.slot, "it cannot make its next move")

    def _learn_conflict(self, execution: PlanExecution) -> None:
        """Add the conflict for which the core refuses a move, if the roadmap has missed it.

        The resources at a temporary node have no padding, and so may miss a real contact.
        """
        plan = execution.plan
        plans = self._anchoring.executions
        other = next((own for own in plans if own.name == execution.waits_for), None)
        move = plan.visits[1].move if plan.has_moves else None
        if move is None or other is None or other.claimed_moves or self._table.broken:
            return
        ours = plan.visits[0].stop_pose
        theirs = other.visits[0].stop_pose
        lacks_padding = ours.node.is_temporary or theirs.node.is_temporary
        if lacks_padding and theirs.resource not in move.swept.conflicts:
            move.swept.add_conflict(theirs.resource)
            self._table.cut_to_claims(other)
            self._table.cut_to_claims(plan)

    def _give_back_claim(
        self, queue: MissionQueue, execution: PlanExecution, traffic: MissionTraffic, now: float
    ) -> None:
        """Have a robot that is held up be planned from where it stands, unless it only queues."""
        slot = execution.slot
        is_ready = traffic.is_fresh_and_ready(slot, now)
        if not (is_ready or self._others_are_under_way(execution, traffic)):
            return  # The robot goes on as it was planned once it is back.
        if traffic.is_free_to_go(slot):
            return  # The robot is about to leave, and others may have claimed its place already.
        chain = traffic.wait_chain(slot)
        if traffic.is_a_queue(chain) or self._retract(queue, execution, traffic):
            return
        # The route cannot end here. With a new one, the robot may start in any direction.
        if traffic.is_a_deadlock(chain, _DEADLOCK_TIME):
            traffic.revoke_route(slot, "it waits in a circle of robots")

    def _others_are_under_way(self, execution: PlanExecution, traffic: MissionTraffic) -> bool:
        """Whether any other robot has a mission, or a fixed path to finish."""
        others = (plan for plan in self._table.plans if plan is not execution.plan)
        return any(plan.request for plan in others) or traffic.has_fixed_traffic()

    def _retract(
        self, queue: MissionQueue, execution: PlanExecution, traffic: MissionTraffic
    ) -> bool:
        """Give back as much of a claim as the robot cannot have driven. Returns whether any."""
        plan = execution.plan
        track = execution.track
        end = self._anchoring.roadmaps.first_stop(track, traffic.max_stop_s(execution.slot))
        least_gain = plan.roadmap.model.clearance / 25
        if track.route.start + end >= plan.last_claimed.odometer - least_gain:
            return False
        try:
            execution.retract(traffic, end)
        except Refusal:
            return False
        queue.planned_mission = None
        plan.request = None
        self._anchoring.restart_on_lanes(queue, execution)
        return True


def _is_refused_for_good(execution: PlanExecution, traffic: MissionTraffic, now: float) -> bool:
    """Whether the plan and the core disagree on the next move, so that waiting will not help."""
    if execution.plan.claimed_moves or now < execution.refused_since + _REFUSED_TIME:
        return False
    return not traffic.is_worth_waiting_for(execution.waits_for)
