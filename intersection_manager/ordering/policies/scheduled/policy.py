"""The default policy: plan each junction's order, and lose time early so as to cross at speed."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ....geometry.arrays import Floats
from ....safety.view import RobotSlot
from ...starvation import StarvationDetector
from ...traffic import Traffic
from ...waiting import Wait, WaitReason
from ..base_policy import BasePolicy
from .junction_schedule import JunctionSchedule
from .junctions import Junctions
from .reservation import UNPLANNED, Reservation

_REFRESH_INTERVAL = 1.0
"""A plan that delays somebody is brought up to date this often [s], if nobody new comes."""

_ROBOTS_PER_STEP = 60
"""Planning stops for the step once this many robots have been planned."""

_FEW_ROBOTS = 24
_REPLAN_DELAY_PER_ROBOT = 0.01
"""For each robot more than `_FEW_ROBOTS`, a junction's next plan may wait this long [s]."""

_MAX_FULL_APPROACHES = 3
"""This many full approaches in a row are asked to make room for one robot."""

_OVERDUE_AFTER = 20.0
"""The first robot of a queue is overdue after standing this long [s], so no plan starves it."""

_OVERDUE_HEADWAYS = 13
"""Slow robots wait this many headways instead. Otherwise all would be overdue and cross singly."""

_EARLY_GRANT_IN_STEPS = 1.5
"""A passage is granted to a robot that would cross no more than this before its planned time."""

_LEAST_DELAY = 1e-3
"""A robot that is planned less than this [s] after its earliest time is not held back."""


class _VirtualLeader(NamedTuple):
    """An imaginary robot whose stopping point passes `stop_line` at `time`, and at `speed`."""

    time: float
    stop_line: float
    launch_s: float
    """The real robot is never held further back than this."""
    speed: float


class Scheduled(BasePolicy):
    """Grants passages in the order of a schedule, which is revised until each grant.

    A robot with time to lose keeps behind a virtual leader, which passes the stop line at speed
    and on time. If it has to stand, it stands far enough back to get up to that speed.
    """

    paces = True

    def __init__(self, traffic: Traffic, starvation: StarvationDetector) -> None:
        super().__init__(traffic, starvation)
        self._reservations: dict[RobotSlot, Reservation] = {}
        self._next_plan: dict[JunctionSchedule, float] = {}
        """When [s] each schedule is due to be planned again."""
        self._virtual_leaders: dict[RobotSlot, _VirtualLeader] = {}

    def update_layout(self) -> None:
        super().update_layout()
        self._junctions = Junctions(self.traffic, self.layout)
        self._schedules: dict[int, JunctionSchedule] = defaultdict(
            lambda: JunctionSchedule(self.traffic, self._junctions)
        )
        queued = list(self._reservations)
        self._reservations.clear()
        self._next_plan.clear()
        self._virtual_leaders.clear()
        for slot in queued:
            self.on_claim(slot)

    def on_claim(self, slot: RobotSlot) -> None:
        self._end_reservation(slot, crossing=True)
        super().on_claim(slot)
        claim_end = self.traffic.bounds.claim_end[slot.index]
        if claim_end == math.inf:
            return
        _, passage = self.layout[slot.course].around(claim_end)
        if passage:
            movement = self._junctions.movements[slot.course][passage.number]
            reservation = Reservation(slot=slot, movement=movement, lap=passage.lap)
            self._reservations[slot] = reservation
            self._schedule_of(reservation).join(reservation)
            self._replan_soon(reservation)

    def on_leave(self, slot: RobotSlot) -> None:
        self._end_reservation(slot, crossing=False)
        super().on_leave(slot)

    def hurry(self, slot: RobotSlot) -> None:
        if reservation := self._reservations.get(slot):
            reservation.overdue = True
            self._virtual_leaders.pop(slot, None)

    def wait_of(self, slot: RobotSlot) -> Wait:
        reservation = self._reservations.get(slot)
        if reservation is None or slot in self.denials:
            return super().wait_of(slot)
        ahead = [other for other in reservation.after if other.slot.name in self.traffic.slots]
        if not ahead:
            return super().wait_of(slot)
        last = max(ahead, key=lambda other: other.time)
        return Wait(blocker=last.slot.name, reason=WaitReason.TURN)

    def step(self, asking: list[RobotSlot], wanted: Floats) -> None:
        traffic = self.traffic
        budget = _ROBOTS_PER_STEP
        for schedule in sorted(self._next_plan, key=self._next_plan.__getitem__):
            if self._next_plan[schedule] > traffic.now or budget <= 0:
                break
            budget -= self._plan(schedule)
        claim_end = traffic.bounds.claim_end
        for slot in sorted(asking, key=lambda slot: traffic.policy_state.permitted_at[slot.index]):
            while claim_end[slot.index] < wanted[slot.index] and self._has_turn(slot):
                if not self._let_through(slot):
                    break
        self._hold_behind_virtual_leaders()

    def _has_turn(self, slot: RobotSlot) -> bool:
        reservation = self._reservations.get(slot)
        if reservation is None or reservation.overdue:
            return True
        if not reservation.considered:
            self._next_plan[self._schedule_of(reservation)] = -math.inf
            return False
        if reservation.time == UNPLANNED:  # It was left out of the plan, since an exit was full.
            return True
        tolerance = _EARLY_GRANT_IN_STEPS * self.traffic.step
        return reservation.earliest(self.traffic) >= reservation.time - tolerance

    def _let_through(self, slot: RobotSlot) -> bool:
        """Request a passage, first for all that the plan puts before the robot. Returns success."""
        reservation = self._reservations.get(slot)
        if reservation is None:
            return self.request(slot)
        ahead = reservation.after
        reservation.after = []
        for other in ahead:
            if not (other.granted or self.traffic.is_detained(other.slot)):
                self._let_through(other.slot)
        was_blocked = slot in self.denials
        self._make_room(reservation, _MAX_FULL_APPROACHES)
        granted = reservation.granted or self.request(slot)  # A ring may have led back to it.
        is_blocked = not granted
        if is_blocked != was_blocked:
            self._replan_soon(reservation)
        return granted

    def _make_room(self, reservation: Reservation, approaches_left: int) -> None:
        """If the robot's next approach is full, have the first robot there claim its passage early.

        A place is taken from one claim to the next, so a short approach is full while it flows.
        """
        movement = self._junctions.next_movement(reservation.movement)
        if movement is None or not approaches_left:
            return
        schedule = self._schedules[movement.junction]
        queue = schedule.queues.get(movement.approach, [])
        if len(queue) < movement.places:
            return
        schedule.spillback.found_full(movement.approach, self.traffic.now)
        first = queue[0]
        if first.slot in self._virtual_leaders and not all(other.granted for other in first.after):
            return  # Out of turn, it would keep the others waiting while it gets up to speed.
        bounds = self.traffic.bounds
        index = first.slot.index
        if bounds.claim_end[index] > bounds.s[index] + first.slot.course.path.length:
            return  # On a closed path, its claims would run on for lap after lap.
        self._make_room(first, approaches_left - 1)
        if first.granted or first.slot in self.denials or self.traffic.is_detained(first.slot):
            return
        if self.request(first.slot):
            self._replan_soon(first)
        else:
            del self.denials[first.slot]  # It is not held up yet, so it stays in the plan.

    def _plan(self, schedule: JunctionSchedule) -> int:
        """Plan a junction, and pace its robots. Returns how much of the step's budget that took."""
        earliest = schedule.plan(self.denials)
        del self._next_plan[schedule]
        for queue in schedule.queues.values():
            for reservation in queue:
                self._pace(reservation, earliest.get(reservation, reservation.time), len(queue))
                if reservation.slot in self._virtual_leaders or reservation.time == UNPLANNED:
                    self._next_plan[schedule] = self.traffic.now + _REFRESH_INTERVAL
        return len(earliest) + 1

    def _pace(self, reservation: Reservation, earliest: float, queue_length: int) -> None:
        """Give a robot a virtual leader if it has time to lose, and is free to lose it early."""
        slot = reservation.slot
        movement = reservation.movement
        self._virtual_leaders.pop(slot, None)
        if self._has_stood_long(reservation):
            # The robot closes up, so that it is seen whom it really waits for.
            if self.traffic.reachability.binding_row(slot) is None:
                reservation.overdue = True
            return
        # On a crowded closed path, those behind it would stand across the other paths.
        if reservation.overdue or slot.course in self.layout.crowded:
            return
        if reservation.time > earliest + _LEAST_DELAY:
            # Waiting early must not push the queue back into the previous junction.
            room_for_queue = queue_length * self.layout[movement.course].pitch
            launch_s = max(movement.launch_s, movement.approach_start + room_for_queue)
            self._virtual_leaders[slot] = _VirtualLeader(
                time=reservation.time,
                stop_line=self.traffic.bounds.claim_end[slot.index],
                launch_s=launch_s + reservation.lap,
                speed=movement.speed,
            )

    def _has_stood_long(self, reservation: Reservation) -> bool:
        stood = self.traffic.time_without_permit(reservation.slot)
        if stood <= _OVERDUE_AFTER:
            return False
        headway = self._junctions.headway(reservation.movement, reservation.movement)
        return stood > _OVERDUE_HEADWAYS * min(headway, _OVERDUE_AFTER)

    def _hold_behind_virtual_leaders(self) -> None:
        """Let no robot plan to stop beyond the point at which its virtual leader would."""
        traffic = self.traffic
        bounds = traffic.bounds
        hold_s = traffic.policy_state.hold_s
        hold_s[:] = np.inf
        if not self._virtual_leaders:
            return
        indices = np.array([slot.index for slot in self._virtual_leaders])
        time, stop_line, launch_s, speed = np.array(list(self._virtual_leaders.values())).T
        # While a robot brakes to that speed, the point at which it could stop stays where it is.
        braking_time = np.maximum(bounds.speed[indices] - speed, 0) / bounds.braking[indices]
        leader_stop = stop_line - speed * (time - traffic.now - braking_time)
        hold_s[indices] = np.where(time > traffic.now, np.maximum(leader_stop, launch_s), np.inf)

    def _end_reservation(self, slot: RobotSlot, crossing: bool) -> None:
        self._virtual_leaders.pop(slot, None)
        if reservation := self._reservations.pop(slot, None):
            self._schedule_of(reservation).leave(reservation, crossing)

    def _replan_soon(self, reservation: Reservation) -> None:
        schedule = self._schedule_of(reservation)
        # One more robot at the end of long queues changes little, and their plan costs most.
        queued = sum(map(len, schedule.queues.values()))
        due = self.traffic.now + _REPLAN_DELAY_PER_ROBOT * max(queued - _FEW_ROBOTS, 0)
        self._next_plan[schedule] = min(self._next_plan.get(schedule, math.inf), due)

    def _schedule_of(self, reservation: Reservation) -> JunctionSchedule:
        return self._schedules[reservation.movement.junction]
