"""Which pieces of two courses touch. Pieces that courses share are compared only once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from .arrays import Bools, Floats, Ints
from .ragged import PositionIndex, ranges
from .regions import Regions
from .sweep import Sweep, distinct_pieces


@dataclass(frozen=True)
class Contacts:
    """Piece `a[k]` of the `first` sweep touches `b[k]` of the `second` in the region `rows[k]`."""

    first: Sweep
    second: Sweep
    regions: Regions
    a: Ints
    b: Ints
    rows: Ints

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, which: Ints | Bools) -> "Contacts":
        return Contacts(
            first=self.first,
            second=self.second,
            regions=self.regions,
            a=self.a[which],
            b=self.b[which],
            rows=self.rows[which],
        )

    def spans(self) -> Floats:
        """Return each contact's box (first from, second from, first to, second to) [m]."""
        return self.regions.spans.take(self.rows, axis=0) + self._starts()

    def edges(self) -> tuple[Ints, Floats]:
        """Return, for each edge of the regions, its contact and its row (x, y, x, y)."""
        first_edge = self.regions.first_edge
        owners, edges = ranges(first_edge[self.rows], first_edge[self.rows + 1])
        return owners, self.regions.edges.take(edges, axis=0) + self._starts().take(owners, axis=0)

    def _starts(self) -> Floats:
        return np.array([self.first.start[self.a], self.second.start[self.b]] * 2).T


class SweepPair(NamedTuple):
    """The contacts of two sweeps of a list, and their positions in that list."""

    first: int
    second: int
    contacts: Contacts


def contacts_between(first: Sweep, second: Sweep) -> Contacts | None:
    """Return the contacts of two sweeps, or None if they cover no floor in common."""
    a, b = second.tree.query(first.tree.geometries, predicate="intersects")
    if not len(a):
        return None
    regions = Regions.of(first, a, second, b)
    near = Contacts(first=first, second=second, regions=regions, a=a, b=b, rows=np.arange(len(a)))
    return near[_is_not_empty(regions)]


def contacts_among(sweeps: Sequence[Sweep]) -> Iterator[SweepPair]:
    """Yield the contacts of each sweep with all that come before it, and with itself."""
    if not sweeps:
        return
    # The pieces of all sweeps are counted on in one sequence, and `numbers` gives their shapes.
    distinct, numbers = distinct_pieces(sweeps)
    offsets = np.cumsum([0, *(len(sweep.start) for sweep in sweeps)])
    sweep_of, _ = ranges(offsets[:-1], offsets[1:])
    regions, pair_rows, (ones, others) = _touching_pairs(distinct)
    pairs_by_shape = PositionIndex(ones)
    pieces_by_shape = PositionIndex(numbers)
    for i, first in enumerate(sweeps):
        own_pieces, pairs = pairs_by_shape.find(numbers[offsets[i] : offsets[i + 1]])
        matches, other_pieces = pieces_by_shape.find(others[pairs])
        kept = np.flatnonzero(sweep_of[other_pieces] <= i)
        kept = kept[sweep_of[other_pieces[kept]].argsort(kind="stable")]
        a = own_pieces[matches[kept]]
        b = other_pieces[kept]
        rows = pair_rows[pairs[matches[kept]]]
        ends = sweep_of[b].searchsorted(np.arange(i + 2)).tolist()
        for j, second in enumerate(sweeps[: i + 1]):
            with_second = slice(ends[j], ends[j + 1])
            contacts = Contacts(
                first=first,
                second=second,
                regions=regions,
                a=a[with_second],
                b=b[with_second] - offsets[j],
                rows=rows[with_second],
            )
            yield SweepPair(first=i, second=j, contacts=contacts)


def _touching_pairs(pieces: Sweep) -> tuple[Regions, Ints, Ints]:
    """Compare pieces with one another. Returns the regions, the rows in use, and their pieces."""
    areas = pieces.tree.geometries
    near = pieces.tree.query(areas)
    a, b = near[:, near[0] <= near[1]]
    shapely.prepare(areas)
    meet = shapely.intersects(areas[a], areas[b])
    a, b = a[meet], b[meet]
    regions = Regions.of(pieces, a, pieces, b).with_mirror_images()
    # A piece's region with itself is its own mirror image, and is used only once.
    rows = np.flatnonzero(_is_not_empty(regions) & np.append(a <= b, a < b))
    return regions, rows, np.concatenate([[a, b], [b, a]], axis=1)[:, rows]


def _is_not_empty(regions: Regions) -> Bools:
    return ~np.isnan(regions.spans[:, 0])
