"""A robot's plan: the stop poses that it visits, with their times, and what it is planned for.

All times are in seconds on the manager's clock. They only give an order. Nobody is held to them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .roadmap.moves import Move, StopPose
from .roadmap.roadmap import Roadmap
from .roadmap.target import Target

HEADWAY = 0.1
"""The time [s] that is planned between one robot's leaving a resource and the next one's entry."""

CLAIMED = -math.inf
"""The entry time of a claimed visit, which so comes before everything that is only planned."""

FOREVER = math.inf
"""The time at which a robot leaves the last stop pose of its plan."""

_AT_ONCE = -math.inf

# These say what a second on the way to a parking pose counts, beside the cost of parking there.
PARKING_TIME_WEIGHT_ON_A_MISSION = 0.5
_PARKING_TIME_WEIGHT_IDLE = 2.0
_PARKING_TIME_WEIGHT_CANCELLED = 10.0


@dataclass(eq=False, slots=True)
class Visit:
    """A robot holds a stop pose from when it starts toward it until it has got to the next one."""

    plan: "Plan"
    stop_pose: StopPose
    move: Move | None
    """The move that leads to the stop pose, or None once the robot is there."""
    enter: float
    """When the robot starts the move, or `CLAIMED`."""
    arrive: float
    clear: float
    """When the resources of the move are free again."""
    leave: float = FOREVER
    """When the stop pose is free again."""
    is_goal: bool = False
    next_is_claimed: bool = False
    odometer: float = math.nan
    """How far [m] the robot will have driven on arrival. It is known once the visit is claimed."""

    @classmethod
    def claimed(cls, plan: "Plan", stop_pose: StopPose, odometer: float) -> "Visit":
        """A visit with which a plan begins."""
        return cls(
            plan=plan,
            stop_pose=stop_pose,
            move=None,
            enter=CLAIMED,
            arrive=CLAIMED,
            clear=CLAIMED,
            odometer=odometer,
        )

    @property
    def is_claimed(self) -> bool:
        return self.enter == CLAIMED

    @property
    def stays_forever(self) -> bool:
        return self.leave == FOREVER

    @property
    def is_stalled_on_the_way(self) -> bool:
        """Whether the robot holds the resources of the move until further notice."""
        return self.clear == FOREVER

    @property
    def earliest_vacated(self) -> float:
        """When the stop pose could be free again, were the robot sent on."""
        return self.plan.departure_from(self) + self.plan.roadmap.vacate_time + HEADWAY


class TimedMove(NamedTuple):
    """A move that starts at the time `enter`, as a search proposes it."""

    move: Move
    enter: float
    is_goal: bool = False


@dataclass(eq=False, slots=True)
class PlanRequest:
    """A mission, as far as planning is concerned, and what the planner has found out about it."""

    target: Target
    yaw: float | None
    dwell: float
    stay: bool
    is_last: bool
    """Whether no other mission follows."""
    began: float
    times_to_go: Sequence[float] = ()
    """The heuristic's time [s] to the target from each stage, or empty until it is looked up."""
    covers_whole_map: bool = False
    """Whether `times_to_go` covers the whole map, and not only where the robot is likely to go."""
    postponed: float = 0.0
    """By how much [s] the arrival has been put off for the sake of other robots."""
    blocker: "Plan | None" = None
    """The plan that stays in the way, while there is no plan to the target."""
    has_no_free_route: bool = False
    """Whether every route is closed, or passes a robot that will not move."""
    fallback_failed_in: int | None = None
    """The `ReservationTable.situation` in which the fallback last found no moves."""


@dataclass(eq=False, slots=True)
class Plan:
    """The visits of one robot, or the single visit of an obstacle. The first is where it is now."""

    name: str
    roadmap: Roadmap
    weight: float = 1.0
    visits: list[Visit] = field(default_factory=list)
    claimed_moves: int = 0
    """The index of the last claimed visit. The visits up to there can no longer be changed."""
    request: PlanRequest | None = None
    ready_at: float = 0.0
    """The robot does not start before this time."""
    stays: bool = False
    """Whether the robot is not to be sent aside."""
    stalled: bool = False
    stops_soon: bool = False
    """Whether the robot is to park soon rather than well, since its mission was cancelled."""
    due_at: float = 0.0
    """When it is next worth trying to improve the plan."""
    failures: int = 0
    """How many such tries in a row have brought nothing."""
    move_time_left: float = 0.0
    """How long [s] the robot still needs for the move that it is on."""

    @property
    def last_claimed(self) -> Visit:
        """The visit at which any new plan has to begin."""
        return self.visits[self.claimed_moves]

    @property
    def claimed_visits(self) -> list[Visit]:
        return self.visits[: self.claimed_moves + 1]

    @property
    def unclaimed_visits(self) -> list[Visit]:
        return self.visits[self.claimed_moves + 1 :]

    @property
    def has_moves(self) -> bool:
        return len(self.visits) > 1

    @property
    def has_unclaimed_moves(self) -> bool:
        return len(self.visits) > self.claimed_moves + 1

    @property
    def goal_visit(self) -> Visit | None:
        """The visit to the request's target, or None if the plan does not lead there."""
        return next((visit for visit in reversed(self.visits) if visit.is_goal), None)

    @property
    def is_movable(self) -> bool:
        """Whether the robot may be sent on from the end of its plan."""
        will_stay = self.request is not None and self.request.stay and self.visits[-1].is_goal
        return not (self.stays or self.stalled or will_stay or self.roadmap.is_single_path)

    @property
    def parking_time_weight(self) -> float:
        """What a second on the way to a parking pose counts, beside the cost of parking there."""
        if self.request:
            return PARKING_TIME_WEIGHT_ON_A_MISSION
        return _PARKING_TIME_WEIGHT_CANCELLED if self.stops_soon else _PARKING_TIME_WEIGHT_IDLE

    def make_due(self) -> None:
        """Have the scheduler look at the plan at once, since its situation has changed."""
        self.due_at = _AT_ONCE
        self.failures = 0

    def departure_from(self, visit: Visit) -> float:
        """The earliest time at which the robot goes on from one of its visits."""
        if visit.is_goal and self.request:
            return visit.arrive + self.roadmap.stop_time + self.request.dwell
        return max(self.ready_at, visit.arrive)
