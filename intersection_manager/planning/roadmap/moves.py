"""Stop poses, and the moves that lead from one to the next."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ...geometry.arrays import Point
from .network import Node
from .resources import Overlay, Resource

NO_REGION = -1
"""The region of a stop pose that lies on no lane."""

TRAPPED = -2
"""The region of a stop pose from which the walls leave no way back to the other lanes."""

NO_STAGE = -1
"""The stage of a move that follows no arc, and for which the heuristic is never asked."""


@dataclass(eq=False, slots=True)
class StopPose:
    """A robot at rest at a node, facing `heading` [rad]."""

    node: Node
    heading: float
    backwards: bool
    """Whether the robot has come here in reverse."""
    any_heading: bool
    """Whether the resource has room for the robot to face any way."""
    resource: Resource
    region: int
    """Stop poses with the same number can be reached from one another."""
    overlay: Overlay | None
    parking_cost: float = math.nan
    """What it costs [s] to leave a robot here. It is infinite where no robot may wait."""
    idle_surcharge: float = 0.0
    moves: "list[Move] | None" = None
    """The cache of `Roadmap.moves`."""

    @property
    def allows_waiting(self) -> bool:
        return self.parking_cost < math.inf

    @property
    def idle_cost(self) -> float:
        """What it costs [s] to leave a robot here that has nothing more to do."""
        return self.parking_cost + self.idle_surcharge


class ArcSpeed(NamedTuple):
    """The length [m] of an arc, and the speed [m/s] at which it is driven."""

    length: float
    speed: float


@dataclass(eq=False, slots=True)
class Traversal:
    """A drive along one arc, or along two with a gentle bend between them."""

    points: list[Point]
    speeds: list[ArcSpeed]
    backwards: bool
    swept: Resource
    head: StopPose
    lanes: tuple[int, ...]
    stage: int
    """The stage of the `Heuristic` in which the drive ends. In most lanes, that is the lane."""
    time_left: float
    """The time [s] from the head to the end of that stage."""


@dataclass(eq=False, slots=True)
class Move:
    """The way from a stop pose to the next at which a robot may wait. It is claimed as a whole."""

    traversals: tuple[Traversal, ...]
    head: StopPose
    swept: Resource
    """The floor of the first traversal."""
    duration: float
    """For how long [s] the robot holds both stop poses, `swept` and `extras`."""
    extras: tuple[Resource, ...] = ()
    """The floor of a turn at the start, and that of any further traversals."""
    turn: float = 0.0
    """By how much [rad] the heading changes at the start."""
    starts_route: bool = False
    """Whether the move has to begin a new route, from rest."""
    pause: float = 0.0
    """The time [s] before `duration`, in which the robot holds only the first stop pose."""
    penalty: float = 0.0
    """What the move costs [s] beyond the time that it takes."""
    stage: int = NO_STAGE
    time_left: float = 0.0
    """The time [s] from the head to the end of the heuristic's `stage`."""

    @property
    def length(self) -> float:
        return sum(arc.length for traversal in self.traversals for arc in traversal.speeds)

    @property
    def cost(self) -> float:
        """The time [s] that the move takes, with its penalty."""
        return self.pause + self.duration + self.penalty

    @property
    def resources(self) -> tuple[Resource, ...]:
        """All that the move needs, beyond the stop pose at which it starts."""
        return self.head.resource, self.swept, *self.extras

    def followed_by(self, later: "Move") -> "Move":
        """One move that drives on through this move's head."""
        extras = dict.fromkeys((*self.extras, self.head.resource, later.swept, *later.extras))
        return Move(
            traversals=(*self.traversals, *later.traversals),
            head=later.head,
            swept=self.swept,
            duration=self.duration + later.pause + later.duration,
            extras=tuple(extras),
            turn=self.turn,
            starts_route=self.starts_route,
            pause=self.pause,
            penalty=self.penalty + later.penalty,
            stage=later.stage,
            time_left=later.time_left,
        )
