"""Everything that the coordinator and its policy work on together."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ..errors import Refusal
from ..geometry.arrays import Bools, Floats
from ..geometry.course import Course
from ..geometry.model import Model
from ..safety.requests import Requests
from ..safety.trajectories import Dynamics
from ..safety.view import Priority, RobotSlot
from .free_run import FreeRun
from .policy_state import PolicyState, Trip
from .reachability import ROUNDING, Reachability
from .starvation import Starvation

STALL = 2.0
"""After this long [s] without moving as it may, a robot is no longer counted on to go soon."""

_SETTLING = 0.1
"""The weight of one step in the fleet's round trip."""


class Stretch(NamedTuple):
    """A claim ends at `claim_end`, and its robot must be sure to get at least to `clear_by`."""

    clear_by: float
    claim_end: float

    @classmethod
    def whole(cls, slot: RobotSlot) -> "Stretch":
        return cls(slot.course.end, math.inf)


class Traffic:
    """The core's view of the floor, the way to ask it for changes, and what follows from both."""

    def __init__(self, requests: Requests, given: Iterable[tuple[str, str]]) -> None:
        self.requests = requests
        self.view = view = requests.view
        self.bounds, self.slots, self.priorities = view.bounds, view.slots, view.priorities
        self.conflict_map = view.conflict_map
        self.step, self.lifetime, _ = view.timing
        self.given = frozenset(given)
        """The pairs (higher, lower) that the user has fixed."""
        self.now = 0.0
        """Steps taken, in seconds."""
        self.policy_state = PolicyState(len(view.bounds.s))
        self.known: dict[str, RobotSlot] = {}
        """The members that it has been told of, until it is told that they have gone."""
        self.trips: dict[RobotSlot, Trip] = {}
        self.reachability = Reachability(view, self.policy_state)
        self.long_permits = self.lifetime > self.step * (1 + 1e-9)
        """Whether a permit outlasts a step."""
        self.partial_permits = self.long_permits
        """Whether a permit is given for less than a full step of acceleration."""
        self.spares = np.zeros(len(view.bounds.s))
        """By slot, how much sooner [s] a robot reacts than the lifetime and its lag allow for."""
        self.spare = 0.0
        """The same for the fleet as a whole, as the timetables count on it."""
        self.backlog: Mapping[Course, int] = {}
        """How many robots queue outside for each course."""
        self.open: set[RobotSlot] = set()
        """The robots that have claimed their whole way at once, out of the policy's order."""
        self.parking: set[RobotSlot] = set()
        """The robots that stay at the end of a fixed path."""
        self.starvation = Starvation(self)
        self._stall = max(STALL, self.lifetime + self.step)
        """With long steps, it takes longer than `STALL` to see that a robot uses its permit."""
        self._stuck: tuple[float, Bools] = (-1.0, np.zeros(0, np.bool_))
        self._expected: tuple[float, Floats | None] = (-1.0, None)
        self._deadbands: dict[Model, float] = {}
        self._free_runs: dict[Course, FreeRun] = {}

    @property
    def stalled(self) -> Bools:
        """By slot: silent, held, faulty, blocked by an obstacle, or not moving as it may."""
        return self.policy_state.active_at < self.now - self._stall

    def stuck(self) -> Bools:
        """By slot: it has stalled, or a stalled robot keeps it from getting as far as it would."""
        when, stuck = self._stuck
        if when != self.now or len(stuck) < len(self.bounds.s):
            stuck = self.stalled
            if stuck.any():
                rests = self.rests_behind_stalls()
                stuck |= rests < self.reachability.assured - ROUNDING
            self._stuck = self.now, stuck
        return stuck

    def rests_behind_stalls(self) -> Floats:
        """By slot: where robots come to rest if the stalled ones stay."""
        self.reachability.settle()
        return self.reachability.if_stopped(np.where(self.stalled, self.bounds.s, math.inf))

    def note_round_trips(self) -> None:
        """Pace by what the robots measure. No word of theirs takes a reaction below one step."""
        if self.long_permits:
            bounds = self.bounds
            most = self.lifetime - self.step + bounds.lag
            self.spares = np.minimum(np.fmax(bounds.spare, 0.0), most)
            if len(moving := self.spares[self.view.movable() & (bounds.speed > 0)]):
                self.spare += _SETTLING * (float(moving.mean()) - self.spare)

    def is_detained(self, slot: RobotSlot) -> bool:
        """Whether it is stuck, or has to wait short of its gate for a robot yet to arrive."""
        k = slot.index
        return bool(
            self.stuck()[k] or self.policy_state.wait_at[k] < self.bounds.claim_end[k] + ROUNDING
        )

    def likely_rests(self) -> Floats:
        """By slot: where robots come to rest if the stalled ones stay, and gaps are kept open."""
        when, expected = self._expected
        if when != self.now or (expected is not None and len(expected) < len(self.bounds.s)):
            stops = np.where(self.stalled, self.bounds.s, self.policy_state.gap)
            expected = self.reachability.if_stopped(stops) if stops.min() < math.inf else None
            self._expected = self.now, expected
        return self.reachability.assured if expected is None else expected

    @contextmanager
    def trial(self) -> Iterator[None]:
        """For changes to claims and priorities. A `Refusal` puts back how far robots get."""
        self.reachability.settle()
        assured = self.reachability.assured.copy()
        clear_by = self.policy_state.clear_by.copy()
        try:
            yield
        except Refusal:
            self.reachability.assured[:] = assured
            self.policy_state.clear_by[:] = clear_by
            raise
        self._expected = -1.0, None

    def claim_behind_all(self, slot: RobotSlot, stretch: Stretch) -> None:
        """Within a trial, which then has to check that the robot is sure to get clear."""
        for meeting in self.view.new_conflicts(slot, stretch.claim_end):
            if not self.allows(meeting):
                raise Refusal(f"{meeting.higher} is in the way of {slot}", meeting.higher.name)
        self.requests.claim(slot, stretch.claim_end)
        self.policy_state.clear_by[slot.index] = stretch.clear_by
        self.reachability.refresh([slot])

    def priorities_of(self, slot: RobotSlot) -> list[Priority]:
        """All in which the robot is the higher or the lower one."""
        graph = self.priorities.graph
        edges = [*graph.pred[slot.name].values(), *graph.succ[slot.name].values()]
        return [self.priorities.rows[row] for rows in edges for row in rows]

    def allows(self, priority: Priority) -> bool:
        """Whether a priority is safe to add, agrees with the given ones, and can ever end."""
        return (
            (priority.lower.name, priority.higher.name) not in self.given
            and not self.parks_in(priority)
            and self.requests.allows(priority)
        )

    def parks_in(self, priority: Priority) -> bool:
        """Whether the higher robot ends its way where the lower one could never get by."""
        higher = priority.higher.course
        lower = priority.lower.course
        end = higher.end + self.policy_state.beyond.item(priority.higher.index)
        return higher.stays and priority.limit(end) < lower.end

    def stretch_to(self, slot: RobotSlot, claim_end: float) -> Stretch:
        """A mission's claim, of which its robot has to be sure to get to the end."""
        return Stretch(
            min(claim_end, slot.course.end) - 2 * self.policy_state.deadband.item(slot.index),
            claim_end,
        )

    def free_run(self, course: Course) -> FreeRun:
        if course.is_mission_route:
            return FreeRun(course)
        if course not in self._free_runs:
            self._free_runs[course] = FreeRun(course)
        return self._free_runs[course]

    def add(self, slot: RobotSlot, weight: float, waited: float) -> None:
        """Take on a robot that the core has just placed."""
        policy_state = self.policy_state
        k = slot.index
        model = slot.course.model
        s = self.bounds.s.item(k)
        policy_state.grow(len(self.bounds.s))
        policy_state.permitted_at[k] = policy_state.active_at[k] = self.now
        policy_state.deadband[k], policy_state.stride[k] = (
            self._deadband(model),
            0.02 * model.clearance,
        )
        policy_state.marked_s[k], policy_state.marked_yaw[k], policy_state.berth[k] = (
            s,
            0.0,
            2 * model.clearance,
        )
        clock = float(self.free_run(slot.course).time_at(s))
        self.known[slot.name] = slot
        self.trips[slot] = Trip(weight, self.now - waited, clock)
        self.reachability.raise_to(slot, s)
        if slot.course.stays:
            self.parking.add(slot)
        if slot.course.is_mission_route:
            self.take_off_its_path(slot)

    def take_off_its_path(self, slot: RobotSlot) -> None:
        """From now on, the robot is on missions."""
        policy_state = self.policy_state
        k = slot.index
        model = slot.course.model
        self.open.discard(slot)
        self.parking.discard(slot)
        policy_state.deadband[k] = min(max(model.margin / 10, 1e-3), model.clearance / 100)
        policy_state.spacing[k] = max(model.margin, model.clearance / 10)
        policy_state.wait_at[k] = math.inf
        policy_state.berth[k] = policy_state.spacing[k]

    def remove(self, slot: RobotSlot) -> None:
        self.open.discard(slot)
        self.parking.discard(slot)
        self.reachability.release(slot)
        self.policy_state.clear(slot.index)
        del self.trips[slot], self.known[slot.name]

    def _deadband(self, model: Model) -> float:
        if self.partial_permits:
            return max(model.margin / 10, model.clearance / 1000) + 1e-7
        if model not in self._deadbands:
            limits = model.max_speed, model.finite_acceleration, model.finite_braking
            at_rest = [0.0, 0.0, 0.0, *limits, model.max_jerk, model.actuator_lag]
            one_step = Dynamics(*np.array([at_rest]).T).highest(self.step)
            self._deadbands[model] = float(one_step.stop[0]) + 1e-7
        return self._deadbands[model]
