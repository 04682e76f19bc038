"""Which pieces of two courses touch. Pieces that courses share are compared only once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from .arrays import Bools, Floats, Ints
from .ragged import Index, ranges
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
        a = self.a[which]
        b = self.b[which]
        rows = self.rows[which]
        return Contacts(
            first=self.first, second=self.second, regions=self.regions, a=a, b=b, rows=rows
        )

    def spans(self) -> Floats:
        """A row (first from, second from, first to, second to) for each."""
        return self.regions.spans.take(self.rows, axis=0) + self._starts()

    def edges(self) -> tuple[Ints, Floats]:
        """The regions' edges: which contact each is of, and its row (x, y, x, y)."""
        first_edge = self.regions.first_edge
        owners, edges = ranges(first_edge[self.rows], first_edge[self.rows + 1])
        return owners, self.regions.edges.take(edges, axis=0) + self._starts().take(owners, axis=0)

    def _starts(self) -> Floats:
        return np.array([self.first.start[self.a], self.second.start[self.b]] * 2).T


def contacts_between(first: Sweep, second: Sweep) -> Contacts | None:
    a, b = second.tree.query(first.tree.geometries, predicate="intersects")
    if not len(a):
        return None
    regions = Regions.of(first, a, second, b)
    return Contacts(first=first, second=second, regions=regions, a=a, b=b, rows=np.arange(len(a)))[
        _found(regions)
    ]


def contacts_among(sweeps: Sequence[Sweep]) -> Iterator[tuple[int, int, Contacts]]:
    """Of each sweep with all before it and with itself, after the numbers of the two."""
    if not sweeps:
        return
    pieces, numbers = distinct_pieces(sweeps)
    regions, rows, (ones, others) = _touching(pieces)
    by_one = Index(ones)
    uses = Index(numbers)
    firsts = np.cumsum([0, *(len(sweep.start) for sweep in sweeps)])
    sweep_of, _ = ranges(firsts[:-1], firsts[1:])
    for i, first in enumerate(sweeps):
        a, pairs = by_one.find(numbers[firsts[i] : firsts[i + 1]])
        k, b = uses.find(others[pairs])
        own = np.flatnonzero(sweep_of[b] <= i)
        own = own[sweep_of[b[own]].argsort(kind="stable")]
        a = a[k[own]]
        b = b[own]
        found = rows[pairs[k[own]]]
        ends = sweep_of[b].searchsorted(np.arange(i + 2)).tolist()
        for j, second in enumerate(sweeps[: i + 1]):
            part = slice(ends[j], ends[j + 1])
            yield (
                i,
                j,
                Contacts(
                    first=first,
                    second=second,
                    regions=regions,
                    a=a[part],
                    b=b[part] - firsts[j],
                    rows=found[part],
                ),
            )


def _touching(pieces: Sweep) -> tuple[Regions, Ints, Ints]:
    """The regions of the pieces with one another, the rows that are not empty, and their pieces."""
    areas = pieces.tree.geometries
    near = pieces.tree.query(areas)
    a, b = near[:, near[0] <= near[1]]
    shapely.prepare(areas)
    meet = shapely.intersects(areas[a], areas[b])
    a, b = a[meet], b[meet]
    regions = Regions.of(pieces, a, pieces, b).with_mirror_images()
    rows = np.flatnonzero(_found(regions) & np.append(a <= b, a < b))
    return regions, rows, np.concatenate([[a, b], [b, a]], axis=1)[:, rows]


def _found(regions: Regions) -> Bools:
    return ~np.isnan(regions.spans[:, 0])
