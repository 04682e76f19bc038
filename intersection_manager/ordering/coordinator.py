"""The policy and all that serves it, behind one class: what the core is asked for in a term."""

import math
from collections.abc import Iterable

import numpy as np

from ..errors import Refusal
from ..geometry.arrays import Bools, Floats
from ..geometry.course import Course
from ..safety.requests import Requests
from ..safety.view import Permits, PolicyLimits, RobotSlot
from .admission import Admission, AdmissionRequest
from .bypass import Bypass
from .gaps import GapMaker
from .late_arrivals import LateArrivals
from .mission_claims import MissionClaims
from .policies import POLICIES
from .priority_swapper import PrioritySwapper
from .traffic import STALL, Traffic
from .wait_graph import WaitGraph

_CRAWL = 0.05
"""The least speed that is advised, as a share of the highest: slower, wheels stick."""


class Coordinator:
    """Each step: `propose`, then `note` what the core has made of it."""

    def __init__(
        self,
        requests: Requests,
        policy: str,
        priorities: Iterable[tuple[str, str]] = (),
        endless: Iterable[Course] = (),
    ) -> None:
        self.traffic = traffic = Traffic(requests, priorities)
        self._policy = POLICIES[policy](traffic)
        traffic.partial_permits |= self._policy.paces and not traffic.given
        self._policy.survey()
        self._overtaking = PrioritySwapper(traffic)
        self._bypass = Bypass(traffic, self._policy)
        self.gaps = GapMaker(traffic, self._policy)
        self.mission_claims = MissionClaims(traffic, self._policy)
        self.late_arrivals = LateArrivals(traffic)
        self.admission = Admission(traffic, self._policy, self.late_arrivals, endless)
        self.wait_graph = WaitGraph(traffic, self._policy, self.late_arrivals)
        self._obstructed = np.zeros(0, np.bool_)
        self._closing_up: dict[RobotSlot, float] = {}
        """The missions that close up, each to the room that it has."""
        self._steps = 0

    def admit(self, entrant: AdmissionRequest) -> bool:
        """Let a robot onto the floor now, if that is safe."""
        try:
            self.admission.place([entrant], under_way=True)
        except Refusal as refusal:
            others = [name for name in refusal.robots if name != entrant.name]
            self.wait_graph.refused[entrant.name] = [*others, entrant.name][0], self.traffic.now
            if others and (blocker := self.traffic.slots.get(others[0])):
                self.traffic.starvation.note_denial(entrant.name, blocker)
            return False
        self.traffic.starvation.forget(entrant.name)
        self.wait_graph.refused.pop(entrant.name, None)
        return True

    def remove(self, name: str) -> None:
        """The robot leaves the floor, or will not come."""
        self.traffic.starvation.forget(name)
        self.wait_graph.refused.pop(name, None)
        if slot := self.traffic.known.get(name):
            self._policy.left(slot)
            self._overtaking.left(slot)
            self._bypass.left(slot)
            self.gaps.close(slot)
            self.late_arrivals.awaited.pop(slot, None)
            self.traffic.remove(slot)
        self.late_arrivals.settle(name)

    def propose(self) -> PolicyLimits:
        """Ask for claims and priorities, and say how far each robot should go."""
        traffic = self.traffic
        view = self.traffic.view
        bounds = traffic.bounds
        policy_state = traffic.policy_state
        traffic.note_round_trips()
        policy_state.note_motion(bounds.s, bounds.yaw, traffic.now)
        self._bypass.step(view.wanted())
        if self._policy.revises:
            self._overtaking.step(view.wanted())
        clear_until = view.clear_until() - policy_state.berth
        barrier = np.minimum(np.minimum(policy_state.wait_at, clear_until), self.gaps.barriers())
        wanted = np.minimum(np.minimum(view.wanted(), view.safe_stops()), barrier)
        asking = view.movable() & (wanted > bounds.claim_end) & (policy_state.spacing == 0)
        self._policy.step(bounds.at(np.flatnonzero(asking)), wanted)
        traffic.reachability.settle()
        hold = np.minimum(barrier, policy_state.hold)
        least = self._least()
        self._obstructed, safe_stops = clear_until < least, view.safe_stops()
        following = (safe_stops < bounds.claim_end) & (policy_state.spacing > 0)
        hold[following] = np.minimum(hold, safe_stops - self._spacing(following, safe_stops))[
            following
        ]
        return PolicyLimits(hold, least, self._advice(np.minimum(safe_stops, hold)))

    def note(self, permits: Permits) -> None:
        traffic = self.traffic
        view = self.traffic.view
        policy_state = self.traffic.policy_state
        policy_state.permitted_at[permits.accelerate] = traffic.now
        policy_state.active_at[view.movable() & ~(permits.accelerate | self._obstructed)] = (
            traffic.now
        )
        self.wait_graph.note(view.safe_stops(), permits.accelerate, permits.stop_by < view.wanted())
        self._steps += 1
        traffic.now = self._steps * traffic.step

    def _spacing(self, following: Bools, safe_stops: Floats) -> Floats:
        """How much further back than it must a mission stays, to have room to turn back.

        One that stands closes up if its waits lead back to it, since the others need that space.
        """
        traffic = self.traffic
        bounds = self.traffic.bounds
        policy_state = self.traffic.policy_state
        self._closing_up = {
            slot: room
            for slot, room in self._closing_up.items()
            if slot.name in traffic.slots and safe_stops[slot.index] == room
        }
        has_room = following & (safe_stops > bounds.s + policy_state.deadband)
        for slot in bounds.at(np.flatnonzero(has_room & self.wait_graph.standing())):
            if slot in self.wait_graph.chain_from(slot)[1:]:
                self._closing_up[slot] = safe_stops.item(slot.index)
        spacing = policy_state.spacing.copy()
        indices = [slot.index for slot in self._closing_up]
        # Two robots that touch could not even back away from each other.
        spacing[indices] = policy_state.deadband[indices] / 2
        return spacing

    def _least(self) -> Floats:
        """The shortest permits that are worth giving."""
        traffic = self.traffic
        bounds = self.traffic.bounds
        policy_state = traffic.policy_state
        stop = bounds.s + bounds.speed**2 / (2 * bounds.braking)
        # A real controller nears its stop ever more slowly, and would then count as stalled.
        creep = policy_state.deadband / STALL * (policy_state.spacing == 0) * traffic.long_permits
        needed = np.where(bounds.speed > creep, stop - 1e-9, stop + policy_state.deadband)
        if not traffic.partial_permits:
            whole = bounds.dynamics().highest(traffic.step).stop
            needed = np.where(policy_state.spacing > 0, needed, whole)
        # With short steps or a weak motor, even a whole permit may be shorter than the deadband.
        needed = np.minimum(needed, traffic.view.wanted())
        return np.minimum(needed, np.minimum(bounds.goal, policy_state.turn_at))

    def _advice(self, room: Floats) -> Floats:
        """A speed at which the next permits are likely to be whole: a queue runs smoothly."""
        traffic = self.traffic
        bounds = self.traffic.bounds
        if not traffic.long_permits:
            return np.full(len(room), math.inf)
        reaction = traffic.lifetime + bounds.lag + bounds.braking / (2 * bounds.max_jerk)
        reaction -= traffic.spares
        ahead = np.clip(room - bounds.s, 0, 1e9)
        speed = 2 * ahead / (reaction + np.sqrt(reaction**2 + 2 * ahead / bounds.braking))
        return np.maximum(speed, _CRAWL * bounds.ceiling)
