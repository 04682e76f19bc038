"""A robot's place in the plan of a junction."""

import math
from dataclasses import dataclass, field

from ....safety.view import RobotSlot
from ...traffic import Traffic
from .junctions import Junctions, Movement


@dataclass(eq=False)
class Reservation:
    """A robot on its way to a passage, or through it; or a stand-in for robots not seen yet."""

    slot: RobotSlot
    movement: Movement
    lap: float
    on_time: float = 0.0
    """The crossing time that would mean no delay."""
    time: float = math.inf
    """Its planned crossing time; infinite while it is not in the plan."""
    after: list["Reservation"] = field(default_factory=list)
    """Of each movement, the last robot that it has to let go first."""
    considered: bool = False
    """A plan has been made since it came."""
    granted: bool = False
    overdue: bool = False
    """It has stood so long that it goes as soon as it can, whatever the plan."""
    stands_for: int = 0
    """For a stand-in, the number of robots."""
    lasts: float = 0.0
    """From the first of those to the last [s]."""

    def earliest(self, traffic: Traffic) -> float:
        """Its crossing time, were it to accelerate from now on."""
        bounds = traffic.bounds
        k = self.slot.index
        run = traffic.free_run(self.movement.course)
        clock = run.clock(bounds.s.item(k) - self.lap, bounds.speed.item(k))
        return traffic.now + self.movement.clock - clock


def set_times(
    order: list[Reservation], ready: dict[Reservation, float], junctions: Junctions
) -> bool:
    """Give each its earliest time in this order; returns whether one lane delays another."""
    last: dict[Movement, Reservation] = {}
    contested = False
    for reservation in order:
        reservation.time = ready[reservation]
        reservation.after = []
        for movement, other in last.items():
            time = other.time + other.lasts + junctions.headway(movement, reservation.movement)
            if time > -math.inf or movement.lane == reservation.movement.lane:
                reservation.after.append(other)
            if time > reservation.time:
                reservation.time = time
                contested |= movement.lane != reservation.movement.lane
        last[reservation.movement] = reservation
    return contested
