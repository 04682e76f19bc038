"""Adds diagonals across open floor, where they shorten the routes enough for their length."""

import heapq
import math

import networkx as nx
import numpy as np
import shapely
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import distance_matrix

from ....geometry.arrays import Floats, Point
from .floor import PASSING_DISTANCE, ReachableFloor
from .point_graph import dead_ends, forks_widely, two_way, undirected_lanes, well_spaced

_LEAST_GAIN = 0.08
"""One percent more lane must shorten the routes by this many percent."""
_LONGEST_SHORTCUT = 2.5
"""The limit on a shortcut's length, in spacings."""
_SAMPLE_TRIPS = 4000
_ENDS_OF_A_LANE = 2


def add_shortcuts(graph: nx.DiGraph, floor: ReachableFloor) -> None:
    """Add shortcuts, the best first, judged by a random sample of trips between places."""
    nodes = list(graph)
    straight = distance_matrix(nodes, nodes)
    routed = shortest_path(nx.to_scipy_sparse_array(graph, nodes).toarray() * straight)
    bays = dead_ends(graph)
    places = [nodes.index(place) for place in (*bays, *well_spaced(nodes, bays, floor.spacing))]
    if len(places) <= 1:
        return
    trips = np.random.default_rng(0).choice(places, size=(2, _SAMPLE_TRIPS))
    origins, goals = trips[:, trips[0] != trips[1]]
    first_lengths = routed[origins, goals]
    total_lane_length = sum(math.dist(*lane) for lane in undirected_lanes(graph))
    added = shapely.linestrings(np.empty((0, 2, 2)))

    def gain_of(i: int, j: int) -> float:
        forwards = routed[origins, i] + routed[j, goals]
        backwards = routed[origins, j] + routed[i, goals]
        saved = routed[origins, goals] - np.minimum(forwards, backwards) - straight[i, j]
        mean_share_saved = (np.maximum(saved, 0) / first_lengths).mean()
        return float(mean_share_saved * total_lane_length / straight[i, j])

    # The queue holds each gain as it was last measured, negated. A shortcut is added only if its
    # present gain still beats them all.
    queue = [
        (-math.inf, i, j)
        for i, j in _candidates(nodes, straight, routed, floor)
        if _both_ends_fork_widely(graph, nodes[i], nodes[j])
        and floor.has_spare_room(nodes[i], nodes[j], bays)
    ]
    while queue:
        _, i, j = heapq.heappop(queue)
        gain = gain_of(i, j)
        if gain < _LEAST_GAIN:
            continue
        if queue and gain < -queue[0][0]:
            heapq.heappush(queue, (-gain, i, j))
            continue
        line = shapely.LineString([nodes[i], nodes[j]])
        crosses_another = shapely.crosses(line, added).any()
        if _both_ends_fork_widely(graph, nodes[i], nodes[j]) and not crosses_another:
            graph.add_edges_from(two_way([nodes[i], nodes[j]]))
            added = np.append(added, line)
            _update_route_lengths(routed, i, j, straight[i, j])


def _candidates(
    nodes: list[Point], straight: Floats, routed: Floats, floor: ReachableFloor
) -> list[list[int]]:
    """Return the pairs of nodes whose straight line saves a detour and passes no third node."""
    is_useful = (
        (np.maximum(routed, routed.T) > 1.2 * straight)
        & (straight < _LONGEST_SHORTCUT * floor.spacing)
        & (straight > PASSING_DISTANCE * floor.clearance)
    )
    pairs = np.argwhere(np.triu(is_useful))
    lines = shapely.linestrings(np.array(nodes)[pairs])
    near_a_node, _ = shapely.STRtree(shapely.points(nodes)).query(
        lines, predicate="dwithin", distance=1.2 * floor.clearance
    )
    nodes_passed = np.bincount(near_a_node, minlength=len(pairs))
    return list(pairs[nodes_passed == _ENDS_OF_A_LANE].tolist())


def _both_ends_fork_widely(graph: nx.DiGraph, a: Point, b: Point) -> bool:
    return forks_widely(graph, a, b) and forks_widely(graph, b, a)


def _update_route_lengths(routed: Floats, i: int, j: int, length: float) -> None:
    """Update the matrix in place for a new two-way lane of `length` [m] between nodes i and j."""
    for a, b in (i, j), (j, i):
        np.minimum(routed, routed[:, a, None] + length + routed[b], out=routed)
