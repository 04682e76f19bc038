"""The lanes while they are being drawn: a directed graph whose nodes are points [m]."""

import math
from collections.abc import Iterable
from itertools import pairwise

import networkx as nx
import numpy as np
import shapely

from ....geometry.arrays import Floats, Point

Segment = tuple[Point, Point]
"""A straight lane, from its start to its end."""

BEND_NEIGHBOURS = 2
"""A node with this many neighbours is a bend. With fewer it is a dead end, with more a junction."""
TWO_WAY_BEND_DEGREE = 4
"""The number of directed edges at a bend of a two-way lane."""

_TOUCHING = 1e-5
"""Points that are closer than this [m] count as one."""
_SHARPEST_FORK = math.radians(22)
"""Robots on lanes that fork at a smaller angle are in each other's way for long."""


def as_point(coordinates: Floats) -> Point:
    """Convert an array to a tuple, which can be a node."""
    return float(coordinates[0]), float(coordinates[1])


def two_way(points: Iterable[Point]) -> list[Segment]:
    """Return the lanes through the points in both directions."""
    return [lane for a, b in pairwise(points) for lane in ((a, b), (b, a))]


def build_graph(lanes: Iterable[Segment]) -> nx.DiGraph:
    """Return the graph of the lanes, with a node wherever two of them cross or touch."""
    lanes = [lane for lane in lanes if math.dist(*lane) > _TOUCHING]
    graph = nx.DiGraph()
    if not lanes:
        return graph
    lines = shapely.linestrings(lanes)
    first, second = shapely.STRtree(lines).query(lines, predicate="crosses")
    crossings = shapely.get_coordinates(shapely.intersection(lines[first], lines[second]))
    nodes = np.concatenate([np.reshape(lanes, (-1, 2)), crossings])
    node_shapes = shapely.points(nodes)
    tree = shapely.STRtree(node_shapes)
    later, earlier = tree.query(node_shapes, predicate="dwithin", distance=_TOUCHING)
    repeated = set(later[later > earlier].tolist())
    nodes_by_lane: list[list[Point]] = [[] for _ in lanes]
    for lane, node in tree.query(lines, predicate="dwithin", distance=2 * _TOUCHING).T.tolist():
        if node not in repeated:
            nodes_by_lane[lane].append(as_point(nodes[node]))
    for (start, _), on_lane in zip(lanes, nodes_by_lane, strict=True):
        graph.add_edges_from(pairwise(sorted(on_lane, key=lambda node: math.dist(start, node))))
    return graph


def neighbours(graph: nx.DiGraph, node: Point) -> list[Point]:
    """Return the nodes that a lane joins to `node`, in either direction."""
    return list(dict.fromkeys(nx.all_neighbors(graph, node)))


def dead_ends(graph: nx.DiGraph) -> list[Point]:
    """Return the nodes that have one neighbour."""
    return [node for node in graph if len(neighbours(graph, node)) == 1]


def undirected_lanes(graph: nx.DiGraph) -> list[Segment]:
    """Return the lanes, with each two-way lane only once."""
    return [(a, b) for a, b in graph.edges if a < b or not graph.has_edge(b, a)]


def route_lengths(
    graph: nx.DiGraph, start: Point, cutoff: float | None = None
) -> dict[Point, float]:
    """Return the length [m] of the shortest route to each node within `cutoff` [m] of `start`."""
    return dict(
        nx.single_source_dijkstra_path_length(
            graph, start, cutoff, weight=lambda a, b, _: math.dist(a, b)
        )
    )


def forks_widely(graph: nx.DiGraph, start: Point, end: Point) -> bool:
    """Whether a new lane to `end` would leave `start` well apart from the lanes that are there."""
    new, *existing = (
        math.atan2(y - start[1], x - start[0]) for x, y in (end, *neighbours(graph, start))
    )
    return all(math.cos(heading - new) < math.cos(_SHARPEST_FORK) for heading in existing)


def well_spaced(nodes: Iterable[Point], taken: list[Point], distance: float) -> list[Point]:
    """Choose nodes, in order, that are over `distance` [m] from each other and from `taken`."""
    chosen: list[Point] = []
    for node in nodes:
        if all(math.dist(node, other) > distance for other in (*taken, *chosen)):
            chosen.append(node)
    return chosen
