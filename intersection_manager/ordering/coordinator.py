"""The policy and all that serves it, behind one class: what the core is asked for in a term."""

import math
from collections.abc import Iterable

import numpy as np

from ..errors import Refusal
from ..geometry.arrays import Bools, Floats
from ..geometry.course import Course
from ..safety.requests import Requests
from ..safety.view import Member, Permits, Wishes
from .admission import Admission, Entrant
from .bypass import Bypass
from .gaps import Gaps
from .late_arrivals import LateArrivals
from .mission_claims import MissionClaims
from .policies import POLICIES
from .priority_swapper import Overtaking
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
        self._overtaking = Overtaking(traffic)
        self._bypass = Bypass(traffic, self._policy)
        self.gaps = Gaps(traffic, self._policy)
        self.mission_claims = MissionClaims(traffic, self._policy)
        self.late_arrivals = LateArrivals(traffic)
        self.admission = Admission(traffic, self._policy, self.late_arrivals, endless)
        self.wait_graph = WaitGraph(traffic, self._policy, self.late_arrivals)
        self._obstructed = np.zeros(0, np.bool_)
        self._closing_up: dict[Member, float] = {}
        """The missions that close up, each to the room that it has."""
        self._steps = 0

    def admit(self, entrant: Entrant) -> bool:
        """Let a robot onto the floor now, if that is safe."""
        try:
            self.admission.place([entrant], under_way=True)
        except Refusal as refusal:
            others = [name for name in refusal.robots if name != entrant.name]
            self.wait_graph.refused[entrant.name] = [*others, entrant.name][0], self.traffic.now
            if others and (blocker := self.traffic.members.get(others[0])):
                self.traffic.starvation.note_denial(entrant.name, blocker)
            return False
        self.traffic.starvation.forget(entrant.name)
        self.wait_graph.refused.pop(entrant.name, None)
        return True

    def remove(self, name: str) -> None:
        """The robot leaves the floor, or will not come."""
        self.traffic.starvation.forget(name)
        self.wait_graph.refused.pop(name, None)
        if member := self.traffic.known.get(name):
            self._policy.left(member)
            self._overtaking.left(member)
            self._bypass.left(member)
            self.gaps.close(member)
            self.late_arrivals.awaited.pop(member, None)
            self.traffic.remove(member)
        self.late_arrivals.settle(name)

    def propose(self) -> Wishes:
        """Ask for claims and priorities, and say how far each robot should go."""
        traffic, view = self.traffic, self.traffic.view
        bounds, pacing = traffic.bounds, traffic.pacing
        traffic.note_round_trips()
        pacing.note_motion(bounds.s, bounds.yaw, traffic.now)
        self._bypass.step(view.wanted())
        if self._policy.revises:
            self._overtaking.step(view.wanted())
        clear_until = view.clear_until() - pacing.berth
        barrier = np.minimum(np.minimum(pacing.wait_at, clear_until), self.gaps.barriers())
        wanted = np.minimum(np.minimum(view.wanted(), view.rooms()), barrier)
        asking = view.movable() & (wanted > bounds.gate) & (pacing.spacing == 0)
        self._policy.step(bounds.at(np.flatnonzero(asking)), wanted)
        traffic.reachability.settle()
        hold, least = np.minimum(barrier, pacing.hold), self._least()
        self._obstructed, rooms = clear_until < least, view.rooms()
        following = (rooms < bounds.gate) & (pacing.spacing > 0)
        hold[following] = np.minimum(hold, rooms - self._spacing(following, rooms))[following]
        return Wishes(hold, least, self._advice(np.minimum(rooms, hold)))

    def note(self, permits: Permits) -> None:
        traffic, view, pacing = self.traffic, self.traffic.view, self.traffic.pacing
        pacing.permitted_at[permits.accelerate] = traffic.now
        pacing.active_at[view.movable() & ~(permits.accelerate | self._obstructed)] = traffic.now
        self.wait_graph.note(view.rooms(), permits.accelerate, permits.stop_by < view.wanted())
        self._steps += 1
        traffic.now = self._steps * traffic.step

    def _spacing(self, following: Bools, rooms: Floats) -> Floats:
        """How much further back than it must a mission stays, to have room to turn back.

        One that stands closes up if its waits lead back to it, since the others need that space.
        """
        traffic, bounds, pacing = self.traffic, self.traffic.bounds, self.traffic.pacing
        self._closing_up = {
            member: room
            for member, room in self._closing_up.items()
            if member.name in traffic.members and rooms[member.slot] == room
        }
        has_room = following & (rooms > bounds.s + pacing.deadband)
        for member in bounds.at(np.flatnonzero(has_room & self.wait_graph.standing())):
            if member in self.wait_graph.chain_from(member)[1:]:
                self._closing_up[member] = rooms.item(member.slot)
        spacing, slots = pacing.spacing.copy(), [member.slot for member in self._closing_up]
        # Two robots that touch could not even back away from each other.
        spacing[slots] = pacing.deadband[slots] / 2
        return spacing

    def _least(self) -> Floats:
        """The shortest permits that are worth giving."""
        traffic, bounds = self.traffic, self.traffic.bounds
        pacing, stop = traffic.pacing, bounds.s + bounds.speed**2 / (2 * bounds.braking)
        # A real controller nears its stop ever more slowly, and would then count as stalled.
        creep = pacing.deadband / STALL * (pacing.spacing == 0) * traffic.long_permits
        needed = np.where(bounds.speed > creep, stop - 1e-9, stop + pacing.deadband)
        if not traffic.partial_permits:
            whole = bounds.dynamics().highest(traffic.step).stop
            needed = np.where(pacing.spacing > 0, needed, whole)
        # With short steps or a weak motor, even a whole permit may be shorter than the deadband.
        needed = np.minimum(needed, traffic.view.wanted())
        return np.minimum(needed, np.minimum(bounds.goal, pacing.turn_at))

    def _advice(self, room: Floats) -> Floats:
        """A speed at which the next permits are likely to be whole: a queue runs smoothly."""
        traffic, bounds = self.traffic, self.traffic.bounds
        if not traffic.long_permits:
            return np.full(len(room), math.inf)
        reaction = traffic.lifetime + bounds.lag + bounds.braking / (2 * bounds.max_jerk)
        reaction -= traffic.spares
        ahead = np.clip(room - bounds.s, 0, 1e9)
        speed = 2 * ahead / (reaction + np.sqrt(reaction**2 + 2 * ahead / bounds.braking))
        return np.maximum(speed, _CRAWL * bounds.ceiling)
