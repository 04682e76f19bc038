"""Stands, and the moves that lead from one to the next."""

import math
from dataclasses import dataclass

from ...geometry.arrays import Point
from .network import Node
from .resources import Resource


@dataclass(eq=False, slots=True)
class StopPose:
    """A robot at a node, facing `heading`. If it is `free`, it has room to face any way."""

    node: Node
    heading: float
    backwards: bool
    free: bool
    resource: Resource
    region: int
    scratch: list[Resource] | None
    parking: float = math.nan
    """What it costs [s] to stay: infinite where no robot may wait."""
    off_place: float = 0.0
    moves: "list[Move] | None" = None

    @property
    def resting(self) -> float:
        """The same for a robot with nothing more to do, which should not be left within a lane."""
        return self.parking + self.off_place


@dataclass(eq=False, slots=True)
class Run:
    """Driving one arc, or two with a bend between them."""

    points: list[Point]
    speeds: list[tuple[float, float]]
    """The length [m] and speed limit [m/s] of each arc."""
    backwards: bool
    ground: Resource
    head: StopPose
    lanes: tuple[int, ...]
    stage: int
    """Where the guide has it once it is driven: at the end of its lane, unless that is cramped."""
    rest: float
    """The time [s] from its head to the end of that stage."""


@dataclass(eq=False, slots=True)
class Move:
    """From a stand to the next at which a robot may wait. It is claimed as one.

    The robot holds the stands at both ends, and `extras`, for all of its `drive` [s]. `pause` [s]
    comes before that, and needs only the first stand.
    """

    runs: tuple[Run, ...]
    head: StopPose
    ground: Resource
    extras: tuple[Resource, ...]
    turn: float
    """By how much [rad] its heading changes as it sets out."""
    afresh: bool
    """It begins a new route, from rest."""
    pause: float
    drive: float
    toll: float
    lane: int
    """The guide's stage at which it ends. That is its lane, unless the lane is cramped."""
    rest: float

    @property
    def length(self) -> float:
        return sum(length for run in self.runs for length, _ in run.speeds)

    @property
    def holds(self) -> tuple[Resource, ...]:
        return self.head.resource, self.ground, *self.extras


def joined(move: Move, leg: Move) -> Move:
    extras = dict.fromkeys((*move.extras, move.head.resource, leg.ground, *leg.extras))
    drive = move.drive + leg.pause + leg.drive
    toll = move.toll + leg.toll
    return Move(
        runs=(*move.runs, *leg.runs),
        head=leg.head,
        ground=move.ground,
        extras=tuple(extras),
        turn=move.turn,
        afresh=move.afresh,
        pause=move.pause,
        drive=drive,
        toll=toll,
        lane=leg.lane,
        rest=leg.rest,
    )
