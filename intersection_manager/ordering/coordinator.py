"""The whole method behind one class: states in, permits out."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..errors import Refusal
from ..geometry.arrays import Floats
from ..geometry.conflict_map import ConflictMap
from ..geometry.course import Course
from ..safety.bounds import Member
from ..safety.messages import Phase, State
from ..safety.trajectories import MOMENT
from .admission import Admission, Entrant
from .late_arrivals import LateArrivals
from .overtaking import Overtaking
from .policies import POLICIES
from .traffic import Traffic
from .wait_graph import WaitGraph

_CRAWL = 0.05
"""The least speed that is advised, as a share of the highest: slower, wheels stick."""


class Permits(NamedTuple):
    """One step's decisions, by slot; see `Command`."""

    accelerate: list[bool]
    stop_by: list[float]
    speed: list[float]


class Coordinator:
    """Each step: `report` the states that have come, then `step`.

    `skew` [s] bounds how much older than the step a state can be whose permit is still of use.
    """

    def __init__(
        self,
        conflict_map: ConflictMap,
        step: float,
        lifetime: float,
        skew: float,
        policy: str,
        priorities: Iterable[tuple[str, str]] = (),
        endless: Iterable[Course] = (),
    ) -> None:
        self.traffic = traffic = Traffic(conflict_map, step, lifetime, skew, priorities)
        self.fleet = traffic.fleet
        self._policy = POLICIES[policy](traffic)
        traffic.partial_permits |= self._policy.paces and not traffic.given
        self._policy.survey()
        self._overtaking = Overtaking(traffic)
        self.late_arrivals = LateArrivals(traffic)
        self.admission = Admission(traffic, self._policy, self.late_arrivals, endless)
        self.wait_graph = WaitGraph(traffic, self._policy, self.late_arrivals)
        self._steps = 0

    def admit(self, entrant: Entrant) -> bool:
        """Let a robot onto the floor now, if that is safe."""
        try:
            self.admission.enter(entrant)
        except Refusal as refusal:
            others = [name for name in refusal.robots if name != entrant.name]
            self.wait_graph.refused[entrant.name] = [*others, entrant.name][0], self.traffic.now
            return False
        self.wait_graph.refused.pop(entrant.name, None)
        return True

    def prepare(self, course: Course) -> bool:
        """Find some of a new course's zones; True once none is left to find."""
        conflict_map = self.traffic.conflict_map
        return not any(
            not conflict_map.compared(course, c) and conflict_map.between(course, c)
            for c in conflict_map.courses
        )

    def reroute(self, member: Member, course: Course, afresh: bool) -> bool:
        """Put a robot on a course that begins where it stands, or on a part of its present one."""
        try:
            self.admission.reroute(member, course, afresh)
        except Refusal:
            return False
        self._overtaking.left(member)
        return True

    def remove(self, name: str) -> None:
        """Free all that the robot holds: it has left the floor, or will not come."""
        self.wait_graph.refused.pop(name, None)
        if member := self.fleet.members.get(name):
            self._policy.left(member)
            self._overtaking.left(member)
            self.late_arrivals.awaited.pop(member, None)
            self.traffic.remove(member)
        self.late_arrivals.settle(name)

    def report(self, member: Member, state: State) -> None:
        """Take in a state that is newer than the last. Noise beyond its permits is not believed."""
        fleet, k, course, yaw = self.fleet, member.slot, member.course, state.yaw
        fleet.s[k] = s = max(min(state.s, fleet.reach.item(k)), fleet.s.item(k))
        fleet.speed[k] = fleet.sure_speed[k] = max(state.speed, 0.0)
        fleet.acceleration[k], fleet.stamp[k] = state.acceleration, state.stamp
        fleet.arrived[k] = state.phase is Phase.ARRIVED
        model = course.model
        if not course.speeds.uniform:
            rising = model.actuator_lag + model.finite_acceleration / model.max_jerk
            ahead = s + model.max_speed * (self.traffic.lifetime + rising)
            fleet.ceiling[k] = course.speeds.highest(s, ahead)
        if s - member.mark[0] > 0.02 * model.clearance or abs(yaw - member.mark[1]) > 0.1:
            member.mark, fleet.active_at[k] = (s, yaw), self.traffic.now

    def step(self) -> Permits:
        traffic, fleet = self.traffic, self.fleet
        traffic.priorities.retire(fleet.s)
        dynamics, movable = fleet.dynamics(), fleet.movable > 0
        lapsed = fleet.stamp >= fleet.lapses - 1e-6
        coasting = np.minimum(fleet.reach, dynamics.highest(MOMENT).stop)
        fleet.reach[:] = np.where(lapsed & (fleet.stamp > -np.inf), coasting, fleet.reach)

        highest = dynamics.highest(traffic.lifetime)
        highest = highest._replace(stop=np.minimum(highest.stop, fleet.goal))
        sight = highest.stop + fleet.speed * (traffic.lifetime - traffic.step)
        if self._policy.revises:
            self._overtaking.step(highest.stop)
        rooms = traffic.planner.rooms(highest, sight)
        wanted = np.minimum(np.minimum(highest.stop, rooms), fleet.wait_at)
        asking = movable & (wanted > fleet.gate)
        self._policy.step(fleet.at(np.flatnonzero(asking)), wanted)
        rooms = np.minimum(rooms, traffic.planner.rooms(highest, sight, only_new=True))
        traffic.reachability.settle()

        room = np.minimum(np.minimum(rooms, fleet.wait_at), fleet.hold)
        stop_by = np.minimum(np.minimum(room, fleet.gate), highest.stop)
        if traffic.partial_permits:
            stop = fleet.s + fleet.speed**2 / (2 * fleet.braking)
            needed = np.where(fleet.speed > 0, stop - 1e-9, stop + fleet.deadband)
        else:
            needed = dynamics.highest(traffic.step).stop
        accelerate = movable & (stop_by >= np.minimum(needed, fleet.goal))
        accelerate &= fleet.arrived == 0
        fleet.reach[accelerate] = np.maximum(fleet.reach, stop_by)[accelerate]
        fleet.lapses[accelerate] = fleet.stamp[accelerate] + traffic.lifetime
        fleet.permitted_at[accelerate] = traffic.now
        fleet.active_at[movable & ~accelerate] = traffic.now
        self.wait_graph.note(rooms, accelerate, stop_by < highest.stop)
        self._steps += 1
        traffic.now = self._steps * traffic.step
        return Permits(accelerate.tolist(), stop_by.tolist(), self._advice(room).tolist())

    def _advice(self, room: Floats) -> Floats:
        """A speed at which the next permits are likely to be whole: a queue runs smoothly."""
        traffic, fleet = self.traffic, self.fleet
        if not traffic.long_permits:
            return np.full(len(room), math.inf)
        reaction = traffic.lifetime + fleet.lag + fleet.braking / (2 * fleet.max_jerk)
        ahead = np.clip(room - fleet.s, 0, 1e9)
        speed = 2 * ahead / (reaction + np.sqrt(reaction**2 + 2 * ahead / fleet.braking))
        return np.maximum(speed, _CRAWL * fleet.ceiling)
