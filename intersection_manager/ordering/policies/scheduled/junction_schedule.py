"""The plan for one junction: who crosses when."""

import math
from collections.abc import Callable, Container

import numpy as np

from ....geometry.arrays import Floats
from ....safety.view import RobotSlot
from ...traffic import Traffic
from .junctions import Junctions, Movement
from .platoons import Platoons
from .reservation import UNPLANNED, Reservation, set_times
from .sequencing import Queues, best_order
from .spillback import SpillbackWeights

_MAX_ROBOTS = 56
"""One plan orders this many robots. Those further back wait for a later plan."""

_LONG_QUEUE = 80
"""With this many robots queued unplanned, as many again are taken to come before the queue clears.

That goes with the square, since a short queue is likely a burst and a long one a lack of capacity.
"""

_MAX_EARLIER_DELAY = 30.0
"""At most this much [s] of a robot's delay from elsewhere counts at a junction."""


class JunctionSchedule:
    """Holds the robots that queue for one junction, and plans their crossing times."""

    def __init__(self, traffic: Traffic, junctions: Junctions) -> None:
        self._traffic = traffic
        self._junctions = junctions
        self.queues: dict[int, list[Reservation]] = {}
        """By approach, the robots that have claimed up to its stop line. The first leads."""
        self.spillback = SpillbackWeights()
        self._platoons = Platoons(traffic, junctions, self.queues)
        self._crossing: dict[Movement, Reservation] = {}
        """The last robot to have been granted each movement."""

    def join(self, reservation: Reservation) -> None:
        """Put a robot into the queue of its approach, ahead of any that have to follow it."""
        slot = reservation.slot
        earliest = reservation.earliest(self._traffic)
        if slot.course.path.closed:
            reservation.undelayed_time = earliest
        else:
            admission = self._traffic.admissions[slot]
            crossing_time = reservation.movement.free_crossing_time
            undelayed = admission.requested_at + crossing_time - admission.free_run_time
            undelayed = max(undelayed, earliest - _MAX_EARLIER_DELAY)
            reservation.undelayed_time = min(undelayed, earliest)
        queue = self.queues.setdefault(reservation.approach, [])
        behind = (place for place, other in enumerate(queue) if self._is_ahead(slot, other.slot))
        queue.insert(next(behind, len(queue)), reservation)

    def leave(self, reservation: Reservation, crossing: bool) -> None:
        """Take a robot out of its queue, because it is `crossing` or because it has gone."""
        self.queues[reservation.approach].remove(reservation)
        reservation.granted = True
        reservation.after = []
        if crossing:
            self._crossing[reservation.movement] = reservation

    def plan(self, blocked: Container[RobotSlot]) -> dict[Reservation, float]:
        """Set the crossing times of the robots that can go. Returns their earliest times [s]."""
        for queue in self.queues.values():
            for reservation in queue:
                reservation.time = UNPLANNED
                reservation.after = []
                reservation.considered = True
        queues = self._queues_to_plan(blocked)
        earliest = {
            reservation: reservation.earliest(self._traffic)
            for queue in queues
            for reservation in queue
        }
        ready = dict(earliest)
        for movement, crossing_time in self._still_crossing().items():
            for reservation, time in ready.items():
                headway = self._junctions.headway(movement, reservation.movement)
                ready[reservation] = max(time, crossing_time + headway)
        self._platoons.protect(queues, ready)
        is_contested = set_times(_first_come_order(queues, ready), ready, self._junctions)
        if is_contested and len(queues) > 1:
            order = self._search(queues, ready)
            set_times(order, ready, self._junctions)
            self._platoons.start(order)
        return earliest

    def _is_ahead(self, slot: RobotSlot, other: RobotSlot) -> bool:
        """Return whether a robot is in the other's way, all the way up to its own stop line."""
        priorities = self._traffic.priorities
        s = self._traffic.bounds.s[slot.index]
        claim_end = self._traffic.bounds.claim_end
        rows = priorities.graph.succ[slot.name].get(other.name, ())
        return any(
            priorities.rows[row].limit(s) < claim_end[other.index]
            and priorities.rows[row].limit(claim_end[slot.index]) < math.inf
            for row in rows
        )

    def _queues_to_plan(self, blocked: Container[RobotSlot]) -> list[list[Reservation]]:
        """Return the front of each queue, up to the first robot that cannot go."""
        fronts = []
        for queue in self.queues.values():
            front = []
            for reservation in queue:
                if reservation.slot in blocked or self._traffic.is_detained(reservation.slot):
                    break
                front.append(reservation)
            if front:
                fronts.append(front)
        return [front[: max(_MAX_ROBOTS // len(fronts), 2)] for front in fronts]

    def _still_crossing(self) -> dict[Movement, float]:
        """Return, by movement, the crossing time [s] of the last robot that is not through yet."""
        traffic = self._traffic
        self._crossing = {
            movement: reservation
            for movement, reservation in self._crossing.items()
            if traffic.bounds.by_index[reservation.slot.index] is reservation.slot
            and traffic.bounds.s[reservation.slot.index] - reservation.lap < movement.passage.exit
        }
        # A robot that a stuck one holds up is told so at its stop line, and not by the plan.
        stuck = traffic.stuck()
        return {
            movement: reservation.earliest(traffic)
            for movement, reservation in self._crossing.items()
            if not stuck[reservation.slot.index]
        }

    def _search(
        self, queues: list[list[Reservation]], ready: dict[Reservation, float]
    ) -> list[Reservation]:
        """Return the best order found, with stand-ins for the robots that are not planned yet."""
        queues = [queue + self._platoons.stand_ins(queue) for queue in queues]
        for queue in queues:
            ready.setdefault(queue[-1], -math.inf)  # A stand-in waits only for those ahead of it.
        lengths = np.array([len(queue) for queue in queues])
        depth = lengths.max()
        padded = [queue + queue[-1:] * (depth - len(queue)) for queue in queues]

        def table(value: Callable[[Reservation], float]) -> Floats:
            return np.array([list(map(value, queue)) for queue in padded], dtype=float)

        movements = list(dict.fromkeys(reservation.movement for reservation in ready))
        numbers = {movement: number for number, movement in enumerate(movements)}
        movement_of = table(lambda reservation: numbers[reservation.movement]).astype(np.intp)
        headways = np.array([[self._junctions.headway(a, b) for b in movements] for a in movements])
        durations = table(lambda reservation: reservation.duration)
        headway = headways[movement_of[:, :, None, None], movement_of] + durations[:, :, None, None]

        now = self._traffic.now
        weight = np.where(np.arange(depth) < lengths[:, None], table(self._weight), 0.0)
        weight *= [[self.spillback.weight(queue[0].approach, now)] for queue in queues]
        unplanned = sum(queue[-1].stands_for for queue in queues)
        problem = Queues(
            lengths=lengths,
            earliest=table(ready.__getitem__),
            undelayed=table(lambda reservation: reservation.undelayed_time),
            weight=weight,
            headway=headway,
            robots_to_come=unplanned**2 / _LONG_QUEUE,
        )
        return [queues[queue][place] for queue, place in best_order(problem)]

    def _weight(self, reservation: Reservation) -> float:
        return max(reservation.stands_for, 1) * self._traffic.admissions[reservation.slot].weight


def _first_come_order(
    queues: list[list[Reservation]], ready: dict[Reservation, float]
) -> list[Reservation]:
    """Order robots by when they are ready, but none before those ahead of it in its queue."""
    times = {}
    for queue in queues:
        latest = -math.inf
        for reservation in queue:
            latest = max(latest, ready[reservation])
            times[reservation] = latest
    return sorted(ready, key=times.__getitem__)
