"""The bounds on every robot that has a claim, as columns of numbers for the planner.

At all times a robot's body is within its margin of where its course puts it at some distance from
`s` to `max_stop_s`.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats, Ints, read_only
from ..geometry.course import Course
from ..geometry.kinematics import stop_upper_bound_from_cruise
from ..geometry.model import INSTANT
from ..protocol.messages import State
from .trajectories import MOMENT, Dynamics, Lowest

NO_CLAIM = -math.inf
"""The `claim_end` of a robot that has not claimed anything on its course."""

SUSPENDED = -math.inf
"""The `heard_at` of a robot that is to get no permit, however fresh its report is."""


@dataclass(frozen=True, eq=False, slots=True)
class RobotSlot:
    """A robot that has bounds. `index` is its index in the columns."""

    name: str
    course: Course
    index: int

    def __repr__(self) -> str:
        return self.name


class Columns:
    """Each has an entry for each slot. Distances are along the robot's own course."""

    s: Floats
    """It has come at least this far."""
    max_stop_s: Floats
    """The furthest that it may get on its momentum and the permits already sent."""
    claim_end: Floats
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
    heard_at: Floats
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

    by_index: list[RobotSlot | None]

    def at(self, indices: Ints) -> list[RobotSlot]:
        return [slot for k in indices.tolist() if (slot := self.by_index[k])]

    def dynamics(self, indices: Ints | slice = slice(None)) -> Dynamics:
        return Dynamics(*(getattr(self, column)[indices] for column in Dynamics._fields))

    def lowest(self, indices: Ints | slice = slice(None)) -> Lowest:
        """From the report less the margin, and past no point at which the robot has to stop."""
        s = self.s[indices] - self.margin[indices]
        braking = self.hardest_braking[indices]
        room = np.maximum(np.minimum(self.turn[indices], self.max_stop_s[indices]) - s, 0)
        return Lowest(s, np.minimum(self.sure_speed[indices], np.sqrt(2 * braking * room)), braking)


_NAMES = [name for name in Columns.__annotations__ if name != "by_index"]


class Bounds(Columns):
    def __init__(self, lifetime: float) -> None:
        self.slots: dict[str, RobotSlot] = {}
        self.by_index = []
        self.view = Columns()
        """The same columns, which cannot be written through it."""
        self._lifetime = lifetime
        self._free: list[int] = []
        self._table = np.ones((len(_NAMES), 0))
        self._grow()

    def add(self, name: str, course: Course, s: float, speed: float, permitted: float) -> RobotSlot:
        """A robot that holds no permit: it gets no further than braking takes it."""
        if not self._free:
            self._grow()
        k = self._free.pop()
        model = course.model
        slot = self.slots[name] = self.by_index[k] = RobotSlot(name, course, k)
        self.view.by_index[k] = slot
        self.speed[k] = speed
        self.permitted[k] = permitted
        self.sure_speed[k] = self.acceleration[k] = self.yaw[k] = 0.0
        self.answered[k] = self.spare[k] = 0.0
        self.stamp[k] = self.lapses[k] = self.heard_at[k] = -math.inf
        self.margin[k] = model.margin
        self.max_acceleration[k] = model.finite_acceleration
        self.braking[k] = model.finite_braking
        self.hardest_braking[k] = min(model.hardest_braking, INSTANT)
        self.max_jerk[k] = model.max_jerk
        self.lag[k] = model.actuator_lag
        stop = s + stop_upper_bound_from_cruise(model, speed)
        if (
            course.is_mission_route and permitted < math.inf
        ):  # No new turn may come before it thinks it is.
            stop += model.margin
        self.put_on(slot, course, s, min(stop, permitted, course.end if course.stays else stop))
        return slot

    def put_on(self, slot: RobotSlot, course: Course, s: float, max_stop_s: float) -> None:
        """With no claim on that course."""
        k = slot.index
        object.__setattr__(slot, "course", course)
        self.s[k], self.max_stop_s[k], self.claim_end[k] = s, max(max_stop_s, s), -math.inf
        self.goal[k] = course.end if course.stays else math.inf
        self.ceiling[k] = course.model.max_speed
        self.arrived[k] = 0
        self.permitted[k] = math.inf
        self.turn[k] = _next_swing(course, s)

    def remove(self, slot: RobotSlot) -> None:
        del self.slots[slot.name]
        self.by_index[slot.index] = self.view.by_index[slot.index] = None
        self.heard_at[slot.index] = -math.inf
        self._free.append(slot.index)

    def report(self, slot: RobotSlot, state: State, s: float, arrived: bool) -> float:
        """Take in a newer state; returns the new `s`. Noise beyond the permits is not believed."""
        k = slot.index
        course = slot.course
        self.permitted[k] = state.permitted + (s - state.s)
        low = self.s.item(k)
        max_stop_s = self.max_stop_s.item(k)
        self.s[k] = s = low if s < low else max_stop_s if s > max_stop_s else s
        self.speed[k] = self.sure_speed[k] = state.speed if state.speed > 0 else 0.0
        self.acceleration[k], self.yaw[k] = state.acceleration, state.yaw
        self.stamp[k], self.arrived[k] = state.stamp, 1.0 if arrived and s >= course.end else 0.0
        self.answered[k], self.spare[k] = state.sequence, state.spare
        model = course.model
        if model.footprint.swing_radius:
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
        np.minimum(self.max_stop_s, coasting, out=self.max_stop_s, where=lapsed)

    def snapshot(self, slot: RobotSlot) -> Floats:
        return self._table[:, slot.index].copy()

    def restore(self, slot: RobotSlot, course: Course, snapshot: Floats) -> None:
        object.__setattr__(slot, "course", course)
        self._table[:, slot.index] = snapshot

    def _grow(self) -> None:
        size = len(self.by_index)
        extra = max(size // 2, 8)
        self._table = np.concatenate([self._table, np.ones((len(_NAMES), extra))], axis=1)
        for name, column in zip(_NAMES, self._table, strict=True):
            setattr(self, name, column)
            setattr(self.view, name, read_only(column))
        self.heard_at[size:] = -math.inf
        self.by_index += [None] * extra
        self.view.by_index = list(self.by_index)
        self._free += reversed(range(size, size + extra))


def _next_swing(course: Course, s: float) -> float:
    turn = course.next_turn(s) if course.model.footprint.swing_radius else None
    return turn.s if turn else math.inf
