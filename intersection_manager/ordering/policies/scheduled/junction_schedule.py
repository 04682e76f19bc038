"""The plan for one junction: who crosses when."""

import math
from collections.abc import Container

import numpy as np

from ....safety.view import RobotSlot
from ...traffic import Traffic
from .junctions import Junctions, Movement
from .platoons import Platoons
from .reservation import Reservation, set_times
from .sequencing import Queues, best_order
from .tailbacks import Tailbacks

_MOST_ROBOTS = 56
"""How many robots one plan orders; those further back wait for a later one."""

_LONG_QUEUE = 80
"""With this many robots queued unseen, as many again are taken to come before the queue clears.

That goes with the square: a short queue is likely a burst, and a long one a lack of capacity.
"""

_MOST_DEBT = 30.0
"""The delay [s] from elsewhere that a robot may bring to bear on a junction."""


class JunctionSchedule:
    def __init__(self, traffic: Traffic, junctions: Junctions) -> None:
        self._traffic = traffic
        self._junctions = junctions
        self._headway = junctions.headway
        self.lanes: dict[int, list[Reservation]] = {}
        self.tailbacks = Tailbacks()
        self._platoons = Platoons(traffic, junctions, self.lanes)
        self._crossing: dict[Movement, Reservation] = {}
        """The last robot to have been granted each movement."""

    def join(self, reservation: Reservation) -> None:
        traffic = self._traffic
        slot = reservation.slot
        earliest = reservation.earliest(traffic)
        trip = traffic.trips[slot]
        undelayed = trip.since + reservation.movement.clock - trip.clock
        reservation.on_time = min(max(undelayed, earliest - _MOST_DEBT), earliest)
        if slot.course.path.closed:
            reservation.on_time = earliest
        lane = self.lanes.setdefault(reservation.movement.lane, [])
        claim_end = traffic.bounds.claim_end
        below = traffic.priorities.graph.succ[slot.name]

        def follows(other: RobotSlot) -> bool:
            """Whether the robot is in the other's way, in a lane that they share up to its gate."""
            s = traffic.bounds.s[slot.index]
            own_gate = claim_end[slot.index]
            priorities = (traffic.priorities.rows[row] for row in below.get(other.name, ()))
            return any(
                p.limit(s) < claim_end[other.index] and p.limit(own_gate) < math.inf
                for p in priorities
            )

        behind = (k for k, other in enumerate(lane) if follows(other.slot))
        lane.insert(next(behind, len(lane)), reservation)

    def leave(self, reservation: Reservation, crossing: bool) -> None:
        self.lanes[reservation.movement.lane].remove(reservation)
        reservation.granted = True
        reservation.after = []
        if crossing:
            self._crossing[reservation.movement] = reservation

    def plan(self, blocked: Container[RobotSlot]) -> dict[Reservation, float]:
        """Plan the robots that can go, lane by lane; returns each one's earliest time."""
        traffic = self._traffic
        lanes = []
        for lane in self.lanes.values():
            free = len(lane)
            for k, reservation in enumerate(lane):
                reservation.time = math.inf
                reservation.after = []
                reservation.considered = True
                slot = reservation.slot
                if k < free and (slot in blocked or traffic.is_detained(slot)):
                    free = k
            lanes += [lane[:free]] * bool(free)
        lanes = [lane[: max(_MOST_ROBOTS // len(lanes), 2)] for lane in lanes]
        earliest = {
            reservation: reservation.earliest(traffic) for lane in lanes for reservation in lane
        }
        crossing = self._still_crossing()
        ready = {
            reservation: max(
                [own, *(t + self._headway(m, reservation.movement) for m, t in crossing)]
            )
            for reservation, own in earliest.items()
        }
        self._platoons.keep(lanes, ready)
        order = sorted(ready, key=self._in_lane_order(lanes, ready).__getitem__)
        if set_times(order, ready, self._junctions) and len(lanes) > 1:
            order = self._search(lanes, ready)
            set_times(order, ready, self._junctions)
            self._platoons.note(order)
        return earliest

    def _still_crossing(self) -> list[tuple[Movement, float]]:
        traffic = self._traffic
        bounds = self._traffic.bounds
        self._crossing = {
            movement: reservation
            for movement, reservation in self._crossing.items()
            if bounds.by_index[reservation.slot.index] is reservation.slot
            and bounds.s[reservation.slot.index] - reservation.lap < movement.passage.exit
        }
        stuck = traffic.stuck()  # Whom one of those holds up is told so at its gate.
        return [
            (movement, reservation.earliest(traffic))
            for movement, reservation in self._crossing.items()
            if not stuck[reservation.slot.index]
        ]

    @staticmethod
    def _in_lane_order(
        lanes: list[list[Reservation]], ready: dict[Reservation, float]
    ) -> dict[Reservation, float]:
        keys = {}
        for lane in lanes:
            latest = -math.inf
            for reservation in lane:
                keys[reservation] = latest = max(latest, ready[reservation])
        return keys

    def _search(
        self, lanes: list[list[Reservation]], ready: dict[Reservation, float]
    ) -> list[Reservation]:
        """The best order found, with stand-ins for the robots that the plan cannot see yet."""
        lanes = [lane + self._platoons.stand_ins(lane) for lane in lanes]
        ready.update((t, -math.inf) for lane in lanes for t in lane if t not in ready)
        lengths = np.array([len(lane) for lane in lanes])
        now = self._traffic.now
        padded = [lane + lane[-1:] * (lengths.max() - len(lane)) for lane in lanes]
        movements = {m: k for k, m in enumerate(dict.fromkeys(t.movement for t in ready))}
        table = np.array([[self._headway(a, b) for b in movements] for a in movements])
        columns = [
            [
                (
                    movements[t.movement],
                    ready[t],
                    t.on_time,
                    max(t.stands_for, 1) * self._traffic.trips[t.slot].weight,
                    t.lasts,
                )
                for t in lane
            ]
            for lane in padded
        ]
        kinds, earliest, on_time, weight, lasts = np.array(columns).transpose(2, 0, 1)
        kinds = kinds.astype(np.intp)
        weight = weight * (np.arange(lengths.max()) < lengths[:, None])
        weight *= [[self.tailbacks.weight(lane[0].movement.lane, now)] for lane in lanes]
        headway = table[kinds[:, :, None, None], kinds] + lasts[:, :, None, None]
        pressure = sum(lane[-1].stands_for for lane in lanes) ** 2 / _LONG_QUEUE
        order = best_order(
            Queues(
                lengths=lengths,
                earliest=earliest,
                on_time=on_time,
                weight=weight,
                headway=headway,
                pressure=pressure,
            )
        )
        return [lanes[lane][place] for lane, place in order]
