"""Reversing a priority to save time, while the higher robot can still yield."""

import math

import numpy as np

from ..errors import Refusal
from ..geometry.arrays import Floats
from ..safety.view import Priority, RobotSlot
from .traffic import Traffic
from .transaction import reverse_on_trial, try_change

_LEAST_GAIN = 0.5
"""A priority is reversed only if that gains more than this [s]."""

_YIELDING_DOUBLES_WEIGHT = 20.0
"""A robot's time counts double once it has been made to yield for this long [s]."""

_MAX_IDLE_TIME = 20.0
"""A robot that stands is expected to stand as long again, but no longer than this [s]."""

_REVIEW_INTERVAL = 0.5
"""The priorities over one robot are reviewed at most this often [s]."""

_LOOKAHEAD = 2.0
"""They are first reviewed this long [s] before the robot would have to brake."""

_MAX_SWAPS_PER_REVIEW = 3


class PrioritySwapper:
    """Improves on claims of a whole course, whose order was set long before their zones."""

    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self._next_review: dict[RobotSlot, float] = {}
        self._time_yielded: dict[RobotSlot, float] = {}

    def on_leave(self, slot: RobotSlot) -> None:
        self._next_review.pop(slot, None)
        self._time_yielded.pop(slot, None)

    def step(self, wanted: Floats) -> None:
        """Review the priorities over one robot that is about to be held up."""
        traffic = self._traffic
        priorities = traffic.priorities
        if not traffic.claimed_whole_course:
            return
        may_be_passed = np.zeros(len(wanted), np.bool_)
        may_be_passed[[slot.index for slot in traffic.claimed_whole_course]] = True
        may_be_passed[traffic.stalled] = False
        # Missions keep to the order of their plans.
        may_pass = ~traffic.policy_state.on_mission & ~traffic.stuck()
        ahead = wanted + _LOOKAHEAD * traffic.bounds.speed
        binds_soon = ahead[priorities.lower] > priorities.limit_lower_bound
        swappable = binds_soon & may_be_passed[priorities.higher] & may_pass[priorities.lower]
        held_up = traffic.bounds.at(np.unique(priorities.lower[swappable]))
        slot = min(held_up, key=self._review_time, default=None)
        if slot is not None and self._review_time(slot) <= traffic.now:
            self._next_review[slot] = traffic.now + _REVIEW_INTERVAL
            self._review(slot, [row for row in priorities.over(slot) if swappable[row]])

    def _review_time(self, slot: RobotSlot) -> float:
        return self._next_review.get(slot, -math.inf)

    def _review(self, slot: RobotSlot, rows: list[int]) -> None:
        priorities = self._traffic.priorities.rows
        waits = {
            row: self._wait(priorities[row])
            for row in rows
            if not self._would_starve(priorities[row])
            and self._traffic.allows(priorities[row].reversed())
        }
        # The last of a queue is passed first, since passing only its leader would close a cycle.
        for row in sorted(waits, key=waits.__getitem__, reverse=True)[:_MAX_SWAPS_PER_REVIEW]:
            priority = priorities[row]
            cost = self._wait(priority.reversed())
            gain = waits[row] * self._weight(slot)
            if gain > cost * self._weight(priority.higher) + _LEAST_GAIN:
                self._try_swap(row, cost)

    def _try_swap(self, row: int, cost: float) -> None:
        traffic = self._traffic
        priority = traffic.priorities.rows[row]

        def swap() -> Floats:
            # Even a robot with no junction to clear must still get as far as it would have.
            required = traffic.reachability.required_to_lose_nothing()
            reverse_on_trial(traffic, row)
            return required

        try:
            try_change(traffic, swap, recompute=[priority.higher, priority.lower])
        except Refusal:
            return
        self._time_yielded[priority.higher] = self._time_yielded.get(priority.higher, 0.0) + cost

    def _would_starve(self, priority: Priority) -> bool:
        """Traffic that keeps coming gains by every single pass, so it is allowed only one."""
        if priority.higher not in self._time_yielded:
            return False
        passing = priority.lower.course
        return passing.path.closed or (priority.higher.course.stays and not passing.stays)

    def _weight(self, slot: RobotSlot) -> float:
        yielded = self._time_yielded.get(slot, 0.0)
        return self._traffic.admissions[slot].weight * (1 + yielded / _YIELDING_DOUBLES_WEIGHT)

    def _wait(self, priority: Priority) -> float:
        """Return how long [s] the lower robot would wait under a priority, were the two alone."""
        traffic = self._traffic
        cleared = self._times_to(priority.higher, priority.higher_lap, priority.curve.higher)
        needed = self._times_to(priority.lower, priority.lower_lap, priority.curve.lower)
        wait = float(np.max(cleared - needed))
        # A robot that has been waiting for others is likely to wait about as long again.
        if not traffic.priorities.graph.has_edge(priority.lower.name, priority.higher.name):
            wait += min(traffic.time_without_permit(priority.higher), _MAX_IDLE_TIME)
        return max(wait, 0.0)

    def _times_to(self, slot: RobotSlot, lap: float, s: Floats) -> Floats:
        """Return how long [s] a robot takes from now to each `s` of the lap from `lap` on."""
        bounds = self._traffic.bounds
        index = slot.index
        run = self._traffic.free_run(slot.course)
        times = run.time_at(s) - run.equivalent_time(bounds.s[index] - lap, bounds.speed[index])
        return np.where(s + lap > bounds.s[index], times, 0.0)
