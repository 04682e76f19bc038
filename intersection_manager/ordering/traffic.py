"""Everything that the coordinator and its policy work on together."""

from collections.abc import Iterable, Mapping

import numpy as np

from ..geometry.arrays import Bools
from ..geometry.conflict_map import ConflictMap
from ..geometry.course import Course
from ..geometry.model import Model
from ..safety.bounds import Fleet, Member
from ..safety.claims import Claims
from ..safety.planner import Planner
from ..safety.priorities import Priority, PriorityGraph
from ..safety.trajectories import MOMENT, Dynamics
from .free_run import FreeRun
from .reachability import Reachability

STALL = 2.0
"""After this long [s] without moving as it may, a robot is no longer counted on to go soon."""


class Traffic:
    """The robots on the floor, their claims and priorities, and what follows from them."""

    def __init__(
        self,
        conflict_map: ConflictMap,
        step: float,
        lifetime: float,
        skew: float,
        given: Iterable[tuple[str, str]],
    ) -> None:
        self.conflict_map = conflict_map
        self.step = step
        self.lifetime = lifetime
        self.given = frozenset(given)
        """The pairs (higher, lower) that the user has fixed."""
        self.now = 0.0
        """Steps taken, in seconds."""
        self.fleet = Fleet()
        self.priorities = PriorityGraph()
        self.claims = Claims(self.fleet, conflict_map)
        self.planner = Planner(self.fleet, self.priorities, skew)
        self.reachability = Reachability(self.fleet, self.priorities)
        self.long_permits = lifetime > step * (1 + 1e-9)
        """Whether a permit outlasts a step."""
        self.partial_permits = self.long_permits
        """Whether a permit is given for less than a full step of acceleration."""
        self.backlog: Mapping[Course, int] = {}
        """How many robots queue outside for each course."""
        self.open: set[Member] = set()
        """The robots that have claimed their whole way at once, out of the policy's order."""
        self.parking: set[Member] = set()
        """The robots that stay at the end of their way."""
        self._standards: dict[tuple[Model, float], tuple[float, float]] = {}
        self._free_runs: dict[Course, FreeRun] = {}

    @property
    def stalled(self) -> Bools:
        """By slot: silent, held, faulty, or standing still although it has a permit."""
        return self.fleet.active_at < self.now - STALL

    def allows(self, priority: Priority) -> bool:
        """Whether a priority is safe to add, agrees with the given ones, and can ever end."""
        return (
            (priority.lower.name, priority.higher.name) not in self.given
            and not self.parks_in(priority)
            and self.planner.respects(priority)
        )

    def parks_in(self, priority: Priority) -> bool:
        """Whether the higher robot ends its way where the lower one could never get by."""
        goal, lower = self.fleet.goal, priority.lower
        return bool(
            priority.limit(goal[priority.higher.slot]) < min(goal[lower.slot], lower.course.end)
        )

    def free_run(self, course: Course) -> FreeRun:
        if course not in self._free_runs:
            self._free_runs[course] = FreeRun(course)
        return self._free_runs[course]

    def standards(self, model: Model, speed: float) -> tuple[float, float]:
        """A model's stopping distance [m] from `speed`, and its deadband [m]."""
        if (model, speed) not in self._standards:
            limits = (
                model.max_speed,
                model.finite_acceleration,
                model.finite_braking,
                model.max_jerk,
            )
            moving, resting = (
                Dynamics(*np.array([[0.0, v, 0.0, *limits, lag]]).T)
                for v, lag in ((speed, 0.0), (0.0, model.actuator_lag))
            )
            deadband = float(resting.highest(self.step).stop[0])
            if self.partial_permits:
                deadband = max(model.margin / 10, model.clearance / 1000)
            stop = float(moving.highest(MOMENT).stop[0]) + speed * model.actuator_lag
            self._standards[model, speed] = stop, deadband + 1e-7
        return self._standards[model, speed]

    def remove(self, member: Member) -> None:
        self.open.discard(member)
        self.parking.discard(member)
        self.reachability.release(member)
        self.priorities.remove(member)
        self.claims.withdraw(member)
        self.fleet.remove(member)

    def forget(self, course: Course) -> None:
        self.claims.forget(course)
        self._free_runs.pop(course, None)
