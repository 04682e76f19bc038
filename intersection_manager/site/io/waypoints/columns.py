"""Infers what the columns of a waypoint table mean from their numbers."""

import math

import numpy as np

from ....geometry.arrays import Floats
from ... import limits

_ENOUGH_ROWS = 5
"""Fewer rows may show a pattern by chance."""
_YAW_TOLERANCE = 0.2
"""As a rule, a recorded yaw is within this angle [rad] of the direction of travel."""
_TUM_COLUMNS = 8
_TIMED_COLUMNS = 3
"""A table that starts with a time has at least a time, an x and a y."""
_CLOCK_JITTER = 0.1
"""The steps of a clock vary by less than this share."""
_FEWEST_SUMMED_ROWS = 3


def is_tum_trajectory(table: Floats) -> bool:
    """Whether the columns are `time x y z qx qy qz qw`, as SLAM tools save their poses."""
    return bool(
        table.shape[1] == _TUM_COLUMNS
        and np.all(np.diff(table[:, 0]) >= 0)
        and np.allclose(np.linalg.norm(table[:, 4:], axis=1), 1, atol=0.01)
    )


def may_start_with_time(table: Floats) -> bool:
    """Whether the first column ticks like a clock, while the next two could be a track."""
    steps = np.diff(table, axis=0)
    if table.shape[1] < _TIMED_COLUMNS or not len(steps) or np.any(steps[:, 0] <= 0):
        return False
    if table[0, 0] > limits.COORDINATE:
        return True
    if len(table) < _ENOUGH_ROWS or not np.all(np.ptp(table[:, 1:3], axis=0)) or _has_yaw(table):
        return False
    # Where a track merely runs along x, its strides are as even as its steps in x.
    first_column_spread = _relative_spread(steps[:, 0])
    stride_spread = _relative_spread(np.hypot(steps[:, 0], steps[:, 1]))
    return first_column_spread < _CLOCK_JITTER and first_column_spread <= stride_spread / 4 + 1e-9


def ends_with_sum(points: Floats) -> bool:
    """Whether the last point is the sum of the others, and lies far from them."""
    others = points[:-1]
    last = points[-1]
    return bool(
        len(others) >= _FEWEST_SUMMED_ROWS
        and np.allclose(others.sum(axis=0), last, rtol=1e-4, atol=0)
        and np.any(np.abs(last) > 2 * np.abs(others).max(axis=0))
    )


def _relative_spread(values: Floats) -> float:
    return float(values.std() / values.mean())


def _has_yaw(table: Floats) -> bool:
    """Whether a later column follows the direction of travel that the first two give."""
    dx, dy = np.diff(table[:, :2], axis=0).T
    headings = np.arctan2(dy, dx)
    tolerance = min(_YAW_TOLERANCE, float(headings.std()) / 2) + 1e-3
    for yaws in ((table[:-1, 2:] + table[1:, 2:]) / 2).T:
        for radians_per_unit in (1, math.radians(1)):
            errors = np.angle(np.exp(1j * (yaws * radians_per_unit - headings)))
            if np.median(np.abs(errors)) < tolerance:
                return True
    return False
