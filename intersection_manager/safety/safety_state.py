"""All that one term knows of the floor, and the permits that follow from it."""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Bools, Floats
from ..geometry.conflict_map import ConflictMap
from ..geometry.kinematics import stop_time_upper_bound
from ..geometry.model import Model
from .ages import Ages
from .bounds import Bounds, RobotSlot
from .claims import Claims
from .obstacles import Obstacles, is_untraced
from .planner import Planner
from .priorities import PriorityGraph
from .robot_track import RobotTrack


class Timing(NamedTuple):
    """In seconds. `skew` bounds how much older than the step a state of any use can be."""

    step: float
    lifetime: float
    skew: float


class PolicyLimits(NamedTuple):
    """What a policy would like, by slot. It can only take away from what is safe."""

    hold_at: Floats
    """Let it plan to stop no further than this."""
    min_stop_s: Floats
    """Rather than a permit that ends before this, give it none."""
    advised_speed: Floats
    """Advice to pass on."""


class Permits(NamedTuple):
    """One step's decisions, by slot; see `Command`."""

    accelerate: Bools
    stop_by: Floats


class SafetyState:
    def __init__(
        self, conflict_map: ConflictMap, timing: Timing, models: Collection[Model]
    ) -> None:
        """`models` are those of all robots, and may gain more."""
        self.conflict_map = conflict_map
        self.timing = timing
        step, lifetime, _ = timing
        self.ages = Ages(*timing)
        self.bounds = Bounds(lifetime)
        self.priorities = PriorityGraph()
        self.claims = Claims(self.bounds, conflict_map)
        self.planner = Planner(
            bounds=self.bounds,
            priorities=self.priorities,
            ages=self.ages,
            step=step,
            lifetime=lifetime,
        )
        self.obstacles = Obstacles(conflict_map, lifetime)
        self.unbounded: dict[str, RobotTrack] = {}
        """The robots that have no bounds, or may be outside them."""
        self.squeezed: set[RobotSlot] = set()
        """Those that were placed nearer to others than their margins allow."""
        self.untraced: list[str] = []
        """Those that could be anywhere, for whom everybody stops."""
        self._models = models
        self._fresh_since = math.inf
        self._held: frozenset[str] = frozenset()

    def begin_step(
        self,
        sequence: int,
        now: float,
        stopped: bool,
        held: Iterable[str],
        uncertain: Collection[RobotTrack],
    ) -> None:
        """Free what the latest reports show to be free, and nothing else.

        The `uncertain` robots may have a `kept_space`.
        """
        self.ages.begin_step(sequence, now)
        self.untraced = [t.name for t in self.unbounded.values() if is_untraced(t, now)]
        self._fresh_since = math.inf if stopped or self.untraced else now - self.timing.lifetime
        self._held = frozenset(held)
        self.priorities.retire(self.bounds.s)
        self.bounds.take_back_lapsed_permits()
        for track in self.unbounded.values():
            has_settled = track.route_revoked and track.has_settled and not track.fault
            if track.slot and (has_settled or track.location.is_switched_off(now)):
                self.remove(track.slot)
                track.slot = None
                track.revoke_route()
        self.obstacles.update(self.unbounded, uncertain, now, self.reaction)
        self.planner.start_afresh()

    def suspend(self, track: RobotTrack) -> None:
        """The robot has no bounds, or may be outside them."""
        self.unbounded[track.name] = track
        if track.slot:
            self.bounds.heard_at[track.slot.index] = -math.inf

    def reaction(self) -> float:
        """How long [s] any robot may still move after its last permit was sent."""
        return self.timing.lifetime + max(stop_time_upper_bound(model) for model in self._models)

    def permit(self, wishes: PolicyLimits) -> Permits:
        """Algorithm 1: accelerate only if braking afterwards keeps clear of every higher robot."""
        bounds = self.bounds
        wanted = np.minimum(self.planner.highest.stop, wishes.hold_at)
        safe = np.minimum(
            self.planner.safe_stops(), np.minimum(bounds.claim_end, self.clear_until())
        )
        stop_by = np.minimum(wanted, safe)
        accelerate = self.movable() & (bounds.arrived == 0) & (stop_by >= wishes.min_stop_s)
        np.maximum(bounds.max_stop_s, stop_by, out=bounds.max_stop_s, where=accelerate)
        np.add(bounds.stamp, self.timing.lifetime, out=bounds.lapses, where=accelerate)
        return Permits(accelerate, stop_by)

    def movable(self) -> Bools:
        """The robots that may be given a permit."""
        slots = self.bounds.slots
        movable = self.bounds.heard_at > self._fresh_since
        movable[[slots[name].index for name in self._held if name in slots]] = False
        return movable

    def clear_until(self) -> Floats:
        """Where each robot first meets an obstacle."""
        bounds = self.bounds
        clear = np.full(len(self.bounds.s), np.inf)
        for slot in bounds.slots.values() if self.obstacles.of else ():
            clear[slot.index] = self.obstacles.first_met(slot, self.claims)[0]
        return clear

    def remove(self, slot: RobotSlot) -> None:
        self.priorities.remove(slot)
        self.claims.withdraw(slot)
        self.claims.routes.remove(slot)
        self.bounds.remove(slot)
        self.squeezed.discard(slot)
        self.planner.start_afresh()
