"""Measures how far points are from a robot's body."""

import numpy as np
import shapely

from ...geometry.arrays import Bools, Floats
from ...geometry.model import Footprint
from .points import ComplexPoints

_FEWEST_EDGES_WITH_AN_INSIDE = 3


class Hull:
    """A footprint's convex hull, which is also what the manager keeps space for.

    All points are given in the body's frame.
    """

    def __init__(self, footprint: Footprint) -> None:
        ring = shapely.get_coordinates(shapely.MultiPoint(footprint.outline).convex_hull)
        vertices = ring[:, 0] + 1j * ring[:, 1]
        edges = np.diff(vertices)[:, None]
        self._radius = footprint.radius
        self._first_vertex = complex(vertices[0])
        self._edge_starts = vertices[:-1, None]
        self._edge_lengths = np.abs(edges)
        self._edge_rotations = edges.conj() / self._edge_lengths
        """Each of these rotates its edge onto the x axis."""
        self._box_low = ring.min(axis=0) - self._radius
        self._box_high = ring.max(axis=0) + self._radius

    def may_be_within(self, points: ComplexPoints, distance: float) -> Bools:
        """Tell which points are within `distance` [m] of the bounding box. This test is quick."""
        left, bottom = self._box_low - distance
        right, top = self._box_high + distance
        x, y = points.real, points.imag
        return np.asarray((left < x) & (x < right) & (bottom < y) & (y < top))

    def distances(self, points: ComplexPoints) -> Floats:
        """Return the distance [m] from the body to each point, which is zero inside the body."""
        if not len(self._edge_starts):  # The body is a disc.
            return np.asarray(np.maximum(np.abs(points - self._first_vertex) - self._radius, 0.0))
        local = (points - self._edge_starts) * self._edge_rotations
        nearest = np.abs(local - np.clip(local.real, 0.0, self._edge_lengths)).min(axis=0)
        if len(self._edge_starts) >= _FEWEST_EDGES_WITH_AN_INSIDE:
            is_left = local.imag > 0
            is_inside = is_left.all(axis=0) | ~is_left.any(axis=0)
            nearest[is_inside] = 0.0
        distances: Floats = np.maximum(nearest - self._radius, 0.0)
        return distances
