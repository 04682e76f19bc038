"""A robot's place in the plan of a junction."""

import math
from dataclasses import dataclass, field

from ....safety.view import RobotSlot
from ...traffic import Traffic
from .junctions import Junctions, Movement

UNPLANNED = math.inf
"""The crossing time of a robot that is not in the plan."""


@dataclass(eq=False)
class Reservation:
    """A robot on its way to a passage or through it, or a stand-in for robots not seen yet."""

    slot: RobotSlot
    movement: Movement
    lap: float
    """Where [m] the robot's lap of a closed path begins, or zero."""
    undelayed_time: float = 0.0
    """The crossing time [s] that would mean no delay."""
    time: float = UNPLANNED
    """The planned crossing time [s]."""
    after: list["Reservation"] = field(default_factory=list)
    """Of each movement, the last robot that this one has to let go first."""
    considered: bool = False
    """A plan has been made since the robot came."""
    granted: bool = False
    overdue: bool = False
    """The robot goes as soon as it can, whatever the plan says."""
    stands_for: int = 0
    """The number of robots that a stand-in represents."""
    duration: float = 0.0
    """The time [s] from the first of those robots to the last."""

    @property
    def approach(self) -> int:
        return self.movement.approach

    def earliest(self, traffic: Traffic) -> float:
        """Return the robot's crossing time [s], were it to accelerate from now on."""
        index = self.slot.index
        s = traffic.bounds.s.item(index) - self.lap
        run = traffic.free_run(self.movement.course)
        run_time = run.equivalent_time(s, traffic.bounds.speed.item(index))
        return traffic.now + self.movement.free_crossing_time - run_time


def set_times(
    order: list[Reservation], ready: dict[Reservation, float], junctions: Junctions
) -> bool:
    """Give each robot its earliest time in this order, but none before it is `ready`.

    Returns whether a robot of one approach delays a robot of another.
    """
    last: dict[Movement, Reservation] = {}
    is_contested = False
    for reservation in order:
        reservation.time = ready[reservation]
        reservation.after = []
        for movement, other in last.items():
            time = other.time + other.duration + junctions.headway(movement, reservation.movement)
            same_approach = movement.approach == reservation.movement.approach
            if time > -math.inf or same_approach:
                reservation.after.append(other)
            if time > reservation.time:
                reservation.time = time
                if not same_approach:
                    is_contested = True
        last[reservation.movement] = reservation
    return is_contested
