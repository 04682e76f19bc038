"""The robots on the floor, as columns of numbers for the planner."""

import math
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats, Ints
from ..geometry.course import Course
from ..geometry.model import INSTANT
from .trajectories import Dynamics, Lowest


@dataclass(eq=False)
class Member:
    """A robot on the floor. `slot` is its index in the fleet's columns."""

    name: str
    course: Course
    slot: int
    weight: float = 1.0
    since: float = 0.0
    """When [s] it asked to enter."""
    clock: float = 0.0
    """The time of the free run at which it entered."""
    mark: tuple[float, float] = (0.0, 0.0)
    """Its `s` and yaw when it was last seen to move."""

    def __repr__(self) -> str:
        return self.name


class Fleet:
    """Each column has an entry for each slot. Distances are along the robot's own course."""

    s: Floats
    speed: Floats
    sure_speed: Floats
    """The speed that others may count on: zero until the robot is known to be on the floor."""
    acceleration: Floats
    ceiling: Floats
    reach: Floats
    """The furthest that it may get on its momentum and the permits already sent."""
    gate: Floats
    """The end of its claim. Up to here its priorities are settled; no permit goes further."""
    goal: Floats
    """Where it stays for good, or infinity."""
    hold: Floats
    """A policy's wish that it should not yet go further."""
    clear_by: Floats
    """How far it has to get so as not to stand in a junction."""
    deadband: Floats
    """The least room for which a robot at rest is given a permit."""
    movable: Floats
    """1 if it may be given a permit, else 0."""
    arrived: Floats
    """1 if it reports that it stands at its goal, else 0."""
    stamp: Floats
    """When its state held, by its own clock."""
    lapses: Floats
    """When the last permit sent runs out, by the same clock."""
    permitted_at: Floats
    """When it was last given a permit."""
    active_at: Floats
    """When it last moved, or stood only because it was told to."""
    wait_at: Floats
    """Where it waits for a robot that has to go first and has yet to arrive."""
    max_acceleration: Floats
    braking: Floats
    hardest_braking: Floats
    max_jerk: Floats
    lag: Floats

    def __init__(self) -> None:
        self.members: dict[str, Member] = {}
        self.by_slot: list[Member | None] = []
        self._free: list[int] = []
        for column in Fleet.__annotations__:
            setattr(self, column, np.ones(0))

    def add(self, name: str, course: Course, s: float, speed: float, now: float) -> Member:
        if not self._free:
            self._grow()
        k, model = self._free.pop(), course.model
        member = self.members[name] = self.by_slot[k] = Member(name, course, k, since=now)
        self.s[k] = self.reach[k] = s
        self.speed[k] = self.sure_speed[k] = speed
        self.acceleration[k] = self.arrived[k] = 0.0
        self.ceiling[k] = model.max_speed
        self.gate[k] = self.clear_by[k] = -math.inf
        self.goal[k] = course.end if course.stays else math.inf
        self.hold[k] = self.wait_at[k] = math.inf
        self.stamp[k] = self.lapses[k] = -math.inf
        self.permitted_at[k] = self.active_at[k] = now
        self.movable[k] = 1
        self.max_acceleration[k] = model.finite_acceleration
        self.braking[k] = model.finite_braking
        self.hardest_braking[k] = min(model.hardest_braking, INSTANT)
        self.max_jerk[k] = model.max_jerk
        self.lag[k] = model.actuator_lag
        return member

    def remove(self, member: Member) -> None:
        del self.members[member.name]
        self.by_slot[member.slot] = None
        self.movable[member.slot], self.active_at[member.slot] = 0, math.inf
        self.clear_by[member.slot] = -math.inf
        self._free.append(member.slot)

    def at(self, slots: Ints) -> list[Member]:
        return [member for k in slots.tolist() if (member := self.by_slot[k])]

    def dynamics(self, slots: Ints | slice = slice(None)) -> Dynamics:
        return Dynamics(*(getattr(self, column)[slots] for column in Dynamics._fields))

    def lowest(self, slots: Ints) -> Lowest:
        return Lowest(self.s[slots], self.sure_speed[slots], self.hardest_braking[slots])

    def _grow(self) -> None:
        size = len(self.by_slot)
        extra = max(size // 2, 8)
        for column in Fleet.__annotations__:
            setattr(self, column, np.concatenate([getattr(self, column), np.ones(extra)]))
        self.movable[size:], self.active_at[size:], self.clear_by[size:] = 0, math.inf, -math.inf
        self.by_slot += [None] * extra
        self._free += reversed(range(size, size + extra))
