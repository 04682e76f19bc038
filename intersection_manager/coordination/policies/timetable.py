"""The plan for one junction: who crosses when."""

import math
from collections.abc import Container
from dataclasses import dataclass, field

import numpy as np

from ..fleet import Member
from ..traffic import Traffic
from .junctions import Junctions, Movement
from .sequencing import Queues, best_order

_MOST_ROBOTS = 56
"""How many robots one plan orders; those further back wait for a later one."""

_MOST_UNSEEN = 40

_MOST_DEBT = 30.0
"""The delay [s] from elsewhere that a robot may bring to bear on a junction."""


@dataclass(eq=False)
class Ticket:
    """A robot on its way to a passage, or through it."""

    member: Member
    movement: Movement
    lap: float
    on_time: float = 0.0
    time: float = math.inf
    """Its planned crossing time; infinite while it is not in the plan."""
    after: list["Ticket"] = field(default_factory=list)
    """Of each lane, the last robot that it has to let go first."""
    considered: bool = False
    """A plan has been made since it came."""
    granted: bool = False
    overdue: bool = False
    """It has stood so long that it goes as soon as it can, whatever the plan."""

    def earliest(self, traffic: Traffic) -> float:
        """Its crossing time, were it to accelerate from now on."""
        fleet, k = traffic.fleet, self.member.slot
        run = traffic.free_run(self.movement.course)
        return (
            traffic.now
            + self.movement.clock
            - run.clock(fleet.s.item(k) - self.lap, fleet.speed.item(k))
        )


class Timetable:
    def __init__(self, traffic: Traffic, junctions: Junctions) -> None:
        self._traffic = traffic
        self._headway = junctions.headway
        self._movements = junctions.movements
        self.lanes: dict[int, list[Ticket]] = {}
        self._crossing: dict[Movement, Ticket] = {}
        """The last robot to have been granted each movement."""

    def join(self, ticket: Ticket) -> None:
        traffic, member = self._traffic, ticket.member
        earliest = ticket.earliest(traffic)
        undelayed = member.since + ticket.movement.clock - member.clock
        ticket.on_time = min(max(undelayed, earliest - _MOST_DEBT), earliest)
        if member.course.path.closed:
            ticket.on_time = earliest
        lane = self.lanes.setdefault(ticket.movement.lane, [])
        gate, below = traffic.fleet.gate, traffic.priorities.graph.succ[member.name]

        def follows(other: Member) -> bool:
            """Whether the robot is in the other's way, in a lane that they share up to its gate."""
            s, own_gate = traffic.fleet.s[member.slot], gate[member.slot]
            priorities = (edge["priority"] for edge in below.get(other.name, {}).values())
            return any(
                p.limit(s) < gate[other.slot] and p.limit(own_gate) < math.inf for p in priorities
            )

        behind = (k for k, other in enumerate(lane) if follows(other.member))
        lane.insert(next(behind, len(lane)), ticket)

    def leave(self, ticket: Ticket, crossing: bool) -> None:
        self.lanes[ticket.movement.lane].remove(ticket)
        ticket.granted, ticket.after = True, []
        if crossing:
            self._crossing[ticket.movement] = ticket

    def plan(self, blocked: Container[Member]) -> dict[Ticket, float]:
        """Plan the robots that can go, lane by lane; returns each one's earliest time."""
        traffic, stalled = self._traffic, self._traffic.stalled
        lanes = []
        for lane in self.lanes.values():
            free = len(lane)
            for k, ticket in enumerate(lane):
                ticket.time, ticket.after, ticket.considered = math.inf, [], True
                if k < free and (ticket.member in blocked or stalled[ticket.member.slot]):
                    free = k
            lanes += [lane[:free]] * bool(free)
        lanes = [lane[: max(_MOST_ROBOTS // len(lanes), 2)] for lane in lanes]
        earliest = {ticket: ticket.earliest(traffic) for lane in lanes for ticket in lane}
        crossing = self._still_crossing()
        ready = {
            ticket: max([own, *(t + self._headway(m, ticket.movement) for m, t in crossing)])
            for ticket, own in earliest.items()
        }
        order = sorted(ready, key=self._in_lane_order(lanes, ready).__getitem__)
        if self._follow(order, ready) and len(lanes) > 1:
            self._follow(self._search(lanes, ready), ready)
        return earliest

    def _still_crossing(self) -> list[tuple[Movement, float]]:
        traffic, fleet = self._traffic, self._traffic.fleet
        self._crossing = {
            movement: ticket
            for movement, ticket in self._crossing.items()
            if fleet.by_slot[ticket.member.slot] is ticket.member
            and fleet.s[ticket.member.slot] - ticket.lap < movement.passage.exit
        }
        return [(movement, ticket.earliest(traffic)) for movement, ticket in self._crossing.items()]

    @staticmethod
    def _in_lane_order(
        lanes: list[list[Ticket]], ready: dict[Ticket, float]
    ) -> dict[Ticket, float]:
        keys = {}
        for lane in lanes:
            latest = -math.inf
            for ticket in lane:
                keys[ticket] = latest = max(latest, ready[ticket])
        return keys

    def _follow(self, order: list[Ticket], ready: dict[Ticket, float]) -> bool:
        """Set the times for this order; returns whether one lane delays another."""
        last: dict[Movement, Ticket] = {}
        contested = False
        for ticket in order:
            ticket.time, ticket.after = ready[ticket], []
            for movement, other in last.items():
                time = other.time + self._headway(movement, ticket.movement)
                if time > -math.inf or movement.lane == ticket.movement.lane:
                    ticket.after.append(other)
                if time > ticket.time:
                    ticket.time = time
                    contested |= movement.lane != ticket.movement.lane
            last[ticket.movement] = ticket
        return contested

    def _search(self, lanes: list[list[Ticket]], ready: dict[Ticket, float]) -> list[Ticket]:
        # Robots that cannot be seen yet count too: they stand at the end of their lane as one.
        unseen = np.array([self._unseen(lane) for lane in lanes])
        lengths = np.array([len(lane) for lane in lanes])
        depth = int((lengths + (unseen > 0)).max())
        padded = [lane + lane[-1:] * (depth - len(lane)) for lane in lanes]
        movements = {m: k for k, m in enumerate(dict.fromkeys(t.movement for t in ready))}
        table = np.array([[self._headway(a, b) for b in movements] for a in movements])
        kinds = np.array([[movements[t.movement] for t in lane] for lane in padded])
        count = (np.arange(depth) < lengths[:, None]) + (
            np.arange(depth) == lengths[:, None]
        ) * unseen[:, None]
        longer = np.maximum(count - 1, 0) * np.maximum(table[kinds, kinds], 0)
        queues = Queues(
            lengths + (unseen > 0),
            np.array([[ready[t] for t in lane] for lane in padded]),
            np.array([[t.on_time for t in lane] for lane in padded]) + longer / 2,
            np.array([[t.member.weight for t in lane] for lane in padded]) * count,
            table[kinds[:, :, None, None], kinds] + longer[:, :, None, None],
        )
        return [lanes[lane][place] for lane, place in best_order(queues) if place < lengths[lane]]

    def _unseen(self, planned: list[Ticket]) -> int:
        """How many more are queued in the same lane, on the floor and outside."""
        lane, movements = planned[0].movement.lane, self._movements
        outside = sum(
            count
            for course, count in self._traffic.backlog.items()
            if movements.get(course) and movements[course][0].lane == lane
        )
        return min(len(self.lanes[lane]) - len(planned) + outside, _MOST_UNSEEN)
