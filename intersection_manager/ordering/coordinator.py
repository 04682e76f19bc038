"""The policy and all that serves it, behind one class. Each term has a coordinator of its own."""

import math
from collections.abc import Iterable

import numpy as np

from ..errors import Refusal
from ..geometry.arrays import Bools, Floats
from ..geometry.course import Course
from ..geometry.tolerances import NEGLIGIBLE
from ..safety.requests import Requests
from ..safety.view import Permits, PolicyLimits, RobotSlot
from .admission import Admission, AdmissionRequest
from .bypass import Bypass
from .crowded_loops import plan_crossing_gap
from .expected_robots import ExpectedRobots
from .gaps import GapMaker
from .mission_claims import MissionClaims
from .policies import POLICIES
from .priority_swapper import PrioritySwapper
from .starvation import StarvationDetector
from .traffic import STALL_TIME, PermitMode, Traffic
from .wait_graph import RefusedEntry, WaitGraph

_LEAST_ADVICE = 0.05
"""No lower speed is advised, as a share of the highest, since slower wheels stick."""

_FAR = 1e9
"""This distance [m] stands in for infinity, where that would give no number."""


class Coordinator:
    """In each step, call `propose`, and then `note` what the core has made of the proposal.

    `priorities` are the pairs (higher, lower) that the user has fixed. `endless` are the courses on
    which robots keep coming.
    """

    def __init__(
        self,
        requests: Requests,
        policy: str,
        priorities: Iterable[tuple[str, str]] = (),
        endless: Iterable[Course] = (),
    ) -> None:
        traffic = Traffic(requests, priorities)
        self.traffic = traffic
        self.starvation = StarvationDetector(traffic)
        self._policy = POLICIES[policy](traffic, self.starvation)
        is_paced = self._policy.paces and not traffic.given_priorities
        if is_paced and traffic.permit_mode is PermitMode.WHOLE_STEP:
            traffic.permit_mode = PermitMode.PARTIAL
        self._policy.update_layout()
        self._swapper = PrioritySwapper(traffic)
        self._bypass = Bypass(self._policy)
        self.gaps = GapMaker(self._policy)
        self.mission_claims = MissionClaims(self._policy)
        self.expected = ExpectedRobots(traffic)
        self.admission = Admission(self._policy, self.expected, endless)
        self.wait_graph = WaitGraph(self._policy, self.expected)
        self._obstructed = np.zeros(0, np.bool_)
        """By slot, whether an obstacle leaves a robot no room for a permit."""
        self._closing_up: dict[RobotSlot, float] = {}
        """The missions that give up their spacing, for as long as their safe stop is this one."""
        self._steps = 0

    def admit(self, request: AdmissionRequest) -> bool:
        """Let a robot onto the floor now, if that is safe. Returns whether it was."""
        name = request.name
        try:
            self.admission.place([request], under_way=True)
        except Refusal as refusal:
            blocker = next((other for other in refusal.robots if other != name), name)
            self.wait_graph.refused[name] = RefusedEntry(blocker=blocker, time=self.traffic.now)
            if blocker != name and blocker in self.traffic.slots:
                self.starvation.note_denial(name, self.traffic.slots[blocker])
            return False
        self.starvation.forget(name)
        self.wait_graph.refused.pop(name, None)
        return True

    def remove(self, name: str) -> None:
        """Forget a robot that leaves the floor, or that will not come."""
        self.starvation.forget(name)
        self.wait_graph.refused.pop(name, None)
        if slot := self.traffic.known.get(name):
            self._policy.on_leave(slot)
            self._swapper.on_leave(slot)
            self._bypass.on_leave(slot)
            self.gaps.close(slot)
            self.expected.awaited.pop(slot, None)
            self.traffic.remove(slot)
        self.expected.forget(name)

    def propose(self) -> PolicyLimits:
        """Ask for claims and priorities, and say how far and how fast each robot should go."""
        traffic = self.traffic
        view = traffic.view
        bounds = traffic.bounds
        state = traffic.policy_state
        traffic.note_round_trips()
        state.note_motion(bounds.s, bounds.yaw, traffic.now)

        self._bypass.step(view.wanted())
        if self._policy.swaps_priorities:
            self._swapper.step(view.wanted())

        # A robot claims nothing beyond a place where it has to wait anyway.
        obstacle_stops = view.clear_until() - state.standoff
        waits = np.minimum(np.minimum(state.wait_s, obstacle_stops), self._gap_stops())
        wanted = np.minimum(np.minimum(view.wanted(), view.safe_stops()), waits)
        asking = view.movable() & (wanted > bounds.claim_end) & ~state.on_mission
        self._policy.step(bounds.at(np.flatnonzero(asking)), wanted)
        traffic.reachability.settle()

        hold = np.minimum(waits, state.hold_s)
        shortest = self._shortest_permits()
        self._obstructed = obstacle_stops < shortest
        safe_stops = view.safe_stops()
        following = (safe_stops < bounds.claim_end) & state.on_mission
        spaced = safe_stops - self._mission_spacing(following, safe_stops)
        hold[following] = np.minimum(hold, spaced)[following]
        return PolicyLimits(hold, shortest, self._advised_speeds(np.minimum(safe_stops, hold)))

    def note(self, permits: Permits) -> None:
        """Take in the permits that the core has given, and end the step."""
        traffic = self.traffic
        view = traffic.view
        told_to_stand = view.movable() & ~(permits.accelerate | self._obstructed)
        traffic.policy_state.permitted_at[permits.accelerate] = traffic.now
        traffic.policy_state.active_at[told_to_stand] = traffic.now
        self.wait_graph.note(
            safe_stops=view.safe_stops(),
            permitted=permits.accelerate,
            restrained=permits.stop_by < view.wanted(),
        )
        self._steps += 1
        traffic.now = self._steps * traffic.step

    def _gap_stops(self) -> Floats:
        """Return, by slot, where robots wait to keep a gap open for another."""
        stops = self.gaps.stops()
        if plan_crossing_gap(self._policy):
            return np.minimum(stops, self.traffic.policy_state.gap_s)
        return stops

    def _mission_spacing(self, following: Bools, safe_stops: Floats) -> Floats:
        """Return how much further back [m] than it must each mission stays, to be able to turn.

        A robot that stands in a circle of waits closes up, since the others need that space.
        """
        traffic = self.traffic
        state = traffic.policy_state
        self._closing_up = {
            slot: safe_stop
            for slot, safe_stop in self._closing_up.items()
            if slot.name in traffic.slots and safe_stops[slot.index] == safe_stop
        }
        can_close_up = following & (safe_stops > traffic.bounds.s + state.deadband)
        for slot in traffic.bounds.at(np.flatnonzero(can_close_up & self.wait_graph.standing())):
            if slot in self.wait_graph.chain_from(slot)[1:]:
                self._closing_up[slot] = safe_stops.item(slot.index)
        spacing = state.spacing.copy()
        indices = [slot.index for slot in self._closing_up]
        # Two robots that touch could not even back away from each other.
        spacing[indices] = state.deadband[indices] / 2
        return spacing

    def _shortest_permits(self) -> Floats:
        """Return, by slot, where [m] the shortest permit that is worth giving would end."""
        traffic = self.traffic
        bounds = traffic.bounds
        state = traffic.policy_state
        if traffic.permit_mode is PermitMode.LONG:
            # A real controller nears its stop ever more slowly, and would then count as stalled.
            creep_speed = np.where(state.on_mission, 0.0, state.deadband / STALL_TIME)
            is_moving = bounds.speed > creep_speed
        else:
            is_moving = bounds.speed > 0
        stop = bounds.s + bounds.speed**2 / (2 * bounds.braking)
        shortest = np.where(is_moving, stop - NEGLIGIBLE, stop + state.deadband)
        if traffic.permit_mode is PermitMode.WHOLE_STEP:
            whole_step = bounds.dynamics().highest(traffic.step).stop
            shortest = np.where(state.on_mission, shortest, whole_step)
        # With short steps or a weak motor, even a whole permit may be shorter than the deadband.
        shortest = np.minimum(shortest, traffic.view.wanted())
        return np.minimum(shortest, np.minimum(bounds.goal, state.turn_s))

    def _advised_speeds(self, stops: Floats) -> Floats:
        """Return speeds [m/s] at which the next permits are likely to be whole.

        A queue then runs smoothly. Each speed v solves v reaction + v²/(2 braking) = stop - s.
        """
        traffic = self.traffic
        bounds = traffic.bounds
        if traffic.permit_mode is not PermitMode.LONG:
            return np.full(len(stops), math.inf)
        reaction = traffic.lifetime + bounds.lag + bounds.braking / (2 * bounds.max_jerk)
        reaction -= traffic.spares
        ahead = np.clip(stops - bounds.s, 0, _FAR)
        speed = 2 * ahead / (reaction + np.sqrt(reaction**2 + 2 * ahead / bounds.braking))
        return np.maximum(speed, _LEAST_ADVICE * bounds.ceiling)
