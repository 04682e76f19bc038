"""What the numbers of a waypoint table show about its columns and its last row."""

import math

import numpy as np

from ....geometry.arrays import Floats
from ... import limits

_ENOUGH_ROWS = 5
"""Fewer show a pattern by chance."""
_ALIGNED = 0.2
"""[rad] How far a recorded yaw is from the direction of travel, as a rule."""


def is_tum_trajectory(table: Floats) -> bool:
    """`time x y z qx qy qz qw`, as SLAM tools save their poses."""
    return bool(
        table.shape[1] == 8
        and np.all(np.diff(table[:, 0]) >= 0)
        and np.allclose(np.linalg.norm(table[:, 4:], axis=1), 1, atol=0.01)
    )


def may_start_with_time(table: Floats) -> bool:
    """Whether the first column ticks like a clock, while the next two could be a track."""
    steps = np.diff(table, axis=0)
    if table.shape[1] < 3 or not len(steps) or np.any(steps[:, 0] <= 0):
        return False
    if table[0, 0] > limits.COORDINATE:
        return True
    if len(table) < _ENOUGH_ROWS or not np.all(np.ptp(table[:, 1:3], axis=0)) or _has_yaw(table):
        return False
    # Where a track merely runs along x, its strides are as even as its steps in x.
    ticks = _spread(steps[:, 0])
    strides = _spread(np.hypot(steps[:, 0], steps[:, 1]))
    return ticks < 0.1 and ticks <= strides / 4 + 1e-9


def ends_with_sum(points: Floats) -> bool:
    """Whether the last point is the sum of the others, and lies far from them."""
    others = points[:-1]
    last = points[-1]
    return bool(
        len(others) > 2
        and np.allclose(others.sum(axis=0), last, rtol=1e-4, atol=0)
        and np.any(np.abs(last) > 2 * np.abs(others).max(axis=0))
    )


def _spread(values: Floats) -> float:
    return float(values.std() / values.mean())


def _has_yaw(table: Floats) -> bool:
    """Whether a later column follows the direction of travel that the first two give."""
    dx, dy = np.diff(table[:, :2], axis=0).T
    headings = np.arctan2(dy, dx)
    tolerance = min(_ALIGNED, float(headings.std()) / 2) + 1e-3
    return any(
        np.median(np.abs(np.angle(np.exp(1j * (yaws * unit - headings))))) < tolerance
        for yaws in ((table[:-1, 2:] + table[1:, 2:]) / 2).T
        for unit in (1, math.radians(1))
    )
