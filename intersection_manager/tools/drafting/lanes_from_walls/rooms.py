"""Makes the lanes within a room direct: from its door to its bays, with no needless loops."""

import math

import networkx as nx
import numpy as np
import shapely

from ....geometry.arrays import Point
from .floor import PASSING_DISTANCE, ReachableFloor
from .point_graph import (
    BEND_NEIGHBOURS,
    TWO_WAY_BEND_DEGREE,
    as_point,
    dead_ends,
    forks_widely,
    neighbours,
    route_lengths,
    two_way,
    undirected_lanes,
    well_spaced,
)

_DOORWAY_WALL_DISTANCE = 1.2
"""In a doorway, the points just left and right of a lane are this near a wall, in clearances."""
_SMALL_FLOOR = 400
"""A smaller floor, in squared clearances, needs every loop for robots to get past each other."""
_LEAST_SAVING = 1.5
"""A bay stays where it is attached unless another lane saves this much, in clearances."""
_FEWEST_BAYS_TO_REATTACH = 3


def add_doorway_nodes(graph: nx.DiGraph, floor: ReachableFloor) -> None:
    """Put a node where a lane comes out of a doorway, for other lanes to fan out from."""
    for a, b in undirected_lanes(graph):
        if not graph.has_edge(b, a):
            continue
        samples = np.linspace(a, b, 2 + int(3 * math.dist(a, b) / floor.clearance))
        sideways = np.array([a[1] - b[1], b[0] - a[0]]) * floor.clearance / math.dist(a, b)
        beside = np.array([samples + sideways, samples - sideways])
        on_the_wider_side = floor.distance_field.wall_distance(beside).max(axis=0)
        in_doorway = on_the_wider_side < _DOORWAY_WALL_DISTANCE * floor.clearance
        mouths = samples[1:-1][~in_doorway[1:-1] & (in_doorway[:-2] | in_doorway[2:])]
        if nodes := well_spaced(map(as_point, mouths), [a, b], 1.7 * floor.clearance):
            graph.remove_edges_from(two_way([a, b]))
            graph.add_edges_from(two_way([a, *nodes, b]))


def drop_needless_corners(graph: nx.DiGraph, floor: ReachableFloor) -> None:
    """Remove a corner of each small loop round nothing, if the other way is about as short."""
    if floor.area < _SMALL_FLOOR * floor.clearance**2:
        return
    for corner in list(graph):
        adjacent = neighbours(graph, corner)
        if len(adjacent) != BEND_NEIGHBOURS or graph.degree(corner) != TWO_WAY_BEND_DEGREE:
            continue
        a, b = adjacent
        length = math.dist(a, corner) + math.dist(corner, b)
        if length < 2 * floor.spacing and floor.is_clear(a, b):
            rest = nx.restricted_view(graph, [corner], [])
            if all(
                end in route_lengths(rest, start, 1.1 * length) for start, end in two_way([a, b])
            ):
                graph.remove_node(corner)


def reattach_bays(graph: nx.DiGraph, floor: ReachableFloor) -> None:
    """Join each dead end to the nearby node that gives the shortest routes to the other ones."""
    bays = dead_ends(graph)
    if len(bays) < _FEWEST_BAYS_TO_REATTACH:
        return
    for bay in bays:
        (root,) = neighbours(graph, bay)
        other_bays = [other for other in bays if other != bay]
        options = [
            node
            for node in _nodes_with_a_detour(graph, floor, bay)
            if node not in bays and _may_join(graph, floor, bay, node, other_bays)
        ]
        if not options:
            continue
        mean_length = {
            node: math.dist(node, bay) + _mean_route_length(graph, node, other_bays)
            for node in (root, *options)
        }
        best = min(mean_length, key=mean_length.__getitem__)
        if mean_length[best] < mean_length[root] - floor.clearance:
            graph.remove_node(bay)
            graph.add_edges_from(two_way([best, bay]))
            _remove_stub(graph, root, bays)


def _nodes_with_a_detour(graph: nx.DiGraph, floor: ReachableFloor, bay: Point) -> list[Point]:
    """Return the nodes near a bay to which a straight lane would be clearly shorter."""
    lengths = route_lengths(graph, bay, 3 * floor.spacing)
    return [
        node
        for node in graph
        if math.dist(node, bay) < 1.5 * floor.spacing
        and lengths.get(node, 0) - math.dist(node, bay) > _LEAST_SAVING * floor.clearance
    ]


def _may_join(
    graph: nx.DiGraph, floor: ReachableFloor, bay: Point, node: Point, other_bays: list[Point]
) -> bool:
    """Whether a lane from `node` to `bay` would be long enough, have room and cross no other."""
    if math.dist(bay, node) < PASSING_DISTANCE * floor.clearance:
        return False
    if not forks_widely(graph, node, bay) or not floor.has_spare_room(node, bay, other_bays):
        return False
    lanes = [lane for lane in graph.edges if bay not in lane and node not in lane]
    lines = shapely.linestrings(np.reshape(lanes, (-1, 2, 2)))
    return not shapely.intersects(shapely.linestrings([node, bay]), lines).any()


def _mean_route_length(graph: nx.DiGraph, start: Point, goals: list[Point]) -> float:
    lengths = route_lengths(graph, start)
    return float(np.mean([lengths[goal] for goal in goals]))


def _remove_stub(graph: nx.DiGraph, end: Point, bays: list[Point]) -> None:
    """Remove a dead end that no longer leads to a bay, back to its junction."""
    while end not in bays:
        adjacent = neighbours(graph, end)
        if len(adjacent) != 1:
            return
        graph.remove_node(end)
        (end,) = adjacent
