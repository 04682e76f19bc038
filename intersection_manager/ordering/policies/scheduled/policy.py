"""The default policy: plan each junction's order, and lose time early so as to cross at speed."""

import math
from collections import defaultdict

import numpy as np

from ....geometry.arrays import Floats
from ....safety.view import RobotSlot
from ...traffic import Traffic
from ...waiting import Reason, Wait
from ..base_policy import BasePolicy
from .junction_schedule import JunctionSchedule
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


class Scheduled(BasePolicy):
    """Grants passages in the order of a timetable, which is revised until each grant.

    A robot with time to lose keeps behind a phantom that passes the gate at speed and on time,
    and waits for it, if need be, far enough back to get up to that speed.
    """

    paces = True

    def __init__(self, traffic: Traffic) -> None:
        super().__init__(traffic)
        self._reservations: dict[RobotSlot, Reservation] = {}
        self._due: dict[JunctionSchedule, float] = {}
        self._phantoms: dict[RobotSlot, tuple[float, ...]] = {}

    def survey(self) -> None:
        super().survey()
        self._junctions = junctions = Junctions(self.traffic, self.layout)
        self._timetables: dict[int, JunctionSchedule] = defaultdict(
            lambda: JunctionSchedule(self.traffic, junctions)
        )
        waiting = list(self._reservations)
        for store in self._reservations, self._due, self._phantoms:
            store.clear()
        for slot in waiting:
            self.claimed(slot)

    def claimed(self, slot: RobotSlot) -> None:
        self._hand_in(slot, crossing=True)
        super().claimed(slot)
        claim_end = self.traffic.bounds.claim_end[slot.index]
        if claim_end < math.inf and (passage := self.layout[slot.course].around(claim_end)[1]):
            movement = self._junctions.movements[slot.course][passage.number]
            reservation = self._reservations[slot] = Reservation(slot, movement, passage.lap)
            self._timetable(reservation).join(reservation)
            self._replan(reservation)

    def left(self, slot: RobotSlot) -> None:
        self._hand_in(slot, crossing=False)
        super().left(slot)

    def hurry(self, slot: RobotSlot) -> None:
        if reservation := self._reservations.get(slot):
            reservation.overdue = True
            self._phantoms.pop(slot, None)

    def wait_of(self, slot: RobotSlot) -> Wait:
        reservation = self._reservations.get(slot)
        after = reservation.after if reservation else []
        before = [other for other in after if other.slot.name in self.traffic.slots]
        if slot in self.denials or not before:
            return super().wait_of(slot)
        return Wait(max(before, key=lambda other: other.time).slot.name, Reason.TURN)

    def step(self, asking: list[RobotSlot], wanted: Floats) -> None:
        traffic = self.traffic
        bounds = self.traffic.bounds
        budget = _ROBOTS_PER_STEP
        for timetable in sorted(self._due, key=self._due.__getitem__):
            if self._due[timetable] > traffic.now or budget <= 0:
                break
            budget -= self._plan(timetable)
        for slot in sorted(asking, key=lambda slot: traffic.policy_state.permitted_at[slot.index]):
            while bounds.claim_end[slot.index] < wanted[slot.index] and self._has_turn(slot):
                if not self._let_through(slot):
                    break
        self._hold_back()

    def _has_turn(self, slot: RobotSlot) -> bool:
        traffic = self.traffic
        reservation = self._reservations.get(slot)
        if reservation is None or reservation.overdue:
            return True
        if not reservation.considered:
            self._due[self._timetable(reservation)] = -math.inf
            return False
        if reservation.time == math.inf:  # Left out of the plan, since an exit was full.
            return True
        return reservation.earliest(traffic) >= reservation.time - 1.5 * traffic.step

    def _let_through(self, slot: RobotSlot) -> bool:
        """Grant the passage, to all that the plan puts before the robot first."""
        reservation = self._reservations.get(slot)
        if reservation is None:
            return self.request(slot)
        ahead = reservation.after
        reservation.after = []
        for other in ahead:
            if not (other.granted or self.traffic.is_detained(other.slot)):
                self._let_through(other.slot)
        was_blocked = slot in self.denials
        self._make_room(reservation, _MOST_LANES)
        granted = reservation.granted or self.request(slot)  # A ring may lead back to it.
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
        if first.slot in self._phantoms and not all(other.granted for other in first.after):
            return  # Out of turn, it would keep the others waiting while it gets up to speed.
        bounds = self.traffic.bounds
        k = first.slot.index
        if bounds.claim_end[k] > bounds.s[k] + first.slot.course.path.length:
            return  # On a closed path, its claims would run on for lap after lap.
        self._make_room(first, lanes - 1)
        if first.granted or first.slot in self.denials or self.traffic.is_detained(first.slot):
            return
        if self.request(first.slot):
            self._replan(first)
        else:
            del self.denials[first.slot]  # It is not held up yet, so it stays in the plan.

    def _plan(self, timetable: JunctionSchedule) -> int:
        traffic = self.traffic
        bounds = self.traffic.bounds
        earliest = timetable.plan(self.denials)
        del self._due[timetable]
        for lane in timetable.lanes.values():
            for reservation in lane:
                self._phantoms.pop(reservation.slot, None)
                # One that has stood long closes up, so that it is seen whom it really waits for.
                weary = self._has_stood_long(reservation)
                if weary and traffic.reachability.binding(reservation.slot) is None:
                    reservation.overdue = True
                # On a crowded closed path, those behind it would stand across the others.
                closes_up = weary or reservation.slot.course in self.layout.crowded
                late = reservation.time > earliest.get(reservation, reservation.time) + 1e-3
                if late and not (reservation.overdue or closes_up):
                    movement = reservation.movement
                    claim_end = bounds.claim_end[reservation.slot.index]
                    # Waiting early must not push the queue back into the previous junction.
                    queue = len(lane) * self.layout[movement.course].pitch
                    launch = max(movement.launch, movement.lane_start + queue) + reservation.lap
                    self._phantoms[reservation.slot] = (
                        reservation.time,
                        claim_end,
                        launch,
                        movement.speed,
                    )
                if reservation.slot in self._phantoms or reservation.time == math.inf:
                    self._due[timetable] = traffic.now + _REFRESH
        return len(earliest) + 1

    def _has_stood_long(self, reservation: Reservation) -> bool:
        traffic = self.traffic
        movement = reservation.movement
        stood = traffic.now - traffic.policy_state.permitted_at.item(reservation.slot.index)
        if stood <= _LONGEST_WAIT:
            return False
        return stood > _HEADWAYS * min(self._junctions.headway(movement, movement), _LONGEST_WAIT)

    def _hold_back(self) -> None:
        """Let no robot plan to stop beyond the point at which its phantom would."""
        traffic = self.traffic
        bounds = self.traffic.bounds
        traffic.policy_state.hold[:] = np.inf
        if not self._phantoms:
            return
        indices = np.array([slot.index for slot in self._phantoms])
        time, claim_end, launch, speed = np.array(list(self._phantoms.values())).T
        # While a robot brakes to that speed, the point at which it could stop stays where it is.
        braking = np.maximum(bounds.speed[indices] - speed, 0) / bounds.braking[indices]
        on_time = claim_end - speed * (time - traffic.now - braking)
        traffic.policy_state.hold[indices] = np.where(
            time > traffic.now, np.maximum(on_time, launch), np.inf
        )

    def _hand_in(self, slot: RobotSlot, crossing: bool) -> None:
        self._phantoms.pop(slot, None)
        if reservation := self._reservations.pop(slot, None):
            self._timetable(reservation).leave(reservation, crossing)

    def _replan(self, reservation: Reservation) -> None:
        timetable = self._timetable(reservation)
        # One more robot at the end of long queues changes little, and their plan costs most.
        pause = _PAUSE * max(sum(map(len, timetable.lanes.values())) - _FEW, 0)
        self._due[timetable] = min(self._due.get(timetable, math.inf), self.traffic.now + pause)

    def _timetable(self, reservation: Reservation) -> JunctionSchedule:
        return self._timetables[reservation.movement.junction]
