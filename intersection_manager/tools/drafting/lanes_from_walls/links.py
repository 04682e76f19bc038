"""Adds links: lanes where no street runs, through doors, round bends and into far corners."""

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
from .point_graph import Segment, as_point, build_graph, undirected_lanes

_PREFERRED_WALL_DISTANCE = 1.8
"""A link keeps this far from walls where it can, in clearances."""
_DETOUR_FACTOR = 1.75
_DETOUR_EXTRA = 5
"""Two lanes get a link if the way round is over `_DETOUR_FACTOR` times as long as the link, plus
this many clearances."""
_U_TURN_EXTRA = 13
"""This replaces `_DETOUR_EXTRA` between a corridor's two lanes, or they would become a ladder."""
_EXTRA_PER_BEND = 4
"""The way round must be longer by this many more clearances for each bend in the link."""
_FAR_FROM_LANES = 1.3
"""Floor that is further than this from every lane, in spacings, gets a lane."""
_MOST_ROUNDS = 16
_NO_CELL = -1


def with_links(graph: nx.DiGraph, floor: ReachableFloor) -> nx.DiGraph:
    """Return the graph with links that join its lanes and lead to all of the floor."""
    grid = _CellGraph(floor)
    if not graph:
        furthest_from_walls = grid.points[floor.wall_distance[floor.drivable].argmax()]
        graph = nx.empty_graph([as_point(furthest_from_walls)], nx.DiGraph)
    for _ in range(_MOST_ROUNDS):
        finder = _LinkFinder(graph, floor, grid)
        links = finder.bridges() or finder.spurs()
        if not links:
            break
        graph = build_graph([*graph.edges, *links])
    return graph


class _CellGraph:
    """The drivable cells, each joined to its eight neighbours.

    `index` numbers the cells. Edge i joins the cells `start[i]` and `end[i]` at `cost[i]`, which is
    its length [m], raised near walls.
    """

    def __init__(self, floor: ReachableFloor) -> None:
        cells = np.argwhere(floor.drivable)
        self.points = floor.points(cells)
        self.index = np.full(floor.drivable.shape, _NO_CELL, np.int32)
        self.index[floor.drivable] = np.arange(len(cells))
        wall_distance = floor.wall_distance[floor.drivable] / floor.clearance
        tightness = np.maximum(_PREFERRED_WALL_DISTANCE - wall_distance, 0)
        # The edges are undirected, so four of the eight directions are enough.
        moves = np.array([(0, 1), (1, -1), (1, 0), (1, 1)])
        padded = np.pad(self.index, 1, constant_values=_NO_CELL)
        ends = padded[tuple((cells + moves[:, None] + 1).T)]
        start, move = np.nonzero(ends != _NO_CELL)
        self.start = start.astype(np.int32)
        self.end = ends[start, move]
        lengths = np.hypot(*moves.T)[move] * floor.cell_size
        self.cost = lengths * (1 + (tightness[self.start] ** 2 + tightness[self.end] ** 2) / 2)
        self.matrix = sparse.csr_matrix((self.cost, (self.start, self.end)), (len(cells),) * 2)


class _LinkFinder:
    """Finds links from the cheapest path between each cell and its nearest anchor.

    Anchors are points all along the lanes that have been drawn so far.
    """

    def __init__(self, graph: nx.DiGraph, floor: ReachableFloor, grid: _CellGraph) -> None:
        self._floor = floor
        self._grid = grid
        # On a vast floor this stands in for the clearance, or links would be added without end.
        self._scale = max(floor.clearance, floor.spacing / 10)
        self._anchor_graph = nx.empty_graph(graph)
        self._one_way_anchors: set[Point] = set()
        for start, end in undirected_lanes(graph):
            count = math.ceil(math.dist(start, end) / (2.5 * self._scale))
            between = map(as_point, np.linspace(start, end, count + 1)[1:-1])
            for a, b in pairwise([start, *between, end]):
                self._anchor_graph.add_edge(a, b, weight=math.dist(a, b))
                if not graph.has_edge(end, start):
                    self._one_way_anchors.update((a, b))
        cells = grid.index[floor.cells(list(self._anchor_graph))].tolist()
        self._anchor_in_cell = {
            cell: anchor
            for cell, anchor in zip(cells, self._anchor_graph, strict=True)
            if cell != _NO_CELL
        }
        self._cost_to_anchor, self._previous_cell, self._anchor_cell = dijkstra(
            grid.matrix,
            directed=False,
            indices=list(self._anchor_in_cell),
            return_predecessors=True,
            min_only=True,
        )

    def bridges(self) -> list[Segment]:
        """Return links between anchors that are near over the floor, but not along the lanes."""
        grid = self._grid
        # A bridge crosses an edge whose two cells belong to different anchors.
        is_border = self._anchor_cell[grid.start] != self._anchor_cell[grid.end]
        cells = np.stack([grid.start[is_border], grid.end[is_border]], axis=1)
        costs = self._cost_to_anchor[cells].sum(axis=1) + grid.cost[is_border]
        by_cost = costs.argsort()
        anchor_pairs = np.sort(self._anchor_cell[cells[by_cost]])
        _, cheapest_of_each_pair = np.unique(anchor_pairs, axis=0, return_index=True)
        lanes: list[Segment] = []
        for edge in by_cost[np.sort(cheapest_of_each_pair)]:
            cost = costs[edge]
            a, b = (self._anchor_in_cell[cell] for cell in self._anchor_cell[cells[edge]])
            is_u_turn = {a, b} <= self._one_way_anchors and cost < 4 * self._floor.clearance
            extra = _U_TURN_EXTRA if is_u_turn else _DETOUR_EXTRA
            tolerable = _DETOUR_FACTOR * cost + extra * self._scale
            if self._has_route(a, b, tolerable):
                continue
            to_a, to_b = (self._path_to_anchor(cell) for cell in cells[edge])
            points = _straightened(np.concatenate([to_a[::-1], to_b]), self._floor)
            bend_count = len(points) - 2
            if not self._has_route(a, b, tolerable + _EXTRA_PER_BEND * bend_count * self._scale):
                self._anchor_graph.add_edge(a, b, weight=cost)
                lanes += _lanes_along(points, self._floor)
        return lanes

    def spurs(self) -> list[Segment]:
        """Return a link to the far end of each region of the floor that is far from all lanes."""
        floor = self._floor
        too_far = _FAR_FROM_LANES * floor.spacing if self._anchor_graph.size() else 0
        is_far = np.zeros_like(floor.drivable)
        is_far[floor.drivable] = self._cost_to_anchor > too_far
        regions = ndimage.label(is_far, np.ones((3, 3)))[0][floor.drivable]
        # The distance from walls counts too, or every spur would end in a corner.
        wall_distance = np.minimum(floor.wall_distance[floor.drivable], 2 * floor.clearance)
        merit = self._cost_to_anchor + 4 * wall_distance
        cells = np.flatnonzero(regions)
        cells = cells[np.argsort(-merit[cells])]
        _, best_of_each_region = np.unique(regions[cells], return_index=True)
        lanes = []
        for end in cells[best_of_each_region]:
            lanes += _lanes_along(_straightened(self._path_to_anchor(end), floor), floor)
        return lanes

    def _has_route(self, a: Point, b: Point, longest: float) -> bool:
        try:
            nx.single_source_dijkstra(self._anchor_graph, a, b, cutoff=longest)
        except nx.NetworkXNoPath:
            return False
        return True

    def _path_to_anchor(self, cell: int) -> Floats:
        cells = [cell]
        while self._previous_cell[cells[-1]] >= 0:
            cells.append(self._previous_cell[cells[-1]])
        return np.vstack([self._grid.points[cells], self._anchor_in_cell[cells[-1]]])


def _lanes_along(points: list[Point], floor: ReachableFloor) -> list[Segment]:
    return [lane for leg in pairwise(points) for lane in pair_or_single(*leg, floor)]


def _straightened(path: Floats, floor: ReachableFloor) -> list[Point]:
    """Choose a few points of a path, whose straight lines keep about as far from the walls."""
    wall_distance = np.minimum(floor.distance_field.wall_distance(path), 1.4 * floor.clearance)

    def can_cut(first: int, last: int) -> bool:
        a, b = as_point(path[first]), as_point(path[last])
        needed = 0.9 * wall_distance[first : last + 1].min()
        return floor.is_clear(a, b) and bool(floor.least_wall_distance(a, b) >= needed)

    def corners(first: int, last: int) -> list[int]:
        # As in the Douglas-Peucker algorithm, split at the point furthest from the chord.
        if last <= first + 1 or can_cut(first, last):
            return [last]
        chord = shapely.linestrings([path[first], path[last]])
        offsets = shapely.distance(chord, shapely.points(path[first + 1 : last]))
        furthest = first + 1 + int(offsets.argmax())
        return corners(first, furthest) + corners(furthest, last)

    kept = [0]
    for here, onward in pairwise(corners(0, len(path) - 1)):
        if not can_cut(kept[-1], onward):
            kept.append(here)
    return [as_point(path[index]) for index in (*kept, -1)]
