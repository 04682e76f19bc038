"""Lanes where no street runs: through doors, round bends, and into the far corners."""

import math
from itertools import pairwise

import networkx as nx
import numpy as np
import shapely
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from ....geometry.arrays import Floats, Point
from .floor import ReachableFloor
from .pairs import pair_or_single
from .sketch import Lane, joined, point, strokes

_COMFORT = 1.8
"""In clearances: a link keeps this far from walls where it can."""
_DETOUR = 1.75
_DETOUR_LENGTH = 5
"""Two lanes are linked if the way round is `_DETOUR` times as long, and these clearances more."""
_U_TURNS_APART = 13
"""In its place between the two lanes of a corridor, which would otherwise become a ladder."""
_BEND = 4
"""As many more for each bend in the link."""
_FAR = 1.3
"""In spacings: floor that is further from every lane gets one."""
_MOST_ROUNDS = 16


def with_links(sketch: nx.DiGraph, floor: ReachableFloor) -> nx.DiGraph:
    steps = _Steps(floor)
    if not sketch:
        roomiest = steps.points[floor.room[floor.drivable].argmax()]
        sketch = nx.empty_graph([point(roomiest)], nx.DiGraph)
    for _ in range(_MOST_ROUNDS):
        ways = _Ways(sketch, floor, steps)
        links = ways.bridges() or ways.spurs()
        if not links:
            break
        sketch = joined([*sketch.edges, *links])
    return sketch


class _Steps:
    """The drivable cells by `number`, and the `cost` from `start` to `end` for all neighbours."""

    def __init__(self, floor: ReachableFloor) -> None:
        cells = np.argwhere(floor.drivable)
        self.points = floor.points(cells)
        self.number = np.full(floor.drivable.shape, -1, np.int32)
        self.number[floor.drivable] = np.arange(len(cells))
        tightness = np.maximum(_COMFORT - floor.room[floor.drivable] / floor.clearance, 0)
        moves = np.array([(0, 1), (1, -1), (1, 0), (1, 1)])
        ends = np.pad(self.number, 1, constant_values=-1)[tuple((cells + moves[:, None] + 1).T)]
        start, move = np.nonzero(ends >= 0)
        self.start, self.end = start.astype(np.int32), ends[start, move]
        lengths = np.hypot(*moves.T)[move] * floor.cell
        self.cost = lengths * (1 + (tightness[self.start] ** 2 + tightness[self.end] ** 2) / 2)
        self.graph = sparse.csr_matrix((self.cost, (self.start, self.end)), (len(cells),) * 2)


class _Ways:
    """From every cell to the nearest of the anchors, which are points all along the lanes."""

    def __init__(self, sketch: nx.DiGraph, floor: ReachableFloor, steps: _Steps) -> None:
        self._floor = floor
        self._steps = steps
        # In place of the clearance on a vast floor, whose grid would otherwise be halved for ever.
        self._scale = max(floor.clearance, floor.spacing / 10)
        self._chain = nx.empty_graph(sketch)
        self._paired: set[Point] = set()
        for start, end in strokes(sketch):
            count = math.ceil(math.dist(start, end) / (2.5 * self._scale))
            between = map(point, np.linspace(start, end, count + 1)[1:-1])
            for a, b in pairwise([start, *between, end]):
                self._chain.add_edge(a, b, weight=math.dist(a, b))
                if not sketch.has_edge(end, start):
                    self._paired |= {a, b}
        numbers = steps.number[floor.cells(list(self._chain))].tolist()
        self._anchors = {n: p for n, p in zip(numbers, self._chain, strict=True) if n >= 0}
        self._distance, self._previous, self._nearest = dijkstra(
            steps.graph, False, list(self._anchors), return_predecessors=True, min_only=True
        )

    def bridges(self) -> list[Lane]:
        """Between lanes that are near by the floor, but far or apart by the lanes."""
        steps = self._steps
        nearest = self._nearest
        border = nearest[steps.start] != nearest[steps.end]
        cells = np.stack([steps.start[border], steps.end[border]], axis=1)
        lengths = self._distance[cells].sum(axis=1) + steps.cost[border]
        order = lengths.argsort()
        _, best = np.unique(np.sort(nearest[cells[order]]), axis=0, return_index=True)
        lanes: list[Lane] = []
        for k in order[np.sort(best)]:
            a, b = (self._anchors[n] for n in nearest[cells[k]])
            is_u_turn = {a, b} <= self._paired and lengths[k] < 4 * self._floor.clearance
            more = _U_TURNS_APART if is_u_turn else _DETOUR_LENGTH
            enough = _DETOUR * lengths[k] + more * self._scale
            if self._within(a, b, enough):
                continue
            way = np.concatenate([self._way(cells[k, 0])[::-1], self._way(cells[k, 1])])
            points = _straightened(way, self._floor)
            if not self._within(a, b, enough + _BEND * (len(points) - 2) * self._scale):
                self._chain.add_edge(a, b, weight=lengths[k])
                lanes += _lanes_along(points, self._floor)
        return lanes

    def spurs(self) -> list[Lane]:
        """To the end of each part of the floor that is far from all lanes."""
        floor = self._floor
        far = np.zeros_like(floor.drivable)
        far[floor.drivable] = self._distance > (_FAR * floor.spacing if self._chain.size() else 0)
        parts = ndimage.label(far, np.ones((3, 3)))[0][floor.drivable]
        # Room counts too, or every spur would end in a corner.
        merit = self._distance + 4 * np.minimum(floor.room[floor.drivable], 2 * floor.clearance)
        cells = np.flatnonzero(parts)
        cells = cells[np.argsort(-merit[cells])]
        ends = cells[np.unique(parts[cells], return_index=True)[1]]
        ways = (_straightened(self._way(end), floor) for end in ends)
        return [lane for way in ways for lane in _lanes_along(way, floor)]

    def _within(self, a: Point, b: Point, length: float) -> bool:
        try:
            nx.single_source_dijkstra(self._chain, a, b, cutoff=length)
        except nx.NetworkXNoPath:
            return False
        return True

    def _way(self, cell: int) -> Floats:
        cells = [cell]
        while self._previous[cells[-1]] >= 0:
            cells.append(self._previous[cells[-1]])
        return np.vstack([self._steps.points[cells], self._anchors[cells[-1]]])


def _lanes_along(points: list[Point], floor: ReachableFloor) -> list[Lane]:
    return [lane for leg in pairwise(points) for lane in pair_or_single(*leg, floor)]


def _straightened(way: Floats, floor: ReachableFloor) -> list[Point]:
    """Few of the way's points, joined by lines that have about as much room as it has."""
    room = np.minimum(floor.distance_field.room(way), 1.4 * floor.clearance)

    def is_good(i: int, j: int) -> bool:
        a, b = point(way[i]), point(way[j])
        return floor.is_clear(a, b) and floor.least_room(a, b) >= 0.9 * room[i : j + 1].min()

    def corners(i: int, j: int) -> list[int]:
        if j - i < 2 or is_good(i, j):
            return [j]
        chord = shapely.linestrings([way[i], way[j]])
        k = i + 1 + int(shapely.distance(chord, shapely.points(way[i + 1 : j])).argmax())
        return corners(i, k) + corners(k, j)

    kept = [0]
    for here, onward in pairwise(corners(0, len(way) - 1)):
        if not is_good(kept[-1], onward):
            kept.append(here)
    return [point(way[k]) for k in (*kept, -1)]
