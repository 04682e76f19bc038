"""Conflict zones: the pairs of distances at which two robots would touch."""

import math
from functools import cached_property

import numpy as np
import shapely

from .arrays import Bools, Floats, Ints
from .contacts import Contacts
from .limit import Limit, staircase
from .ragged import ranges

_SAME_WAY = math.cos(math.radians(45))
"""Pieces run the same way if the cosine of the angle between them is at least this."""


class Zone:
    """A region of the plane whose axes are the first course's `s` and the second's.

    It consists of convex parts. `entries` and `exits` are its extent [m] along each axis.
    """

    def __init__(self, contacts: Contacts) -> None:
        self._contacts = contacts
        x0, y0, x1, y1 = contacts.spans().T
        self.entries = float(x0.min()), float(y0.min())
        self.exits = float(x1.max()), float(y1.max())

    def contains(self, first: float, second: float) -> bool:
        """Return whether robots at these distances [m] along the two courses would touch."""
        x0, y0, x1, y1 = self._contacts.spans().T
        around = self._contacts[(x0 <= first) & (first <= x1) & (y0 <= second) & (second <= y1)]
        if not around:
            return False
        owners, edges = around.edges()
        parts = shapely.multipoints(edges.reshape(-1, 2), indices=owners.repeat(2))
        return bool(shapely.intersects_xy(shapely.convex_hull(parts), first, second).any())

    @cached_property
    def limits(self) -> tuple[Limit, Limit]:
        """The limit if the first course's robot is the higher, and if the second's is."""
        spans = self._contacts.spans()
        return self._limit(spans, [0, 1, 2, 3]), self._limit(spans, [1, 0, 3, 2])

    @cached_property
    def following(self) -> Floats:
        """The parts in which both go the same way, as boxes like those of `Contacts.spans`."""
        return self._contacts[self._cosines() >= _SAME_WAY].spans()

    @cached_property
    def opposing(self) -> Floats:
        """The parts in which they meet head-on, as boxes."""
        return self._contacts[self._cosines() <= -_SAME_WAY].spans()

    def _cosines(self) -> Floats:
        return self._contacts.regions.cosine[self._contacts.rows]

    def _limit(self, spans: Floats, axes: list[int]) -> Limit:
        _, bottom, right, top = spans.T[axes]
        # Most parts lie above another that reaches as far to the right, and so limit nothing.
        step_x, step_y = staircase(right, top)
        exposed = self._contacts[bottom <= step_y[step_x.searchsorted(right)]]
        return Limit(exposed.edges()[1][:, axes])


def find_zones(contacts: Contacts) -> list[Zone]:
    """Group the contacts of two different courses into zones."""
    if len(contacts) == 1:
        return [Zone(contacts)]
    groups = _groups(contacts.a, contacts.b, contacts.spans(), _grouping_distance(contacts))
    return _zones(contacts, groups)


def find_own_zones(contacts: Contacts) -> tuple[Zone, list[Zone]]:
    """Group the contacts of a course with itself.

    Returns the zone along the diagonal, in which robots follow one another, and the crossings.
    Each crossing appears on both sides of the diagonal, and only one of the two is returned.
    """
    a = contacts.a
    b = contacts.b
    spans = contacts.spans()
    # Folded along the diagonal, so that a part and its mirror image are sure to be grouped alike.
    folded = np.where((a <= b)[:, None], spans, spans[:, [1, 0, 3, 2]])
    groups = _groups(np.minimum(a, b), np.maximum(a, b), folded, _grouping_distance(contacts))
    on_diagonal = np.isin(groups, groups[a == b])
    crossing = ~on_diagonal & (a < b)
    return Zone(contacts[on_diagonal]), _zones(contacts[crossing], groups[crossing])


def _zones(contacts: Contacts, groups: Ints) -> list[Zone]:
    return [Zone(contacts[groups == group]) for group in np.flatnonzero(np.bincount(groups))]


def _grouping_distance(contacts: Contacts) -> float:
    """Return how close [m] parts must be to share a zone, since nobody could pass between them."""
    return min(contacts.first.clearance, contacts.second.clearance) / 2


def _groups(a: Ints, b: Ints, spans: Floats, near: float) -> Ints:
    """Give each box a label that it shares with all that lie `near` [m] it."""
    groups = np.zeros(len(a), np.intp)
    # Joining them into runs along each piece of the first course leaves few to compare.
    order = np.lexsort((b, a))
    a = a[order]
    spans = spans.take(order, axis=0)
    begins = np.append([True], (a[1:] != a[:-1]) | ~_within(spans[1:], spans[:-1], near))
    firsts = np.flatnonzero(begins)
    lows = np.minimum.reduceat(spans, firsts)
    highs = np.maximum.reduceat(spans, firsts)
    by_entry = lows[:, 0].argsort(kind="stable")
    runs = np.concatenate([lows[:, :2], highs[:, 2:]], axis=1).take(by_entry, axis=0)
    if _within(runs[1:], runs[:-1], near).all():
        return groups
    i, j = ranges(np.arange(len(runs)), runs[:, 0].searchsorted(runs[:, 2] + near, "right"))
    links = _within(runs.take(i, axis=0), runs.take(j, axis=0), near)
    labels = _components(len(runs), i[links], j[links])
    groups[order] = labels[by_entry.argsort()][begins.cumsum() - 1]
    return groups


def _components(count: int, i: Ints, j: Ints) -> Ints:
    """Label each node with the lowest node that the edges from `i` to `j` connect it with."""
    labels = np.arange(count)
    while (labels[i] != labels[j]).any():
        np.minimum.at(labels, np.maximum(labels[i], labels[j]), np.minimum(labels[i], labels[j]))
        while (labels != labels[labels]).any():
            labels = labels[labels]
    return labels


def _within(these: Floats, those: Floats, distance: float) -> Bools:
    """Return, row by row, whether two boxes are at most `distance` apart."""
    gaps = np.maximum(np.maximum(these[:, :2] - those[:, 2:], those[:, :2] - these[:, 2:]), 0)
    within: Bools = np.hypot(*gaps.T) <= distance
    return within
