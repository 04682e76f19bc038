"""The bounds on every robot that has a claim, as columns of numbers for the planner.

At all times a robot's body is within its margin of where its course puts it at some distance from
`s` to `reach`.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats, Ints, read_only
from ..geometry.course import Course
from ..geometry.model import INSTANT
from ..protocol.messages import State
from .trajectories import MOMENT, Dynamics, Lowest


@dataclass(frozen=True, eq=False, slots=True)
class Member:
    """A robot that has bounds. `slot` is its index in the columns."""

    name: str
    course: Course
    slot: int

    def __repr__(self) -> str:
        return self.name


class Columns:
    """Each has an entry for each slot. Distances are along the robot's own course."""

    s: Floats
    """It has come at least this far."""
    reach: Floats
    """The furthest that it may get on its momentum and the permits already sent."""
    gate: Floats
    """The end of its claim. Up to here its priorities are settled; no permit goes further."""
    goal: Floats
    """Where it stays for good, or infinity."""
    turn: Floats
    """Where its body next swings round on the spot, or infinity."""
    speed: Floats
    sure_speed: Floats
    """The speed that others may count on: zero until the robot is known to be on the floor."""
    acceleration: Floats
    yaw: Floats
    ceiling: Floats
    permitted: Floats
    """The robot's own word on how far it may still get."""
    stamp: Floats
    """When its state held, by its own clock."""
    lapses: Floats
    """When the last permit sent runs out, by the same clock."""
    heard: Floats
    """When its state came, by the manager's clock; minus infinity if it is to get no permit."""
    answered: Floats
    """The last command that its state is known to be newer than, or 0."""
    spare: Floats
    """See `State`. Safety does not rest on it."""
    arrived: Floats
    """1 if it stands at its goal, else 0."""
    margin: Floats
    max_acceleration: Floats
    braking: Floats
    hardest_braking: Floats
    max_jerk: Floats
    lag: Floats

    by_slot: list[Member | None]

    def at(self, slots: Ints) -> list[Member]:
        return [member for k in slots.tolist() if (member := self.by_slot[k])]

    def dynamics(self, slots: Ints | slice = slice(None)) -> Dynamics:
        return Dynamics(*(getattr(self, column)[slots] for column in Dynamics._fields))

    def lowest(self, slots: Ints | slice = slice(None)) -> Lowest:
        """From the report less the margin, and past no point at which the robot has to stop."""
        s, braking = self.s[slots] - self.margin[slots], self.hardest_braking[slots]
        room = np.maximum(np.minimum(self.turn[slots], self.reach[slots]) - s, 0)
        return Lowest(s, np.minimum(self.sure_speed[slots], np.sqrt(2 * braking * room)), braking)


_NAMES = [name for name in Columns.__annotations__ if name != "by_slot"]


class Bounds(Columns):
    def __init__(self, lifetime: float) -> None:
        self.members: dict[str, Member] = {}
        self.by_slot = []
        self.view = Columns()
        """The same columns, which cannot be written through it."""
        self._lifetime = lifetime
        self._free: list[int] = []
        self._table = np.ones((len(_NAMES), 0))
        self._grow()

    def add(self, name: str, course: Course, s: float, speed: float, permitted: float) -> Member:
        """A robot that holds no permit: it gets no further than braking takes it."""
        if not self._free:
            self._grow()
        k, model = self._free.pop(), course.model
        member = self.members[name] = self.by_slot[k] = Member(name, course, k)
        self.view.by_slot[k] = member
        self.speed[k], self.permitted[k] = speed, permitted
        self.sure_speed[k] = self.acceleration[k] = self.yaw[k] = 0.0
        self.answered[k] = self.spare[k] = 0.0
        self.stamp[k] = self.lapses[k] = self.heard[k] = -math.inf
        self.margin[k] = model.margin
        self.max_acceleration[k] = model.finite_acceleration
        self.braking[k] = b = model.finite_braking
        self.hardest_braking[k] = min(model.hardest_braking, INSTANT)
        self.max_jerk[k] = model.max_jerk
        self.lag[k] = model.actuator_lag
        stop = s + speed * (model.actuator_lag + b / (2 * model.max_jerk) + speed / (2 * b))
        if course.routed and permitted < math.inf:  # No new turn may come before it thinks it is.
            stop += model.margin
        self.put_on(member, course, s, min(stop, permitted, course.end if course.stays else stop))
        return member

    def put_on(self, member: Member, course: Course, s: float, reach: float) -> None:
        """With no claim on that course."""
        k = member.slot
        object.__setattr__(member, "course", course)
        self.s[k], self.reach[k], self.gate[k] = s, max(reach, s), -math.inf
        self.goal[k] = course.end if course.stays else math.inf
        self.ceiling[k], self.arrived[k], self.permitted[k] = course.model.max_speed, 0, math.inf
        self.turn[k] = _next_swing(course, s)

    def remove(self, member: Member) -> None:
        del self.members[member.name]
        self.by_slot[member.slot] = self.view.by_slot[member.slot] = None
        self.heard[member.slot] = -math.inf
        self._free.append(member.slot)

    def report(self, member: Member, state: State, s: float, arrived: bool) -> float:
        """Take in a newer state; returns the new `s`. Noise beyond the permits is not believed."""
        k, course = member.slot, member.course
        self.permitted[k] = state.permitted + (s - state.s)
        low, reach = self.s.item(k), self.reach.item(k)
        self.s[k] = s = low if s < low else reach if s > reach else s
        self.speed[k] = self.sure_speed[k] = state.speed if state.speed > 0 else 0.0
        self.acceleration[k], self.yaw[k] = state.acceleration, state.yaw
        self.stamp[k], self.arrived[k] = state.stamp, 1.0 if arrived and s >= course.end else 0.0
        self.answered[k], self.spare[k] = state.sequence, state.spare
        model = course.model
        if model.footprint.swing:
            self.turn[k] = _next_swing(course, s)
        if not course.speeds.uniform:
            rising = model.actuator_lag + model.finite_acceleration / model.max_jerk
            ahead = s + model.max_speed * (self._lifetime + rising)
            self.ceiling[k] = course.speeds.highest(s - model.margin * (s > model.margin), ahead)
        return s

    def take_back_lapsed_permits(self) -> None:
        """A report from after the last permit ran out shows how far the robot still gets."""
        lapsed = (self.stamp >= self.lapses - 1e-6) & (self.stamp > -np.inf)
        coasting = np.maximum(self.dynamics().highest(MOMENT).stop, self.permitted)
        np.minimum(self.reach, coasting, out=self.reach, where=lapsed)

    def snapshot(self, member: Member) -> Floats:
        return self._table[:, member.slot].copy()

    def restore(self, member: Member, course: Course, snapshot: Floats) -> None:
        object.__setattr__(member, "course", course)
        self._table[:, member.slot] = snapshot

    def _grow(self) -> None:
        size = len(self.by_slot)
        extra = max(size // 2, 8)
        self._table = np.concatenate([self._table, np.ones((len(_NAMES), extra))], axis=1)
        for name, column in zip(_NAMES, self._table, strict=True):
            setattr(self, name, column)
            setattr(self.view, name, read_only(column))
        self.heard[size:] = -math.inf
        self.by_slot += [None] * extra
        self.view.by_slot = list(self.by_slot)
        self._free += reversed(range(size, size + extra))


def _next_swing(course: Course, s: float) -> float:
    turn = course.next_turn(s) if course.model.footprint.swing else None
    return turn.s if turn else math.inf
