"""Computes the ranges that a perfect laser measures to discs and polygons."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from ..controller.perception.points import ComplexPoints, from_local
from ..geometry.arrays import Floats
from ..geometry.model import Footprint
from ..geometry.pose import Pose


def cast_rays(rays: ComplexPoints, bodies: Iterable[tuple[Footprint, Pose]]) -> Floats:
    """Return the range [m] along each unit ray from the origin, or infinity if it meets nothing."""
    ranges = np.full(len(rays), np.inf)
    onto_rays = rays.conj()
    for footprint, pose in bodies:
        vertices = from_local(pose, _vertices(footprint))
        local = vertices[:, None] * onto_rays  # This turns each ray onto the positive real axis.
        if footprint.radius:
            # A beam has a width, so nothing is too thin to be hit by one.
            radius = max(footprint.radius, math.hypot(pose.x, pose.y) * math.pi / len(rays))
            depth = radius**2 - local.imag**2
            hits = np.where(depth >= 0, local.real - np.sqrt(np.abs(depth)), -1.0)
            ranges = np.minimum(ranges, _nearest(hits))
        if len(vertices) > 1:
            after = np.concatenate([local[1:], local[:1]])
            crosses = (local.imag > 0) != (after.imag > 0)
            share = local.imag / np.where(crosses, local.imag - after.imag, 1.0)
            hits = np.where(crosses, local.real + share * (after.real - local.real), -1.0)
            ranges = np.minimum(ranges, _nearest(hits))
    return ranges


def _nearest(hits: Floats) -> Floats:
    nearest: Floats = np.where(hits > 0, hits, np.inf).min(axis=0)
    return nearest


@lru_cache(maxsize=256)
def _vertices(footprint: Footprint) -> ComplexPoints:
    return np.array([complex(x, y) for x, y in footprint.outline])
