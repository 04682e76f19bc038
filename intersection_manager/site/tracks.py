"""Takes the jitter out of recorded tracks, and leaves clean ones exactly as they are.

Close points merge into their mean, at ever wider spacing, until the track no longer zigzags. A
standstill so becomes one point, and a noisy track keeps as many as its noise can bear.
"""

import math

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.course import CORNER_ANGLE
from ..geometry.path import Path

FEWEST_LAP_POINTS = 4
"""A closed track with fewer points is not trimmed."""

_SPACINGS = (0.05, 0.07, 0.1, 0.14, 0.2, 0.28)
"""These spacings [m] are tried in turn. Points further apart than the last never merge."""
_CURVATURE_RIPPLE = 0.3
"""On a clean track, curvature [1/m] goes up and down by at most this from point to point."""
_FEWEST_POINTS_OF_A_TURN = 3


def smooth_track(points: Floats, closed: bool = False) -> Floats:
    """Return the track without repeats and jitter. A `closed` one is cut to one lap."""
    recorded = Path(points).points
    points = recorded
    weights = np.ones(len(points))
    spacing = 0.0
    for wider in _SPACINGS:
        # Each spacing is judged on the steps that it could leave behind.
        if not _zigzags(points, kink_step=max(3 * spacing, _SPACINGS[0])):
            break
        spacing = wider
        points, weights = _merge_close_points(points, weights, spacing)
    if len(recorded) > len(points) > 1:
        points[0] = _restored_end(recorded[0], points[0], points[1])
        points[-1] = _restored_end(recorded[-1], points[-1], points[-2])
    if closed and len(points) >= FEWEST_LAP_POINTS:
        return _one_lap(points, spacing)
    return points


def _zigzags(points: Floats, kink_step: float) -> bool:
    """Whether the track kinks on a step shorter than `kink_step` [m], or its curvature ripples."""
    if len(points) < _FEWEST_POINTS_OF_A_TURN:
        return False
    steps = np.diff(points, axis=0)
    lengths = np.hypot(*steps.T)
    turns = (np.diff(np.arctan2(steps[:, 1], steps[:, 0])) + math.pi) % math.tau - math.pi

    # A step is a kink if it has a corner at both ends, or clear turns in opposite directions.
    lesser_turn = np.minimum(np.abs(turns[:-1]), np.abs(turns[1:]))
    is_sidestep = (turns[:-1] * turns[1:] < 0) & (lesser_turn > CORNER_ANGLE / 3)
    is_kink = np.concatenate(
        [
            abs(turns[:1]) > CORNER_ANGLE,
            is_sidestep | (lesser_turn > CORNER_ANGLE),
            abs(turns[-1:]) > CORNER_ANGLE,
        ]
    )
    if np.any(is_kink & (lengths < kink_step)):
        return True

    # A corner makes curvature rise and fall. Only noise makes it rise again at once.
    changes = np.diff(2 * turns / (lengths[:-1] + lengths[1:]))
    is_ripple = (np.abs(changes) > _CURVATURE_RIPPLE) & (lengths[1:-1] < 2 * _SPACINGS[-1])
    signs = np.sign(changes) * is_ripple
    flips = signs[:-1] * signs[1:] < 0
    return bool(np.any(flips[:-1] & flips[1:]))


def _merge_close_points(points: Floats, weights: Floats, spacing: float) -> tuple[Floats, Floats]:
    """Return points at least `spacing` [m] apart, and how many recorded ones each stands for."""
    while True:
        lengths = np.hypot(*np.diff(points, axis=0).T)
        # A step merges if it is shorter than both of its neighbours. Without a little scatter,
        # equal steps would merge only one at a time.
        scattered = lengths * (1 + np.arange(len(lengths)) * 0.618 % 1 / 4)
        rank = np.pad(np.where(lengths < spacing, scattered, math.inf), 1, constant_values=math.inf)
        merging = (rank[1:-1] < rank[:-2]) & (rank[1:-1] <= rank[2:])
        if not merging.any():
            return points, weights
        starts = np.flatnonzero(np.concatenate([[True], ~merging]))
        sums = np.add.reduceat(points * weights[:, None], starts)
        weights = np.add.reduceat(weights, starts)
        points = sums / weights[:, None]


def _restored_end(recorded: Floats, end: Floats, inner: Floats) -> Floats:
    """Averaging pulls an end inward. Push it back out until it is abreast of the recorded end."""
    outward = end - inner
    share = float((recorded - end) @ outward) / float(outward @ outward)
    return end + max(share, 0.0) * outward


def _one_lap(points: Floats, spacing: float) -> Floats:
    """Cut off the tail that would make the step back to the start a reversal or a sidestep."""
    offsets = points - points[0]
    forward = offsets[1] / np.hypot(*offsets[1])
    ahead = offsets @ forward
    beside = offsets @ (-forward[1], forward[0])
    distances = np.hypot(*offsets.T)
    count = len(points)

    # Walk back along a tail that retraces the start, to the point nearest the start.
    nearest = count - 1
    while (
        nearest > count // 2 and ahead[nearest] > 0 and distances[nearest - 1] < distances[nearest]
    ):
        nearest -= 1
    passes_start = ahead[nearest] > ahead[nearest - 1] and abs(beside[nearest]) < _SPACINGS[-1]
    if ahead[-1] > 0 and nearest > count // 2 and passes_start:
        count = nearest if ahead[nearest] >= 0 else nearest + 1

    # Leave a gap in which the robot can make up for ending a little beside the start.
    while count >= FEWEST_LAP_POINTS:
        gap_needed = min(5 * abs(beside[count - 1]), 4 * spacing)
        if distances[count - 1] >= gap_needed:
            break
        count -= 1
    return points[:count]
