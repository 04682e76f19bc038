"""The bounds on every robot that has a claim, as columns of numbers for Algorithm 1.

At all times a robot's body is within its margin of where its course puts it, at some distance from
`s` to `max_stop_s`.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from ..geometry.course import Course
from ..geometry.kinematics import stop_upper_bound_from_cruise
from ..geometry.model import INSTANT
from ..protocol.messages import State
from .column_table import ColumnTable, float_column
from .trajectories import NO_TIME, Dynamics, LowestTrajectory

NO_CLAIM = -math.inf
"""The `claim_end` of a robot that has not claimed anything on its course."""

NO_READY_REPORT = -math.inf
"""The `ready_report_at` of a robot that is to get no permit, however fresh its report is."""

NEVER = -math.inf
"""The time of something that has not happened yet."""

ROUNDING = 1e-6
"""The slack [m] in comparing distances, well within what every shape is grown by."""

_TIME_ROUNDING = 1e-6
_MIN_GROWTH = 8

_UNUSED = 1.0
"""Rows that no robot has are computed with the rest, so they must not cause a division by zero."""


@dataclass(slots=True)
class _Placement:
    course: Course


@dataclass(frozen=True, eq=False)
class RobotSlot:
    """A robot that has bounds. `index` is its row in the columns."""

    name: str
    index: int
    _placement: _Placement

    @property
    def course(self) -> Course:
        """The course along which its bounds are measured. Only `Bounds` changes it."""
        return self._placement.course

    def __repr__(self) -> str:
        return self.name


class BoundsView(ColumnTable):
    """The columns, with a row for each slot. Distances [m] are along the robot's own course."""

    s = float_column(_UNUSED)
    """The robot has come at least this far."""
    max_stop_s = float_column(_UNUSED)
    """The furthest that the robot may get, on its momentum and the permits already sent."""
    claim_end = float_column(_UNUSED)
    """The robot's priorities are settled up to here, and no permit goes further."""
    goal = float_column(_UNUSED)
    """Where the robot stays for good, or infinity."""
    next_turn = float_column(_UNUSED)
    """Where its body next swings round on the spot, or infinity."""
    ceiling = float_column(_UNUSED)
    """The highest speed limit [m/s] on the stretch that one permit can cover."""
    permit_expiry = float_column(_UNUSED)
    """When [s] the last permit sent runs out, by the robot's clock, or `NEVER`."""

    # These come from the robot's latest report.
    speed = float_column(_UNUSED)
    sure_speed = float_column(_UNUSED)
    """The speed that others may count on: zero until the robot is known to be on the floor."""
    acceleration = float_column(_UNUSED)
    yaw = float_column(_UNUSED)
    reported_stop_s = float_column(_UNUSED)
    """The robot's own word on how far it may still get."""
    stamp = float_column(_UNUSED)
    """When [s] the report held, by the robot's clock, or `NEVER`."""
    ready_report_at = float_column(NO_READY_REPORT)
    """When [s] the report came, by the manager's clock. It is `NO_READY_REPORT` for a robot that
    is to get no permit though it may report, such as one at fault or not ready."""
    answered_sequence = float_column(_UNUSED)
    """The last command that the report is known to be newer than, or 0."""
    spare = float_column(_UNUSED)
    """See `State.spare`. Safety does not rest on it."""
    arrived = float_column(_UNUSED)
    """This is 1 if the robot stands at its goal, and 0 if not."""

    # These come from the robot's model. The rates are finite.
    margin = float_column(_UNUSED)
    max_acceleration = float_column(_UNUSED)
    braking = float_column(_UNUSED)
    hardest_braking = float_column(_UNUSED)
    max_jerk = float_column(_UNUSED)
    lag = float_column(_UNUSED)

    def __init__(self) -> None:
        super().__init__()
        self.by_index: list[RobotSlot | None] = []

    def at(self, indices: Ints) -> list[RobotSlot]:
        """Return the robots in these rows, leaving out the rows that are unused."""
        slots = (self.by_index[index] for index in indices.tolist())
        return [slot for slot in slots if slot]

    def dynamics(self, indices: Ints | slice = slice(None)) -> Dynamics:
        return Dynamics(
            s=self.s[indices],
            speed=self.speed[indices],
            acceleration=self.acceleration[indices],
            ceiling=self.ceiling[indices],
            max_acceleration=self.max_acceleration[indices],
            braking=self.braking[indices],
            max_jerk=self.max_jerk[indices],
            lag=self.lag[indices],
        )

    def lowest(self, indices: Ints | slice = slice(None)) -> LowestTrajectory:
        """Return the lowest trajectories.

        Each starts at the report less the margin, and passes no point at which its robot must stop.
        """
        s = self.s[indices] - self.margin[indices]
        braking = self.hardest_braking[indices]
        must_stop_at = np.minimum(self.next_turn[indices], self.max_stop_s[indices])
        top_speed = np.sqrt(2 * braking * np.maximum(must_stop_at - s, 0))
        speed = np.minimum(self.sure_speed[indices], top_speed)
        return LowestTrajectory(s=s, speed=speed, braking=braking)


class Bounds(BoundsView):
    """The columns, to write to. `view` follows them, and cannot be written through."""

    def __init__(self, lifetime: float) -> None:
        super().__init__()
        self.slots: dict[str, RobotSlot] = {}
        self.view = BoundsView()
        self._lifetime = lifetime
        self._free_indices: list[int] = []
        self._grow()

    def add(
        self, name: str, course: Course, s: float, speed: float, reported_stop_s: float
    ) -> RobotSlot:
        """Add a robot that holds no permit, and so gets no further than braking takes it."""
        if not self._free_indices:
            self._grow()
        index = self._free_indices.pop()
        slot = RobotSlot(name, index, _Placement(course))
        self.slots[name] = slot
        self.by_index[index] = self.view.by_index[index] = slot

        model = course.model
        self.speed[index] = speed
        self.sure_speed[index] = 0.0
        self.acceleration[index] = 0.0
        self.yaw[index] = 0.0
        self.answered_sequence[index] = 0
        self.spare[index] = 0.0
        self.stamp[index] = NEVER
        self.permit_expiry[index] = NEVER
        self.ready_report_at[index] = NO_READY_REPORT
        self.margin[index] = model.margin
        self.max_acceleration[index] = model.finite_acceleration
        self.braking[index] = model.finite_braking
        self.hardest_braking[index] = min(model.hardest_braking, INSTANT)
        self.max_jerk[index] = model.max_jerk
        self.lag[index] = model.actuator_lag

        stop = s + stop_upper_bound_from_cruise(model, speed)
        if course.is_mission_route and reported_stop_s < math.inf:
            stop += model.margin  # No new turn may come before where the robot thinks it is.
        stop = min(stop, reported_stop_s)
        if course.stays:
            stop = min(stop, course.end)
        self.put_on(slot, course, s, stop)
        return slot

    def put_on(self, slot: RobotSlot, course: Course, s: float, max_stop_s: float) -> None:
        """Put a robot on a course, with no claim on it."""
        index = slot.index
        slot._placement.course = course
        self.s[index] = s
        self.max_stop_s[index] = max(max_stop_s, s)
        self.claim_end[index] = NO_CLAIM
        self.goal[index] = course.end if course.stays else math.inf
        self.ceiling[index] = course.model.max_speed
        self.arrived[index] = 0.0
        self.reported_stop_s[index] = math.inf
        self.next_turn[index] = _next_swing(course, s)

    def restore(self, slot: RobotSlot, course: Course, row: dict[str, float]) -> None:
        """Put a robot back on a course, with the row that `read_row` gave for it there."""
        slot._placement.course = course
        self.write_row(slot.index, row)

    def remove(self, slot: RobotSlot) -> None:
        del self.slots[slot.name]
        self.by_index[slot.index] = self.view.by_index[slot.index] = None
        self.ready_report_at[slot.index] = NO_READY_REPORT
        self._free_indices.append(slot.index)

    def report(self, slot: RobotSlot, state: State, s: float, arrived: bool) -> float:
        """Take in a newer report, which puts the robot at `s`, and return the new bound `s`.

        Noise that would take the robot backwards or beyond its permits is not believed.
        """
        index = slot.index
        course = slot.course
        model = course.model
        self.reported_stop_s[index] = state.permitted + (s - state.s)
        min_s = self.s.item(index)
        max_stop_s = self.max_stop_s.item(index)
        if s < min_s:
            s = min_s
        elif s > max_stop_s:
            s = max_stop_s
        self.s[index] = s
        self.speed[index] = self.sure_speed[index] = state.speed if state.speed > 0 else 0.0
        self.acceleration[index] = state.acceleration
        self.yaw[index] = state.yaw
        self.stamp[index] = state.stamp
        self.arrived[index] = 1.0 if arrived and s >= course.end else 0.0
        self.answered_sequence[index] = state.sequence
        self.spare[index] = state.spare
        if model.footprint.swing_radius:
            self.next_turn[index] = _next_swing(course, s)
        if not course.speeds.uniform:
            response_time = model.actuator_lag + model.finite_acceleration / model.max_jerk
            behind = s - model.margin if s > model.margin else s
            ahead = s + model.max_speed * (self._lifetime + response_time)
            self.ceiling[index] = course.speeds.highest(behind, ahead)
        return s

    def note_new_controller(self, slot: RobotSlot, stamp: float) -> None:
        """Let the permits of an earlier controller lapse by the new one's `stamp` [s] at most."""
        self.stamp[slot.index] = NEVER
        self.permit_expiry[slot.index] = min(self.permit_expiry[slot.index], stamp)

    def grant(self, accelerate: Bools, stop_by: Floats) -> None:
        """Extend the bounds of the robots that get a permit."""
        np.maximum(self.max_stop_s, stop_by, out=self.max_stop_s, where=accelerate)
        np.add(self.stamp, self._lifetime, out=self.permit_expiry, where=accelerate)

    def take_back_lapsed_permits(self) -> None:
        """Shorten the bounds of robots that have reported since their last permit ran out."""
        lapsed = (self.stamp >= self.permit_expiry - _TIME_ROUNDING) & (self.stamp > NEVER)
        braking_stop = np.maximum(self.dynamics().highest(NO_TIME).stop, self.reported_stop_s)
        np.minimum(self.max_stop_s, braking_stop, out=self.max_stop_s, where=lapsed)

    def _grow(self) -> None:
        new_indices = range(self.size, self.size + max(self.size // 2, _MIN_GROWTH))
        self.grow_to(new_indices.stop)
        self.show_in(self.view)
        self.by_index += [None] * len(new_indices)
        self.view.by_index = list(self.by_index)
        self._free_indices += reversed(new_indices)


def _next_swing(course: Course, s: float) -> float:
    turn = course.next_turn(s) if course.model.footprint.swing_radius else None
    return turn.s if turn else math.inf
