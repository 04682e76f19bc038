"""All that one term knows of the floor, and the permits that follow from it."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Bools, Floats
from ..geometry.conflict_map import ConflictMap
from ..geometry.kinematics import stop_time_upper_bound
from ..geometry.model import Model
from ..protocol.messages import ON_THE_FLOOR, Phase, State
from . import algorithm1
from .algorithm1 import Permits, PolicyLimits
from .bounds import NO_READY_REPORT, Bounds, RobotSlot
from .claims import Claims
from .obstacles import Obstacles, could_be_anywhere
from .priorities import PriorityGraph
from .report_ages import ReportAges
from .reports import locate_report
from .robot_states import RouteEvent
from .robot_track import RobotTrack
from .safe_stop_cache import SafeStopCache

_NOTHING_IS_FRESH = math.inf
_ARRIVED = Phase.ARRIVED  # Looking this up for every report would cost 1 % of a step.


class Timing(NamedTuple):
    """The fleet's times, in seconds."""

    step: float
    lifetime: float
    """How long a permit lasts, from the stamp of the report that it answers."""
    skew: float
    """How much older than another a report can be, and still be of use."""


class SafetyState:
    """The bounds, claims, priorities and obstacles of one term.

    `models` are those of all robots, and the collection may gain more.
    """

    def __init__(
        self, conflict_map: ConflictMap, timing: Timing, models: Collection[Model]
    ) -> None:
        self.conflict_map = conflict_map
        self.timing = timing
        self.ages = ReportAges(timing.step, timing.lifetime, timing.skew)
        self.bounds = Bounds(timing.lifetime)
        self.priorities = PriorityGraph()
        self.claims = Claims(self.bounds, conflict_map)
        self.safe_stop_cache = SafeStopCache(
            bounds=self.bounds,
            priorities=self.priorities,
            ages=self.ages,
            step=timing.step,
            lifetime=timing.lifetime,
        )
        self.obstacles = Obstacles(conflict_map, timing.lifetime)
        self.unbounded: dict[str, RobotTrack] = {}
        """The robots that have no bounds, or may be outside them."""
        self.squeezed: set[RobotSlot] = set()
        """The robots that were placed nearer to others than their margins allow."""
        self.untraced: list[str] = []
        """The robots that could be anywhere, for which everybody stops."""
        self._models = models
        self._fresh_since = _NOTHING_IS_FRESH
        """Only a report that came after this time [s] is answered with a permit."""
        self._held: frozenset[str] = frozenset()

    def permit(self, limits: PolicyLimits) -> Permits:
        """Run Algorithm 1, and extend the bounds by the permits that it gives."""
        permits = algorithm1.decide(
            self.safe_stop_cache.highest,
            limits,
            eligible=self.movable() & (self.bounds.arrived == 0),
            safe_stop=self.safe_stop_cache.safe_stops(),  # This is `algorithm1.safe_stops`, cached.
            claim_end=self.bounds.claim_end,
            first_obstacle=self.clear_until(),
        )
        self.bounds.grant(permits.accelerate, permits.stop_by)
        return permits

    def movable(self) -> Bools:
        """Return, by slot, which robots may be given a permit at all.

        Such a robot has a fresh report, `classify` has not suspended it, the operator does not
        hold it, and `begin_step` has not stopped the fleet. The fleet is stopped:

        - by the operator's order, or for the manager's shutdown;
        - by the manager itself, while it has an `auto_stop_reason`, such as an outdated journal;
        - while `SafetyCore.journal_is_known` is false;
        - while any robot is `untraced`, and so could be anywhere.
        """
        slots = self.bounds.slots
        movable = self.bounds.ready_report_at > self._fresh_since
        movable[[slots[name].index for name in self._held if name in slots]] = False
        return movable

    def classify(self, track: RobotTrack, is_confirmed: bool) -> None:
        """After a report, note whether the robot's bounds hold, and whether it may have a permit.

        A robot `is_confirmed` unless it waits for a witness; see `leadership`.
        """
        slot = track.slot
        state = track.state
        if not (slot and state and track.is_on_route and track.is_present and not track.fault):
            self.suspend(track)
            return
        self.unbounded.pop(track.name, None)
        is_ready = is_confirmed and not state.not_ready
        self.bounds.ready_report_at[slot.index] = track.heard_at if is_ready else NO_READY_REPORT

    def suspend(self, track: RobotTrack) -> None:
        """Give a robot no permit, and count it as an obstacle, since no bounds may hold it."""
        self.unbounded[track.name] = track
        if track.slot:
            self.bounds.ready_report_at[track.slot.index] = NO_READY_REPORT

    def clear_until(self) -> Floats:
        """Return, by slot, where [m] each robot first meets an obstacle."""
        clear_until = np.full(self.bounds.size, np.inf)
        if self.obstacles.by_robot:
            for slot in self.bounds.slots.values():
                clear_until[slot.index] = self.obstacles.first_contact(slot, self.claims).s
        return clear_until

    def begin_step(
        self,
        sequence: int,
        now: float,
        stopped: bool,
        held: Iterable[str],
        uncertain: Collection[RobotTrack],
    ) -> None:
        """Free what the latest reports show to be free, and nothing else.

        The `uncertain` robots are those that may have a `kept_space`.
        """
        self.ages.begin_step(sequence, now)
        self.untraced = [
            name for name, track in self.unbounded.items() if could_be_anywhere(track, now)
        ]
        if stopped or self.untraced:
            self._fresh_since = _NOTHING_IS_FRESH
        else:
            self._fresh_since = now - self.timing.lifetime
        self._held = frozenset(held)
        self.priorities.retire(self.bounds.s)
        self.bounds.take_back_lapsed_permits()
        self._free_bounds_of_stopped_robots(now)
        self.obstacles.update(self.unbounded, uncertain, now, self.fleet_stopping_time)
        self.safe_stop_cache.invalidate()

    def advance(self, track: RobotTrack, slot: RobotSlot, state: State) -> None:
        """Advance a robot's bounds by an accepted report, if that report fits them."""
        s = locate_report(track, state, self.bounds.max_stop_s.item(slot.index))
        if s is None:
            return
        if state.phase in ON_THE_FLOOR:
            arrived = state.phase is _ARRIVED and state.route_id == track.route.id
            track.s = self.bounds.report(slot, state, s, arrived)
            if track.location.pose_unverified:  # It may have rolled on as far as `max_stop_s`.
                self.bounds.reported_stop_s[slot.index] = math.inf
        elif state.phase is Phase.LEFT:
            self.remove(slot)
            track.slot = None
            track.s = s
        else:
            self.bounds.stamp[slot.index] = state.stamp

    def fleet_stopping_time(self) -> float:
        """Return how long [s] any robot may still move after its last permit was sent."""
        return self.timing.lifetime + max(stop_time_upper_bound(model) for model in self._models)

    def remove(self, slot: RobotSlot) -> None:
        """Free a robot's bounds, claim and priorities."""
        self.priorities.remove(slot)
        self.claims.withdraw(slot)
        self.claims.routes.remove(slot)
        self.bounds.remove(slot)
        self.squeezed.discard(slot)
        self.safe_stop_cache.invalidate()

    def close(self, tracks: Mapping[str, RobotTrack]) -> None:
        """End the term. Each robot's track remembers how far the robot may still get."""
        self.obstacles.clear()
        for slot in self.bounds.slots.values():
            track = tracks[slot.name]
            track.slot = None
            track.note(RouteEvent.POSITION_UNKNOWN)
            track.max_stop_s = self.bounds.max_stop_s.item(slot.index) if track.state else math.inf

    def _free_bounds_of_stopped_robots(self, now: float) -> None:
        for track in self.unbounded.values():
            if track.slot is None:
                continue
            has_stopped = track.route_revoked and track.has_settled and not track.fault
            if has_stopped or track.location.is_switched_off(now):
                self.remove(track.slot)
                track.slot = None
                track.revoke_route("it has stopped" if has_stopped else "it is switched off")
