"""Conflict zones: the pairs of distances at which two robots would touch."""

import math
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
import shapely

from .arrays import Floats, Ints
from .limit import Limit
from .sweep import Sweep, grown_hulls

_OVERLAP = 1e-5
"""Each piece reaches this far [m] into its neighbours, so that their regions join."""

_PARALLEL = 1e-7
_SAME_WAY = math.cos(math.radians(45))


class Zone:
    """One region of the plane (first course's `s`, second course's `s`)."""

    def __init__(self, region: Any, spans: Floats, agreement: Floats) -> None:
        self.region = region
        """A shapely polygon, or several that lie close together."""
        self.spans = spans
        """A row (first from, second from, first to, second to) for each two pieces that touch."""
        self.agreement = agreement
        """For each row, the cosine of the angle between the pieces."""
        self.entries: tuple[float, float] = region.bounds[:2]
        self.exits: tuple[float, float] = region.bounds[2:]

    def contains(self, first: float, second: float) -> bool:
        return bool(shapely.intersects_xy(self.region, first, second))

    @cached_property
    def limits(self) -> tuple[Limit, Limit]:
        """The limit if the first course's robot is the higher, and if the second's is."""
        return Limit(self.region), Limit(shapely.transform(self.region, np.fliplr))

    @cached_property
    def following(self) -> Floats:
        """The spans in which both robots go the same way."""
        return self.spans[self.agreement >= _SAME_WAY]

    @cached_property
    def opposing(self) -> Floats:
        """The spans in which they meet head-on."""
        return self.spans[self.agreement <= -_SAME_WAY]


def find_zones(first: Sweep, second: Sweep, touching: Ints) -> list[Zone]:
    """The zones of two courses; `touching` has a column for each two pieces whose areas meet."""
    a, b = touching
    regions = _regions(first, a, second, b)
    found = shapely.area(regions) > 0
    regions, a, b = regions[found], a[found], b[found]
    if not len(regions):
        return []
    agreement = np.sum(first.direction[a] * second.direction[b], axis=1)
    spans = shapely.bounds(regions)
    parts = shapely.get_parts(shapely.union_all(regions))
    if len(parts) == 1:
        return [Zone(parts[0], spans, agreement)]
    # Nobody could pass between parts this close, so they take one priority.
    near = min(first.reach, second.reach) / 2
    tree = shapely.STRtree(parts)
    neighbours = nx.Graph(tree.query(parts, predicate="dwithin", distance=near).T.tolist())
    part_of = tree.nearest(shapely.centroid(regions))
    zones = []
    for group in sorted(map(sorted, nx.connected_components(neighbours))):
        own = np.isin(part_of, group)
        zones.append(Zone(shapely.multipolygons(parts[group]), spans[own], agreement[own]))
    return zones


def _regions(first: Sweep, a: Ints, second: Sweep, b: Ints) -> Any:
    """For each two pieces, the convex set of distances at which their shapes overlap.

    They overlap when the offset between them lies in the shapes' Minkowski difference. That
    offset is linear in the two distances, so the set is a linear image of the difference.
    """
    u, w = first.direction[a], second.direction[b].copy()
    # Parallel pieces would map to an endless strip: tilt one by a hair, and grow it to match.
    parallel = np.abs(_cross(u, w)) < _PARALLEL
    w[parallel] += 2 * _PARALLEL * w[parallel, ::-1] * [-1, 1]
    radii = first.radius[a] + second.radius[b] + 2 * _PARALLEL * second.length[b] * parallel
    differences = second.outline[b][:, :, None] - first.outline[a][:, None]
    shapes = grown_hulls(differences.reshape(len(a), -1, 2), radii, first.reach + second.reach)
    points, pair = shapely.get_coordinates(shapes, return_index=True)
    offsets = points + (second.origin[b] - first.origin[a])[pair]
    along = np.column_stack([_cross(offsets, w[pair]), _cross(offsets, u[pair])])
    starts = np.column_stack([first.start[a], second.start[b]])
    ends = starts + np.column_stack([first.length[a], second.length[b]])
    images = shapely.set_coordinates(shapes, along / _cross(u, w)[pair, None] + starts[pair])
    boxes = shapely.box(*(starts - _OVERLAP).T, *(ends + _OVERLAP).T)
    # The hull mends what rounding does to a very long and thin image.
    thin = np.abs(_cross(u, w)) < 1e-3
    images[thin] = shapely.convex_hull(images[thin])
    return shapely.intersection(images, boxes)


def _cross(u: Floats, w: Floats) -> Floats:
    return u[:, 0] * w[:, 1] - u[:, 1] * w[:, 0]
