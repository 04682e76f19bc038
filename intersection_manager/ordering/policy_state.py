"""What the ordering keeps on each robot, in columns that match those of the core's bounds."""

import math

import numpy as np

from ..geometry.arrays import Bools, Floats
from ..safety.column_table import ColumnTable, float_column

_PROGRESS_ANGLE = 0.1
"""A robot that has turned by more than this [rad] counts as having moved."""


class PolicyState(ColumnTable):
    """Each column has a row for each slot.

    Distances [m] are along the robot's own course, and times [s] are those of `Traffic.now`.
    """

    hold_s = float_column(math.inf)
    """The policy wishes the robot not to go beyond here yet."""
    gap_s = float_column(math.inf)
    """A robot on a crowded closed path is to wait here, so that another can cross."""
    wait_s = float_column(math.inf)
    """The robot waits here for one that has to go first and has yet to arrive."""
    turn_s = float_column(math.inf)
    """The robot turns here, so a permit this far is worth giving however short it is."""
    clear_by = float_column(-math.inf)
    """The robot has to get this far so as not to stand in a junction."""
    past_goal = float_column(0.0)
    """How far the robot will drive on after its route: for ever, if that leads onto its path."""

    deadband = float_column(1.0)
    """The least distance for which a robot at rest is given a permit."""
    spacing = float_column(0.0)
    """A robot on a mission stays this much further back than it must. Others have zero."""
    standoff = float_column(1.0)
    """The robot stays this far back from an obstacle, so that either has room to turn."""

    permitted_at = float_column(1.0)
    """When the robot was last given a permit."""
    active_at = float_column(math.inf)
    """When the robot last moved, or stood only because it was told to."""
    progress_distance = float_column(math.inf)
    """The robot has to go this far to count as having moved. An empty slot has infinity."""
    last_moved_s = float_column(1.0)
    last_moved_yaw = float_column(1.0)

    @property
    def on_mission(self) -> Bools:
        """By slot, whether the robot is on a mission's route or at home, and not on a path."""
        return self.spacing > 0

    def clear(self, index: int) -> None:
        """Empty a slot. `Traffic.add` sets the remaining columns for its next robot."""
        self.hold_s[index] = math.inf
        self.gap_s[index] = math.inf
        self.wait_s[index] = math.inf
        self.turn_s[index] = math.inf
        self.clear_by[index] = -math.inf
        self.past_goal[index] = 0.0
        self.spacing[index] = 0.0
        self.active_at[index] = math.inf
        self.progress_distance[index] = math.inf

    def note_motion(self, s: Floats, yaw: Floats, now: float) -> None:
        """Mark as active the robots that have driven or turned noticeably since they last did."""
        has_driven = s - self.last_moved_s > self.progress_distance
        has_turned = np.abs(yaw - self.last_moved_yaw) > _PROGRESS_ANGLE
        moved = (has_driven | has_turned) & (self.progress_distance < math.inf)
        self.last_moved_s[moved] = s[moved]
        self.last_moved_yaw[moved] = yaw[moved]
        self.active_at[moved] = now
