"""The default policy: plan each junction's order, and lose time early so as to cross at speed."""

import math
from collections import defaultdict

import numpy as np

from ....geometry.arrays import Floats
from ....safety.view import Member
from ...traffic import Traffic
from ...waiting import Reason, Wait
from ..base_policy import Gatekeeper
from .junction_schedule import Timetable
from .junctions import Junctions
from .reservation import Reservation

_REFRESH = 1.0
"""How often [s] a plan that delays somebody is brought up to date when nobody new comes."""

_ROBOTS_PER_STEP = 60
"""Planning stops for this step once this many robots have been planned."""

_FEW, _PAUSE = 24, 0.01
"""For each robot more than a few, a junction's next plan may wait this long [s]."""

_MOST_LANES = 3
"""How many full lanes in a row are asked to make room for one robot."""

_LONGEST_WAIT, _HEADWAYS = 20.0, 13
"""The first robot of a lane is overdue after standing this long [s], so no plan starves it.

Slow robots wait this many headways, if that is longer: or else all are overdue, and cross singly.
"""


class Scheduled(Gatekeeper):
    """Grants passages in the order of a timetable, which is revised until each grant.

    A robot with time to lose keeps behind a phantom that passes the gate at speed and on time,
    and waits for it, if need be, far enough back to get up to that speed.
    """

    paces = True

    def __init__(self, traffic: Traffic) -> None:
        super().__init__(traffic)
        self._reservations: dict[Member, Reservation] = {}
        self._due: dict[Timetable, float] = {}
        self._phantoms: dict[Member, tuple[float, ...]] = {}

    def survey(self) -> None:
        super().survey()
        self._junctions = junctions = Junctions(self.traffic, self.layout)
        self._timetables: dict[int, Timetable] = defaultdict(
            lambda: Timetable(self.traffic, junctions)
        )
        waiting = list(self._reservations)
        for store in self._reservations, self._due, self._phantoms:
            store.clear()
        for member in waiting:
            self.claimed(member)

    def claimed(self, member: Member) -> None:
        self._hand_in(member, crossing=True)
        super().claimed(member)
        gate = self.traffic.bounds.gate[member.slot]
        if gate < math.inf and (passage := self.layout[member.course].around(gate)[1]):
            movement = self._junctions.movements[member.course][passage.number]
            reservation = self._reservations[member] = Reservation(member, movement, passage.lap)
            self._timetable(reservation).join(reservation)
            self._replan(reservation)

    def left(self, member: Member) -> None:
        self._hand_in(member, crossing=False)
        super().left(member)

    def hurry(self, member: Member) -> None:
        if reservation := self._reservations.get(member):
            reservation.overdue = True
            self._phantoms.pop(member, None)

    def wait_of(self, member: Member) -> Wait:
        reservation = self._reservations.get(member)
        after = reservation.after if reservation else []
        before = [other for other in after if other.member.name in self.traffic.members]
        if member in self.denials or not before:
            return super().wait_of(member)
        return Wait(max(before, key=lambda other: other.time).member.name, Reason.TURN)

    def step(self, asking: list[Member], wanted: Floats) -> None:
        traffic, bounds = self.traffic, self.traffic.bounds
        budget = _ROBOTS_PER_STEP
        for timetable in sorted(self._due, key=self._due.__getitem__):
            if self._due[timetable] > traffic.now or budget <= 0:
                break
            budget -= self._plan(timetable)
        for member in sorted(asking, key=lambda member: traffic.pacing.permitted_at[member.slot]):
            while bounds.gate[member.slot] < wanted[member.slot] and self._has_turn(member):
                if not self._let_through(member):
                    break
        self._hold_back()

    def _has_turn(self, member: Member) -> bool:
        traffic, reservation = self.traffic, self._reservations.get(member)
        if reservation is None or reservation.overdue:
            return True
        if not reservation.considered:
            self._due[self._timetable(reservation)] = -math.inf
            return False
        if reservation.time == math.inf:  # Left out of the plan, since an exit was full.
            return True
        return reservation.earliest(traffic) >= reservation.time - 1.5 * traffic.step

    def _let_through(self, member: Member) -> bool:
        """Grant the passage, to all that the plan puts before the robot first."""
        reservation = self._reservations.get(member)
        if reservation is None:
            return self.request(member)
        ahead, reservation.after = reservation.after, []
        for other in ahead:
            if not (other.granted or self.traffic.is_detained(other.member)):
                self._let_through(other.member)
        was_blocked = member in self.denials
        self._make_room(reservation, _MOST_LANES)
        granted = reservation.granted or self.request(member)  # A ring may lead back to it.
        if granted == was_blocked:
            self._replan(reservation)
        return granted

    def _make_room(self, reservation: Reservation, lanes: int) -> None:
        """If the robot's next lane is full, have the first robot there claim its passage early.

        A place is taken from one claim to the next, so a short lane is full while it still flows.
        """
        movement = self._junctions.following(reservation.movement)
        if movement is None or not lanes:
            return
        timetable = self._timetables[movement.junction]
        lane = timetable.lanes.get(movement.lane, [])
        if len(lane) < movement.places:
            return
        timetable.tailbacks.found_full(movement.lane, self.traffic.now)
        first = lane[0]
        if first.member in self._phantoms and not all(other.granted for other in first.after):
            return  # Out of turn, it would keep the others waiting while it gets up to speed.
        bounds, k = self.traffic.bounds, first.member.slot
        if bounds.gate[k] > bounds.s[k] + first.member.course.path.length:
            return  # On a closed path, its claims would run on for lap after lap.
        self._make_room(first, lanes - 1)
        if first.granted or first.member in self.denials or self.traffic.is_detained(first.member):
            return
        if self.request(first.member):
            self._replan(first)
        else:
            del self.denials[first.member]  # It is not held up yet, so it stays in the plan.

    def _plan(self, timetable: Timetable) -> int:
        traffic, bounds = self.traffic, self.traffic.bounds
        earliest = timetable.plan(self.denials)
        del self._due[timetable]
        for lane in timetable.lanes.values():
            for reservation in lane:
                self._phantoms.pop(reservation.member, None)
                # One that has stood long closes up, so that it is seen whom it really waits for.
                weary = self._has_stood_long(reservation)
                if weary and traffic.reachability.binding(reservation.member) is None:
                    reservation.overdue = True
                # On a crowded closed path, those behind it would stand across the others.
                closes_up = weary or reservation.member.course in self.layout.crowded
                late = reservation.time > earliest.get(reservation, reservation.time) + 1e-3
                if late and not (reservation.overdue or closes_up):
                    movement, gate = reservation.movement, bounds.gate[reservation.member.slot]
                    # Waiting early must not push the queue back into the previous junction.
                    queue = len(lane) * self.layout[movement.course].pitch
                    launch = max(movement.launch, movement.lane_start + queue) + reservation.lap
                    self._phantoms[reservation.member] = (
                        reservation.time,
                        gate,
                        launch,
                        movement.speed,
                    )
                if reservation.member in self._phantoms or reservation.time == math.inf:
                    self._due[timetable] = traffic.now + _REFRESH
        return len(earliest) + 1

    def _has_stood_long(self, reservation: Reservation) -> bool:
        traffic, movement = self.traffic, reservation.movement
        stood = traffic.now - traffic.pacing.permitted_at.item(reservation.member.slot)
        if stood <= _LONGEST_WAIT:
            return False
        return stood > _HEADWAYS * min(self._junctions.headway(movement, movement), _LONGEST_WAIT)

    def _hold_back(self) -> None:
        """Let no robot plan to stop beyond the point at which its phantom would."""
        traffic, bounds = self.traffic, self.traffic.bounds
        traffic.pacing.hold[:] = np.inf
        if not self._phantoms:
            return
        slots = np.array([member.slot for member in self._phantoms])
        time, gate, launch, speed = np.array(list(self._phantoms.values())).T
        # While a robot brakes to that speed, the point at which it could stop stays where it is.
        braking = np.maximum(bounds.speed[slots] - speed, 0) / bounds.braking[slots]
        on_time = gate - speed * (time - traffic.now - braking)
        traffic.pacing.hold[slots] = np.where(
            time > traffic.now, np.maximum(on_time, launch), np.inf
        )

    def _hand_in(self, member: Member, crossing: bool) -> None:
        self._phantoms.pop(member, None)
        if reservation := self._reservations.pop(member, None):
            self._timetable(reservation).leave(reservation, crossing)

    def _replan(self, reservation: Reservation) -> None:
        timetable = self._timetable(reservation)
        # One more robot at the end of long queues changes little, and their plan costs most.
        pause = _PAUSE * max(sum(map(len, timetable.lanes.values())) - _FEW, 0)
        self._due[timetable] = min(self._due.get(timetable, math.inf), self.traffic.now + pause)

    def _timetable(self, reservation: Reservation) -> Timetable:
        return self._timetables[reservation.movement.junction]
