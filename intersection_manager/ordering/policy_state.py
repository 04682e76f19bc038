"""What the policies keep on each robot, in the slots of the core's bounds."""

import math
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Floats


class Trip(NamedTuple):
    weight: float
    since: float
    """When [s] it asked to enter."""
    clock: float
    """The time of the free run at which it entered."""


class PolicyState:
    hold: Floats
    """A policy's wish that it should not yet go further."""
    gap: Floats
    """Where it is to wait on a crowded closed path, for another to cross."""
    wait_at: Floats
    """Where it waits for a robot that has to go first and has yet to arrive."""
    clear_by: Floats
    """How far it has to get so as not to stand in a junction."""
    deadband: Floats
    """The least room for which a robot at rest is given a permit."""
    spacing: Floats
    """How much further back than it must a robot on a mission stays; zero for any other."""
    berth: Floats
    """How far back from an obstacle it stays, so that either has room to turn."""
    beyond: Floats
    """How far past the end of its route it is sure to get: all the way, if it joins its path."""
    turn_at: Floats
    """A permit as far as this is worth giving however short it is, since it turns there."""
    permitted_at: Floats
    """When it was last given a permit."""
    active_at: Floats
    """When it last moved, or stood only because it was told to."""
    stride: Floats
    """How far it has to go to count as having moved."""
    marked_s: Floats
    marked_yaw: Floats
    """Its `s` and yaw when it last did."""

    def __init__(self, indices: int) -> None:
        for column in PolicyState.__annotations__:
            setattr(self, column, np.zeros(0))
        self.grow(indices)

    def grow(self, indices: int) -> None:
        if (size := len(self.hold)) < indices:
            for column in PolicyState.__annotations__:
                setattr(
                    self, column, np.concatenate([getattr(self, column), np.ones(indices - size)])
                )
            self.clear(slice(size, None))

    def clear(self, indices: int | slice) -> None:
        self.hold[indices] = self.gap[indices] = self.wait_at[indices] = self.active_at[indices] = (
            math.inf
        )
        self.stride[indices] = math.inf
        self.clear_by[indices] = -math.inf
        self.beyond[indices] = 0.0
        self.spacing[indices] = 0.0
        self.turn_at[indices] = math.inf

    def note_motion(self, s: Floats, yaw: Floats, now: float) -> None:
        moved = (s - self.marked_s > self.stride) | (np.abs(yaw - self.marked_yaw) > 0.1)
        moved &= self.stride < math.inf
        self.marked_s[moved], self.marked_yaw[moved] = s[moved], yaw[moved]
        self.active_at[moved] = now
