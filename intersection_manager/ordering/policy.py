"""What a policy is to the rest of the ordering. The policies themselves are in `policies`."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from ..geometry.arrays import Floats
from ..geometry.conflict_map import ConflictMap
from ..safety.view import RobotSlot
from .layout import PassageLayout
from .starvation import StarvationDetector
from .traffic import Stretch, Traffic
from .waiting import Wait, WaitReason

RETRY_INTERVAL = 0.25
"""A robot that was denied a passage waits this long [s] before it asks again."""

_JUST_PAST = 1e-4
"""A point this far [m] beyond a stop line is in the passage, and no longer before it."""


class Denial(NamedTuple):
    """A robot's last request for a passage was denied at `time` [s], because of `blocker`."""

    blocker: RobotSlot
    time: float


class Policy(ABC):
    """A policy decides how much robots on fixed paths claim at a time, and when they get it."""

    paces = False
    """Whether the policy holds robots back."""
    swaps_priorities = True
    """Whether priorities may be reversed to save time. Every policy passes a stalled robot."""

    def __init__(self, traffic: Traffic, starvation: StarvationDetector) -> None:
        self.traffic = traffic
        self.starvation = starvation
        self.denials: dict[RobotSlot, Denial] = {}
        self.layout = PassageLayout(ConflictMap(), ())

    @abstractmethod
    def step(self, asking: list[RobotSlot], wanted: Floats) -> None:
        """Answer the robots that only their claims keep from planning to stop at `wanted` [m]."""

    def stretch(self, slot: RobotSlot, s: float) -> Stretch:
        """Return the least claim that lets a robot get to `s`. It ends at the next stop line."""
        bounds = self.traffic.bounds
        index = slot.index
        before, after = self.layout[slot.course].around(s)
        claim_end = after.stop_line if after else math.inf
        exit_s = before.exit if before and before.exit > bounds.s[index] else -math.inf
        furthest = claim_end - self.traffic.policy_state.deadband[index]
        return Stretch(clear_by=min(exit_s, furthest, bounds.goal[index]), claim_end=claim_end)

    def stretch_beyond(self, slot: RobotSlot, claim_end: float) -> Stretch:
        """Return the claim that follows one that ends at `claim_end`."""
        return self.stretch(slot, claim_end + _JUST_PAST)

    def next_stretch(self, slot: RobotSlot) -> Stretch:
        """Return the claim that follows the robot's present one."""
        return self.stretch_beyond(slot, self.traffic.bounds.claim_end[slot.index])

    def update_layout(self) -> None:
        """Work out the passages anew, after a fixed course has been added or has filled up."""
        self.layout = PassageLayout(self.traffic.conflict_map, self.traffic.slots.values())
        self.traffic.policy_state.gap_s[:] = math.inf

    def on_claim(self, slot: RobotSlot) -> None:
        """Note that a robot has entered, or that its claim has grown."""
        self.denials.pop(slot, None)
        self.starvation.forget(slot.name)

    def on_leave(self, slot: RobotSlot) -> None:
        """Note that a robot has left the floor, or has left its path for missions."""
        self.denials.pop(slot, None)

    def hurry(self, slot: RobotSlot) -> None:
        """Stop holding back a robot that is in somebody's way until it passes its stop line."""
        return  # Only a policy that paces robots has anything to do.

    def wait_of(self, slot: RobotSlot) -> Wait:
        """Return why a robot stands at its stop line, or is held short of it."""
        if slot in self.denials:
            return Wait(blocker=self.denials[slot].blocker.name, reason=WaitReason.FULL_EXIT)
        return Wait(blocker=None, reason=WaitReason.TURN)
