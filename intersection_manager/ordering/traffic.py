"""The state that the coordinator, its policy and their parts work on together."""

import math
from collections.abc import Iterable, Mapping
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Bools, Floats
from ..geometry.course import Course
from ..geometry.model import Model
from ..geometry.tolerances import NEGLIGIBLE, S_TOLERANCE
from ..safety.requests import Requests
from ..safety.trajectories import Dynamics
from ..safety.view import Priority, RobotSlot
from .free_run import FreeRun
from .policy_state import PolicyState
from .reachability import Reachability

STALL_TIME = 2.0
"""After this long [s] without moving as it may, a robot is no longer counted on to go soon."""

_SPARE_SMOOTHING = 0.1
"""The weight of one step in the moving average of the fleet's spare time."""

_PROGRESS_SHARE = 0.02
"""A robot counts as having moved once it has driven this share of its clearance."""

_DEADBAND_PADDING = 1e-7
"""This [m] keeps a deadband above the permit that it is worked out from, in spite of rounding."""

_NEVER = -1.0
"""A time before the first step, which marks a cache as stale."""


class PermitMode(Enum):
    """Which permits are worth giving. The mode is fixed for a term."""

    WHOLE_STEP = auto()
    """A permit lasts one step, and is for a full step of acceleration, as in the paper."""
    PARTIAL = auto()
    """A permit lasts one step, and may be for less, since the policy paces robots."""
    LONG = auto()
    """A permit outlasts a step, and may be partial too."""


class Stretch(NamedTuple):
    """A claim ends at `claim_end` [m], and its robot must be sure to get to `clear_by` [m]."""

    clear_by: float
    claim_end: float

    @classmethod
    def whole(cls, slot: RobotSlot) -> "Stretch":
        """Return the claim of a robot's whole course."""
        return cls(clear_by=slot.course.end, claim_end=math.inf)


class AdmissionRecord(NamedTuple):
    """How a robot came onto the floor, from which its delay is reckoned."""

    weight: float
    """How many times its delay counts."""
    requested_at: float
    """When [s] it asked to enter."""
    free_run_time: float
    """The time [s] of its course's free run at the place where it entered."""


class Traffic:
    """The core's view of the floor, the way to ask it for changes, and what follows from both."""

    def __init__(self, requests: Requests, given_priorities: Iterable[tuple[str, str]]) -> None:
        view = requests.view
        self.requests = requests
        self.view = view
        self.bounds = view.bounds
        self.slots = view.slots
        self.priorities = view.priorities
        self.conflict_map = view.conflict_map
        self.step = view.timing.step
        self.lifetime = view.timing.lifetime
        self.given_priorities = frozenset(given_priorities)
        """The pairs (higher, lower) that the user has fixed."""
        self.now = 0.0
        """The steps of this term, in seconds. It is not the node's clock."""
        self.policy_state = PolicyState(len(view.bounds.s))
        self.reachability = Reachability(view, self.policy_state)
        self.known: dict[str, RobotSlot] = {}
        """The robots between `add` and `remove`. The core may have dropped one sooner."""
        self.admissions: dict[RobotSlot, AdmissionRecord] = {}
        outlasts_a_step = self.lifetime > self.step * (1 + NEGLIGIBLE)
        self.permit_mode = PermitMode.LONG if outlasts_a_step else PermitMode.WHOLE_STEP
        self.spares = np.zeros(len(view.bounds.s))
        """By slot, how much sooner [s] a robot reacts than the lifetime and its lag allow for."""
        self.fleet_spare = 0.0
        """The average of `spares` [s], on which the junctions' schedules count."""
        self.backlog: Mapping[Course, int] = {}
        """How many robots queue outside for each course."""
        self.claimed_whole_course: set[RobotSlot] = set()
        """The robots that have claimed their whole course at once, out of the policy's order."""
        self.parking: set[RobotSlot] = set()
        """The robots that stay at the end of a fixed path."""
        # With long steps, it takes longer to see whether a robot uses its permit.
        self._stall_time = max(STALL_TIME, self.lifetime + self.step)
        self._stuck = np.zeros(0, np.bool_)
        self._stuck_at = _NEVER
        self._likely_rests: Floats | None = None
        self._likely_rests_at = _NEVER
        self._deadbands: dict[Model, float] = {}
        self._free_runs: dict[Course, FreeRun] = {}

    def add(self, slot: RobotSlot, weight: float, waited: float) -> None:
        """Take on a robot that the core has just placed, after it has `waited` [s] to enter."""
        state = self.policy_state
        index = slot.index
        model = slot.course.model
        s = self.bounds.s.item(index)
        state.grow_to(len(self.bounds.s))
        state.permitted_at[index] = self.now
        state.active_at[index] = self.now
        state.deadband[index] = self._deadband(model)
        state.standoff[index] = 2 * model.clearance
        state.progress_distance[index] = _PROGRESS_SHARE * model.clearance
        state.last_moved_s[index] = s
        state.last_moved_yaw[index] = 0.0
        self.known[slot.name] = slot
        self.admissions[slot] = AdmissionRecord(
            weight=weight,
            requested_at=self.now - waited,
            free_run_time=float(self.free_run(slot.course).time_at(s)),
        )
        self.reachability.raise_to(slot, s)
        if slot.course.stays:
            self.parking.add(slot)
        if slot.course.is_mission_route:
            self.hand_to_missions(slot)

    def hand_to_missions(self, slot: RobotSlot) -> None:
        """Treat a robot as being on missions from now on."""
        state = self.policy_state
        index = slot.index
        model = slot.course.model
        self.claimed_whole_course.discard(slot)
        self.parking.discard(slot)
        state.deadband[index] = min(max(model.margin / 10, 1e-3), model.clearance / 100)
        state.spacing[index] = max(model.margin, model.clearance / 10)
        state.standoff[index] = state.spacing[index]
        state.wait_s[index] = math.inf

    def remove(self, slot: RobotSlot) -> None:
        self.claimed_whole_course.discard(slot)
        self.parking.discard(slot)
        self.reachability.release(slot)
        self.policy_state.clear(slot.index)
        del self.admissions[slot]
        del self.known[slot.name]

    def note_round_trips(self) -> None:
        """Take in the spare time that robots measure. None takes a reaction below one step."""
        if self.permit_mode is not PermitMode.LONG:
            return
        most = self.lifetime - self.step + self.bounds.lag
        self.spares = np.minimum(np.fmax(self.bounds.spare, 0.0), most)
        of_moving = self.spares[self.view.movable() & (self.bounds.speed > 0)]
        if len(of_moving):
            self.fleet_spare += _SPARE_SMOOTHING * (float(of_moving.mean()) - self.fleet_spare)

    @property
    def stalled(self) -> Bools:
        """By slot, whether a robot is silent, held, faulty, obstructed or not using its permits."""
        return self.policy_state.active_at < self.now - self._stall_time

    def stuck(self) -> Bools:
        """Return, by slot, whether a robot has stalled, or will be stopped by one that has."""
        if self._stuck_at != self.now or len(self._stuck) < len(self.bounds.s):
            stuck = self.stalled
            if stuck.any():
                rests = self.rests_behind_stalls()
                stuck = stuck | (rests < self.reachability.assured - S_TOLERANCE)
            self._stuck = stuck
            self._stuck_at = self.now
        return self._stuck

    def is_detained(self, slot: RobotSlot) -> bool:
        """Return whether a robot is stuck, or must wait within its claim for one yet to arrive."""
        index = slot.index
        if self.stuck()[index]:
            return True
        return bool(self.policy_state.wait_s[index] < self.bounds.claim_end[index] + S_TOLERANCE)

    def time_without_permit(self, slot: RobotSlot) -> float:
        """Return how long [s] ago a robot was last given a permit."""
        return self.now - self.policy_state.permitted_at.item(slot.index)

    def rests_behind_stalls(self) -> Floats:
        """Return, by slot, where robots come to rest if the stalled ones never move."""
        self.reachability.settle()
        return self.reachability.if_stopped(np.where(self.stalled, self.bounds.s, math.inf))

    def likely_rests(self) -> Floats:
        """Return, by slot, where robots come to rest if stalls last and gaps are kept open.

        The result is kept for the rest of the step, or until `forget_likely_rests`.
        """
        rests = self._likely_rests
        is_outgrown = rests is not None and len(rests) < len(self.bounds.s)
        if self._likely_rests_at != self.now or is_outgrown:
            stops = np.where(self.stalled, self.bounds.s, self.policy_state.gap_s)
            rests = self.reachability.if_stopped(stops) if stops.min() < math.inf else None
            self._likely_rests = rests
            self._likely_rests_at = self.now
        return self.reachability.assured if rests is None else rests

    def forget_likely_rests(self) -> None:
        self._likely_rests_at = _NEVER

    def priorities_of(self, slot: RobotSlot) -> list[Priority]:
        """Return the priorities in which a robot is the higher or the lower one."""
        graph = self.priorities.graph
        edges = [*graph.pred[slot.name].values(), *graph.succ[slot.name].values()]
        return [self.priorities.rows[row] for rows in edges for row in rows]

    def priorities_over(self, slot: RobotSlot) -> list[Priority]:
        """Return the priorities in which a robot is the lower one."""
        return [self.priorities.rows[row] for row in self.priorities.over(slot)]

    def allows(self, priority: Priority) -> bool:
        """Return whether a priority is safe to add, agrees with the given ones, and can end."""
        return (
            (priority.lower.name, priority.higher.name) not in self.given_priorities
            and not self.parks_in(priority)
            and self.requests.allows(priority)
        )

    def parks_in(self, priority: Priority) -> bool:
        """Return whether the higher robot ends its course where the lower could never get by."""
        course = priority.higher.course
        end = course.end + self.policy_state.past_goal.item(priority.higher.index)
        return course.stays and priority.limit(end) < priority.lower.course.end

    def mission_stretch(self, slot: RobotSlot, claim_end: float) -> Stretch:
        """Return a mission's claim, whose robot has to be sure to get to the end of it."""
        deadband = self.policy_state.deadband.item(slot.index)
        return Stretch(clear_by=min(claim_end, slot.course.end) - 2 * deadband, claim_end=claim_end)

    def free_run(self, course: Course) -> FreeRun:
        """Return the free run of a course. Only those of fixed paths are kept."""
        if course.is_mission_route:
            return FreeRun(course)
        if course not in self._free_runs:
            self._free_runs[course] = FreeRun(course)
        return self._free_runs[course]

    def _deadband(self, model: Model) -> float:
        if self.permit_mode is not PermitMode.WHOLE_STEP:
            return max(model.margin / 10, model.clearance / 1000) + _DEADBAND_PADDING
        if model not in self._deadbands:
            limits = model.max_speed, model.finite_acceleration, model.finite_braking
            at_rest = [0.0, 0.0, 0.0, *limits, model.max_jerk, model.actuator_lag]
            one_step = Dynamics(*np.array([at_rest]).T).highest(self.step)
            self._deadbands[model] = float(one_step.stop[0]) + _DEADBAND_PADDING
        return self._deadbands[model]
