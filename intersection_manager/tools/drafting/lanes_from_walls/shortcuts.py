"""Diagonals across open floor, where they shorten the routes enough to be worth their length."""

import heapq
import math

import networkx as nx
import numpy as np
import shapely
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import distance_matrix

from ....geometry.arrays import Floats, Point
from .floor import APART, ReachableFloor
from .sketch import dead_ends, forks_widely, spread, strokes, two_way

_WORTH = 0.08
"""One percent more lane must shorten the routes by this many percent."""
_LONGEST = 2.5
"""In spacings."""
_TRIPS = 4000


def add_shortcuts(sketch: nx.DiGraph, floor: ReachableFloor) -> None:
    nodes = list(sketch)
    direct = distance_matrix(nodes, nodes)
    routes = shortest_path(nx.to_scipy_sparse_array(sketch, nodes).toarray() * direct)
    bays = dead_ends(sketch)
    places = [nodes.index(place) for place in (*bays, *spread(nodes, bays, floor.spacing))]
    if len(places) < 2:
        return
    origins, goals = np.random.default_rng(0).choice(places, size=(2, _TRIPS))
    origins, goals = origins[origins != goals], goals[origins != goals]
    at_first = routes[origins, goals]
    total = sum(math.dist(*lane) for lane in strokes(sketch))
    added = shapely.linestrings(np.empty((0, 2, 2)))

    def worth(i: int, j: int) -> float:
        there = routes[origins, i] + routes[j, goals]
        back = routes[origins, j] + routes[i, goals]
        saved = np.maximum(routes[origins, goals] - np.minimum(there, back) - direct[i, j], 0)
        return float((saved / at_first).mean() * total / direct[i, j])

    useful = (np.maximum(routes, routes.T) > 1.2 * direct) & (direct < _LONGEST * floor.spacing)
    useful &= direct > APART * floor.clearance
    pairs = np.argwhere(np.triu(useful))
    candidates = shapely.linestrings(np.array(nodes)[pairs])
    passed, _ = shapely.STRtree(shapely.points(nodes)).query(
        candidates, predicate="dwithin", distance=1.2 * floor.clearance
    )
    queue = [
        (-math.inf, i, j)
        for i, j in pairs[np.bincount(passed, minlength=len(pairs)) == 2].tolist()
        if _forks_widely(sketch, nodes[i], nodes[j]) and floor.has_room(nodes[i], nodes[j], bays)
    ]
    while queue:
        _, i, j = heapq.heappop(queue)
        if (gain := worth(i, j)) < _WORTH:
            continue
        if queue and gain < -queue[0][0]:
            heapq.heappush(queue, (-gain, i, j))
            continue
        line = shapely.LineString([nodes[i], nodes[j]])
        if _forks_widely(sketch, nodes[i], nodes[j]) and not shapely.crosses(line, added).any():
            sketch.add_edges_from(two_way([nodes[i], nodes[j]]))
            added = np.append(added, line)
            _shorten(routes, i, j, direct[i, j])


def _forks_widely(sketch: nx.DiGraph, a: Point, b: Point) -> bool:
    return forks_widely(sketch, a, b) and forks_widely(sketch, b, a)


def _shorten(routes: Floats, i: int, j: int, length: float) -> None:
    for a, b in (i, j), (j, i):
        np.minimum(routes, routes[:, a, None] + length + routes[b], out=routes)
