"""The only way from missions to the ordering, and through that to the safety core's requests."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Bools
from ..geometry.course import Course
from ..geometry.tolerances import S_TOLERANCE
from ..ordering.coordinator import Coordinator
from ..protocol.routes import Route
from ..safety.view import RobotSlot

NO_FURTHER_CLAIM = -math.inf


class WantedClaim(NamedTuple):
    """A robot that will have to brake unless its claim extends to `s` [m] along its route."""

    slot: RobotSlot
    s: float


class MotionFlags(NamedTuple):
    """Flags for all robots, by `RobotSlot.index`."""

    may_move: Bools
    stalled: Bools
    lacks_permits: Bools


class MissionTraffic:
    """What missions may know of the traffic, and what they may ask for.

    Distances [m] are along a robot's present route. A request that cannot be granted raises a
    `Refusal`, and changes nothing.
    """

    def __init__(self, coordinator: Coordinator) -> None:
        self._coordinator = coordinator
        self._traffic = coordinator.traffic

    # Requests

    def extend_claim(self, slot: RobotSlot, claim_end: float) -> None:
        self._coordinator.mission_claims.extend(slot, claim_end)

    def reroute(
        self, slot: RobotSlot, route: Route, kept_claims: Sequence[float], claim_end: float
    ) -> None:
        """Replace a route. The robot keeps the claims that end at `kept_claims` on the new route.

        It then claims on to `claim_end`, unless that is `NO_FURTHER_CLAIM`.
        """
        self._coordinator.mission_claims.reroute(slot, route, kept_claims, claim_end)

    def retract(self, slot: RobotSlot, route: Route, kept_claims: Sequence[float]) -> None:
        """Replace a route by a shorter one, and give back all that lies beyond `kept_claims`."""
        self._coordinator.mission_claims.retract(slot, route, kept_claims)

    def revoke_route(self, slot: RobotSlot, reason: str) -> None:
        """Take a robot's route away, so that it is matched to the map again. This never fails."""
        self._traffic.requests.revoke_route(slot, reason)

    def note_denial(self, slot: RobotSlot, blocker: RobotSlot) -> None:
        """Record that a robot on a fixed path has kept a robot from claiming its next move."""
        self._coordinator.starvation.note_denial(slot.name, blocker)

    def ask_for_gap(self, slot: RobotSlot, crossing: Course) -> None:
        """Ask the robots on fixed paths to leave a gap, in which a robot can drive `crossing`."""
        self._coordinator.gaps.ask(slot, crossing)

    def note_claim(self, slot: RobotSlot) -> None:
        """Record that a robot has claimed a move, and so no longer waits for a gap."""
        self._coordinator.gaps.close(slot)
        self._coordinator.starvation.forget(slot.name)

    def allow_turn_at(self, slot: RobotSlot, s: float) -> None:
        """Ask for permits to turn on the spot at `s`, until `clear_turns` is called."""
        self._traffic.policy_state.turn_s[slot.index] = s

    def clear_turns(self) -> None:
        self._traffic.policy_state.turn_s[:] = math.inf

    # Claims and the floor

    def wanted_claims(self) -> list[WantedClaim]:
        """The robots whose claims are too short for their next permits."""
        bounds = self._traffic.bounds
        wanted = bounds.dynamics().highest(self._traffic.lifetime).stop
        asking = self._traffic.view.movable() & (wanted > np.minimum(bounds.claim_end, bounds.goal))
        slots = bounds.at(np.flatnonzero(asking))
        return [WantedClaim(slot=slot, s=wanted.item(slot.index)) for slot in slots]

    def claim_end(self, slot: RobotSlot) -> float:
        return self._traffic.bounds.claim_end.item(slot.index)

    def max_stop_s(self, slot: RobotSlot) -> float:
        """The furthest that a robot may get on the permits that it has had."""
        return self._traffic.bounds.max_stop_s.item(slot.index)

    def obstacles(self) -> Mapping[str, Iterable[Course]]:
        """For each robot that is an obstacle, the courses at whose ends it may stand."""
        return self._traffic.view.obstacles

    def parking_robots(self) -> Iterable[RobotSlot]:
        """The robots on fixed paths that will stay at the ends of those paths."""
        return self._traffic.parking

    def expected_robots(self) -> Mapping[str, tuple[Course, float]]:
        """The robots that have yet to be admitted, each with its course and its `s` on that."""
        return self._coordinator.expected.starts

    def first_on_a_fixed_path(self, names: Iterable[str]) -> RobotSlot | None:
        slots = (self._traffic.slots[name] for name in names if name in self._traffic.slots)
        return next((slot for slot in slots if not slot.course.is_mission_route), None)

    def has_fixed_traffic(self) -> bool:
        """Whether any robot has yet to finish a fixed path."""
        arrived = self._traffic.bounds.arrived
        slots = self._traffic.slots.values()
        return any(not (slot.course.is_mission_route or arrived[slot.index]) for slot in slots)

    # Waits

    def motion_flags(self, duration: float) -> MotionFlags:
        """The flags as they are now. A robot `lacks_permits` if it had none for `duration` [s]."""
        return MotionFlags(
            stalled=self._traffic.stalled,
            may_move=self._traffic.view.movable(),
            lacks_permits=self._traffic.policy_state.permitted_at < self._traffic.now - duration,
        )

    def is_fresh_and_ready(self, slot: RobotSlot, now: float) -> bool:
        """Whether a robot has reported within the lifetime of a command, and is not suspended.

        The safety core suspends a robot that is at fault, off its route, absent, unconfirmed or
        not ready, even while that robot goes on reporting.
        """
        return bool(self._traffic.bounds.ready_report_at[slot.index] > now - self._traffic.lifetime)

    def is_worth_waiting_for(self, name: str) -> bool:
        """Whether a robot is under way, or is stuck and so will be dealt with in its own right."""
        slot = self._traffic.slots.get(name)
        if slot is None:
            return False
        is_standing = self._coordinator.wait_graph.standing()[slot.index]
        return not is_standing or bool(self._traffic.stuck()[slot.index])

    def is_free_to_go(self, slot: RobotSlot) -> bool:
        """Whether nothing holds a robot up any more, so that its next permit is due."""
        if self._traffic.stalled[slot.index] or not self._traffic.view.movable()[slot.index]:
            return False
        return self._coordinator.wait_graph.wait_of(slot.name) is None

    def wait_chain(self, slot: RobotSlot) -> list[RobotSlot]:
        """A robot, the robot that it waits for, and so on. A circle ends with a repeat."""
        return self._coordinator.wait_graph.chain_from(slot)

    def is_a_queue(self, chain: list[RobotSlot]) -> bool:
        """Whether the first robot of a `wait_chain` will get to the end of its claim by waiting."""
        traffic = self._traffic
        slot = chain[0]
        head = chain[-1]
        if head in chain[:-1] or head is slot or traffic.stalled[slot.index]:
            return False
        if not traffic.reachability.gets_clear(slot):
            return False
        ahead = chain[1]
        if not ahead.course.is_mission_route:
            return not traffic.stalled[ahead.index]
        likely_stop = traffic.likely_rests()[slot.index]
        if likely_stop < traffic.policy_state.clear_by[slot.index] - S_TOLERANCE:
            return False
        if not head.course.is_mission_route:
            return True
        return not self._coordinator.wait_graph.standing()[head.index]

    def is_a_deadlock(self, chain: list[RobotSlot], duration: float) -> bool:
        """Whether a `wait_chain` is a circle with no stall, and has lasted for `duration` [s]."""
        traffic = self._traffic
        slot = chain[0]
        if slot not in chain[1:] or any(traffic.stalled[other.index] for other in chain):
            return False
        return bool(traffic.policy_state.permitted_at[slot.index] < traffic.now - duration)
