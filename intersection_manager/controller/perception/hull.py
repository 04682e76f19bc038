"""How far points are from a robot's body."""

import numpy as np
import shapely

from ...geometry.arrays import Bools, Floats
from ...geometry.model import Footprint
from .points import ComplexPoints


class Hull:
    """A footprint's convex hull, which is also what the manager keeps space for."""

    def __init__(self, footprint: Footprint) -> None:
        ring = shapely.get_coordinates(shapely.MultiPoint(footprint.outline).convex_hull)
        vertices = ring[:, 0] + 1j * ring[:, 1]
        self._radius = footprint.radius
        self._first = complex(vertices[0])
        self._starts, edges = vertices[:-1, None], np.diff(vertices)[:, None]
        self._lengths = np.abs(edges)
        self._onto_edges = edges.conj() / self._lengths
        self._low, self._high = ring.min(axis=0) - self._radius, ring.max(axis=0) + self._radius

    def may_be_within(self, spots: ComplexPoints, distance: float) -> Bools:
        """By its bounding box, which is far quicker than `distances`."""
        (left, bottom) = self._low - distance
        (right, top) = self._high + distance
        x, y = spots.real, spots.imag
        return np.asarray((left < x) & (x < right) & (bottom < y) & (y < top))

    def distances(self, spots: ComplexPoints) -> Floats:
        """From the body to each of `spots`, which are in its frame; zero within it."""
        if not len(self._starts):
            return np.asarray(np.maximum(np.abs(spots - self._first) - self._radius, 0.0))
        local = (spots - self._starts) * self._onto_edges
        nearest = np.abs(local - np.clip(local.real, 0.0, self._lengths)).min(axis=0)
        if len(self._starts) > 2:
            left = local.imag > 0
            nearest[left.all(axis=0) | ~left.any(axis=0)] = 0.0
        distances: Floats = np.maximum(nearest - self._radius, 0.0)
        return distances
