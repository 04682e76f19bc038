"""The whole method behind one class: states in, permits out."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..errors import Refusal
from .admission import Admission, Entrant
from .arrays import Floats
from .atlas import Atlas
from .course import Course
from .dynamics import MOMENT
from .fleet import Member
from .policies import POLICIES
from .policies.revision import Revision
from .traffic import Traffic
from .waiting import Reason, Wait, find_deadlock

_DEADLOCK_AFTER = 4.0
"""How long [s] robots must have gone without a permit to count as stuck."""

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
        atlas: Atlas,
        step: float,
        lifetime: float,
        skew: float,
        policy: str,
        priorities: Iterable[tuple[str, str]] = (),
        endless: Iterable[Course] = (),
    ) -> None:
        self.traffic = traffic = Traffic(atlas, step, lifetime, skew, priorities)
        self.fleet = traffic.fleet
        self._policy = POLICIES[policy](traffic)
        traffic.partial_permits |= self._policy.paces and not traffic.given
        self._policy.survey()
        self._revision = Revision(traffic)
        self.admission = Admission(traffic, self._policy, endless)
        self.deadlock: tuple[str, ...] | None = None
        self._suspected: tuple[str, ...] | None = None
        self._outside: dict[str, str] = {}
        self._rooms: Floats = np.zeros(0)
        self._permitted = self._restrained = np.zeros(0, np.bool_)
        self._steps = 0

    def admit(self, entrant: Entrant) -> bool:
        """Let a robot onto the floor now, if that is safe."""
        try:
            self.admission.enter(entrant)
        except Refusal as refusal:
            others = [name for name in refusal.robots if name != entrant.name]
            self._outside[entrant.name] = others[0] if others else entrant.name
            return False
        self._outside.pop(entrant.name, None)
        return True

    def prepare(self, course: Course) -> bool:
        """Find some of a new course's zones; True once none is left to find."""
        atlas = self.traffic.atlas
        return not any(
            not atlas.compared(course, c) and atlas.between(course, c) for c in atlas.courses
        )

    def reroute(self, member: Member, course: Course, afresh: bool) -> bool:
        """Put a robot on a course that begins where it stands, or on a part of its present one."""
        try:
            self.admission.reroute(member, course, afresh)
        except Refusal:
            return False
        self._revision.left(member)
        return True

    def remove(self, name: str) -> None:
        """Free all that the robot holds: it has left the floor, or will not come."""
        self._outside.pop(name, None)
        if member := self.fleet.members.get(name):
            self._policy.left(member)
            self._revision.left(member)
            self.admission.awaited.pop(member, None)
            self.traffic.remove(member)
        self.admission.no_longer_expect(name)

    def report(
        self, member: Member, stamp: float, s: float, speed: float, acceleration: float, yaw: float
    ) -> None:
        """Take in a state that is newer than the last. Noise beyond its permits is not believed."""
        fleet, k, course = self.fleet, member.slot, member.course
        fleet.s[k] = s = max(min(s, fleet.reach.item(k)), fleet.s.item(k))
        fleet.speed[k] = fleet.sure_speed[k] = max(speed, 0.0)
        fleet.acceleration[k], fleet.stamp[k] = acceleration, stamp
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
            self._revision.step(highest.stop)
        rooms = traffic.planner.rooms(highest, sight)
        wanted = np.minimum(np.minimum(highest.stop, rooms), fleet.wait_at)
        asking = movable & (wanted > fleet.gate)
        self._policy.step(fleet.at(np.flatnonzero(asking)), wanted)
        rooms = np.minimum(rooms, traffic.planner.rooms(highest, sight, only_new=True))
        traffic.outlook.settle()
        self._rooms = rooms

        room = np.minimum(np.minimum(rooms, fleet.wait_at), fleet.hold)
        stop_by = np.minimum(np.minimum(room, fleet.gate), highest.stop)
        if traffic.partial_permits:
            stop = fleet.s + fleet.speed**2 / (2 * fleet.braking)
            needed = np.where(fleet.speed > 0, stop - 1e-9, stop + fleet.deadband)
        else:
            needed = dynamics.highest(traffic.step).stop
        accelerate = movable & (stop_by >= np.minimum(needed, fleet.goal))
        accelerate &= fleet.s < fleet.goal
        fleet.reach[accelerate] = np.maximum(fleet.reach, stop_by)[accelerate]
        fleet.lapses[accelerate] = fleet.stamp[accelerate] + traffic.lifetime
        fleet.permitted_at[accelerate] = traffic.now
        fleet.active_at[movable & ~accelerate] = traffic.now
        self._permitted, self._restrained = accelerate, stop_by < highest.stop
        self._tick()
        return Permits(accelerate.tolist(), stop_by.tolist(), self._advice(room).tolist())

    def is_permitted(self, member: Member) -> bool:
        """Whether the last step gave the robot a permit."""
        return member.slot < len(self._permitted) and bool(self._permitted[member.slot])

    def is_restrained(self, member: Member) -> bool:
        """Whether other robots cut the last step's permit short."""
        return member.slot < len(self._restrained) and bool(self._restrained[member.slot])

    def wait_of(self, name: str) -> Wait | None:
        """What keeps a robot from going further, as of the last step."""
        if name in self._outside:
            return Wait(self._outside[name], Reason.ENTRY)
        fleet, graph, member = self.fleet, self.traffic.priorities, self.fleet.members.get(name)
        if member is None or member.slot >= len(self._rooms):
            return None
        k = member.slot
        nearest = min(self._rooms[k], fleet.wait_at[k], fleet.gate[k], fleet.hold[k])
        if nearest >= fleet.goal[k]:
            return None
        over = [graph.rows[row] for row in graph.over(member)]
        if over and nearest == self._rooms[k]:
            priority = min(over, key=lambda p: (p.limit(fleet.s[p.higher.slot]), p.higher.since))
            return Wait(priority.higher.name, Reason.PRIORITY)
        if nearest == fleet.wait_at[k] and member in self.admission.awaited:
            return Wait(self.admission.awaited[member], Reason.ARRIVAL)
        return self._policy.wait_of(member)

    def _advice(self, room: Floats) -> Floats:
        """A speed at which the next permits are likely to be whole: a queue runs smoothly."""
        traffic, fleet = self.traffic, self.fleet
        if traffic.lifetime <= traffic.step * (1 + 1e-9):
            return np.full(len(room), math.inf)
        reaction = traffic.lifetime + fleet.lag + fleet.braking / (2 * fleet.max_jerk)
        ahead = np.clip(room - fleet.s, 0, 1e9)
        speed = 2 * ahead / (reaction + np.sqrt(reaction**2 + 2 * ahead / fleet.braking))
        return np.maximum(speed, _CRAWL * fleet.ceiling)

    def _tick(self) -> None:
        traffic, fleet = self.traffic, self.fleet
        self._steps += 1
        traffic.now = self._steps * traffic.step
        if self._steps % math.ceil(1 / traffic.step):
            return
        idle = (
            fleet.permitted_at < traffic.now - _DEADLOCK_AFTER - traffic.lifetime
        ) & ~traffic.stalled
        names = [member.name for member in fleet.at(np.flatnonzero(idle))]
        waits = {name: self.wait_of(name) for name in [*names, *self._outside]}
        blockers = {
            name: wait.blocker
            for name, wait in waits.items()
            if wait and wait.blocker and wait.reason is not Reason.TURN
        }
        parked = {
            m.name
            for m in traffic.parking
            if fleet.s[m.slot] >= fleet.goal[m.slot] and not m.course.any_heading
        }
        # A circle that a late message or a retry is about to break does not last two looks.
        found = find_deadlock(blockers, parked)
        self.deadlock, self._suspected = found if found == self._suspected else None, found
