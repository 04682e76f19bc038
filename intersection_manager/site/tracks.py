"""Takes the jitter out of recorded tracks, and leaves clean ones exactly as they are.

Close points merge into their mean, at ever wider spacing, until the track no longer zigzags. A
standstill so becomes one point, and a noisy track keeps as many as its noise can bear.
"""

import math

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.course import CORNER_ANGLE
from ..geometry.path import Path

SPACINGS = (0.05, 0.07, 0.1, 0.14, 0.2, 0.28)
"""[m] Tried in turn. Points further apart than the last never merge."""
RIPPLE = 0.3
"""Curvature [1/m] may go up and down by this much from point to point."""


def tidy_track(points: Floats, closed: bool = False) -> Floats:
    """The track without repeats and jitter; if `closed`, without what runs past its start."""
    recorded = points = Path(points).points
    weights = np.ones(len(points))
    spacing = 0.0
    for wider in SPACINGS:
        # Each spacing is judged on the steps that it could leave behind.
        if not _zigzags(points, max(3 * spacing, SPACINGS[0]), 2 * SPACINGS[-1]):
            break
        spacing = wider
        points, weights = _merge(points, weights, spacing)
    if len(recorded) > len(points) > 1:
        points[0] = _abreast(recorded[0], points[0], points[1])
        points[-1] = _abreast(recorded[-1], points[-1], points[-2])
    return _one_lap(points, spacing) if closed and len(points) > 3 else points


def _zigzags(points: Floats, sliver: float, dense: float) -> bool:
    """Whether it kinks within `sliver` [m], or ripples among steps shorter than `dense` [m]."""
    if len(points) < 3:
        return False
    steps = np.diff(points, axis=0)
    lengths = np.hypot(*steps.T)
    turns = (np.diff(np.arctan2(steps[:, 1], steps[:, 0])) + math.pi) % math.tau - math.pi
    lesser = np.minimum(np.abs(turns[:-1]), np.abs(turns[1:]))
    sidestep = (turns[:-1] * turns[1:] < 0) & (lesser > CORNER_ANGLE / 3)
    kinks = np.concatenate(
        [
            abs(turns[:1]) > CORNER_ANGLE,
            sidestep | (lesser > CORNER_ANGLE),
            abs(turns[-1:]) > CORNER_ANGLE,
        ]
    )
    # A corner makes curvature rise and fall; only noise makes it rise again at once.
    rises = np.diff(2 * turns / (lengths[:-1] + lengths[1:]))
    signs = np.sign(rises) * (np.abs(rises) > RIPPLE) * (lengths[1:-1] < dense)
    flips = signs[:-1] * signs[1:] < 0
    return bool(np.any(kinks & (lengths < sliver)) or np.any(flips[:-1] & flips[1:]))


def _merge(points: Floats, weights: Floats, spacing: float) -> tuple[Floats, Floats]:
    """The points at least `spacing` [m] apart, and how many recorded ones each stands for."""
    while True:
        lengths = np.hypot(*np.diff(points, axis=0).T)
        # The shortest steps go first. Without a little scatter, even ones would go one at a time.
        scattered = lengths * (1 + np.arange(len(lengths)) * 0.618 % 1 / 4)
        rank = np.pad(np.where(lengths < spacing, scattered, math.inf), 1, constant_values=math.inf)
        merging = (rank[1:-1] < rank[:-2]) & (rank[1:-1] <= rank[2:])
        if not merging.any():
            return points, weights
        starts = np.flatnonzero(np.concatenate([[True], ~merging]))
        sums = np.add.reduceat(points * weights[:, None], starts)
        weights = np.add.reduceat(weights, starts)
        points = sums / weights[:, None]


def _abreast(recorded: Floats, end: Floats, inner: Floats) -> Floats:
    """Averaging pulls an end inward; this is the end pushed back out to where it was recorded."""
    outward = end - inner
    share = float((recorded - end) @ outward) / float(outward @ outward)
    return end + max(share, 0.0) * outward


def _one_lap(points: Floats, spacing: float) -> Floats:
    """Without the tail that would make the step back to the start a reversal or a sidestep."""
    offsets = points - points[0]
    forward = offsets[1] / np.hypot(*offsets[1])
    ahead = offsets @ forward
    aside = offsets @ (-forward[1], forward[0])
    distances = np.hypot(*offsets.T)
    count = len(points)
    # Walk back along a tail that retraces the start, to where it passed it.
    k = count - 1
    while k > count // 2 and ahead[k] > 0 and distances[k - 1] < distances[k]:
        k -= 1
    passes_start = ahead[k] > ahead[k - 1] and abs(aside[k]) < SPACINGS[-1]
    if ahead[-1] > 0 and k > count // 2 and passes_start:
        count = k if ahead[k] >= 0 else k + 1
    # A gap in which to make up for ending a little beside the start.
    while count > 3 and distances[count - 1] < min(5 * abs(aside[count - 1]), 4 * spacing):
        count -= 1
    return points[:count]
