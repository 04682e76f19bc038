"""Removes what an engineer would not have drawn: stubs, crowded nodes, and ways with no return."""

import math

import networkx as nx
import numpy as np
import shapely

from ....geometry.arrays import Floats, Point
from .floor import PASSING_DISTANCE, ReachableFloor
from .point_graph import (
    BEND_NEIGHBOURS,
    TWO_WAY_BEND_DEGREE,
    as_point,
    dead_ends,
    neighbours,
    route_lengths,
    undirected_lanes,
)

_COLLINEAR = 1e-4
"""A node that is this near [m] the line between its neighbours is no bend."""
_DEAD_END_WALL_DISTANCE = 1.5
"""A dead end stops this far from the walls if it can, in clearances."""
_SHORT_DEAD_END = 0.8
"""A dead end that is shorter than this, in spacings, is only a bay."""
_SHORT_LANE = 1.6
"""The ends of a lane up to this length, in clearances, are merged."""
_FEWEST_NODES = 2


def trim_dead_ends(graph: nx.DiGraph, floor: ReachableFloor) -> None:
    """Draw each dead end back from the wall, or remove it if a robot there would be in the way."""
    waiting = dead_ends(graph)
    while waiting and len(graph) > _FEWEST_NODES:
        end = waiting.pop()
        if end not in graph or len(neighbours(graph, end)) != 1:
            continue
        (root,) = neighbours(graph, end)
        points = _points_clear_of_other_lanes(graph, floor, end, root)
        if not len(points):
            graph.remove_node(end)
            waiting.append(root)
            continue
        is_short = math.dist(end, root) < _SHORT_DEAD_END * floor.spacing
        if is_short and graph.degree(root) > TWO_WAY_BEND_DEGREE:
            # A bay is no deeper than it must be, since every visit drives it twice.
            points = points[::-1]
        else:
            points = points[: int(3 * floor.clearance / floor.cell_size) + 1]
        wall_distance = np.minimum(
            floor.distance_field.wall_distance(points), _DEAD_END_WALL_DISTANCE * floor.clearance
        )
        nx.relabel_nodes(graph, {end: as_point(points[wall_distance.argmax()])}, copy=False)


def _points_clear_of_other_lanes(
    graph: nx.DiGraph, floor: ReachableFloor, end: Point, root: Point
) -> Floats:
    """Return the points from a dead end towards its root at which a robot is in nobody's way."""
    others = [lane for lane in undirected_lanes(graph) if end not in lane]
    if len(neighbours(graph, root)) == BEND_NEIGHBOURS:
        others = [lane for lane in others if root not in lane]
    points = np.linspace(end, root, 2 + int(math.dist(end, root) / floor.cell_size))[:-1]
    tree = shapely.STRtree(shapely.linestrings(np.reshape(others, (-1, 2, 2))))
    blocking, _ = tree.query(shapely.points(points), "dwithin", PASSING_DISTANCE * floor.clearance)
    return np.delete(points, blocking, axis=0)


def thin_dead_ends(graph: nx.DiGraph, floor: ReachableFloor) -> None:
    """Remove the shorter of two dead ends that serve the same corner."""
    lengths = {end: math.dist(end, neighbours(graph, end)[0]) for end in dead_ends(graph)}
    for end in sorted(lengths, key=lengths.__getitem__):
        near_ends = lengths.keys() & route_lengths(graph, end, 1.3 * floor.spacing)
        root = neighbours(graph, end)[0]
        leaves_a_junction = len(neighbours(graph, root)) > BEND_NEIGHBOURS
        is_short = lengths[end] < _SHORT_DEAD_END * floor.spacing
        if leaves_a_junction and is_short and len(near_ends) > 1:
            graph.remove_node(end)


def merge_close_nodes(graph: nx.DiGraph, floor: ReachableFloor) -> None:
    """Merge the ends of each short lane, at the end that moves the other lanes least."""
    for a, b in sorted(undirected_lanes(graph), key=lambda lane: math.dist(*lane)):
        if math.dist(a, b) > _SHORT_LANE * floor.clearance or a not in graph or b not in graph:
            continue
        options = [(_swept_area(graph, a, b), a, b), (_swept_area(graph, b, a), b, a)]
        for _, removed, kept in sorted(options):
            if all(floor.is_clear(kept, other) for other in neighbours(graph, removed)):
                graph.add_edges_from([(node, kept) for node in graph.pred[removed] if node != kept])
                graph.add_edges_from([(kept, node) for node in graph.succ[removed] if node != kept])
                graph.remove_node(removed)
                break


def _swept_area(graph: nx.DiGraph, node: Point, target: Point) -> float:
    """Return twice the area [m²] that the lanes of `node` sweep if it moves to `target`."""
    dx, dy = np.subtract(target, node)
    return sum(abs(dx * (y - node[1]) - dy * (x - node[0])) for x, y in neighbours(graph, node))


def drop_collinear_nodes(graph: nx.DiGraph) -> None:
    """Remove the nodes in the middle of straight lanes."""
    for node in list(graph):
        adjacent = neighbours(graph, node)
        if len(adjacent) != BEND_NEIGHBOURS:
            continue
        through_lanes = [(a, b) for a in graph.pred[node] for b in graph.succ[node] if a != b]
        all_pass_through = 2 * len(through_lanes) == graph.degree(node)
        offset = shapely.distance(shapely.Point(node), shapely.LineString(adjacent))
        if offset < _COLLINEAR and all_pass_through:
            graph.remove_node(node)
            graph.add_edges_from(through_lanes)


def make_strongly_connected(graph: nx.DiGraph) -> None:
    """Make each lane two-way that has no way back, and keep only the largest component."""
    components = nx.strongly_connected_components(graph)
    component_of = {node: index for index, nodes in enumerate(components) for node in nodes}
    graph.add_edges_from([(b, a) for a, b in graph.edges if component_of[a] != component_of[b]])
    largest: set[Point] = max(nx.strongly_connected_components(graph), key=len, default=set())
    graph.remove_nodes_from([node for node in graph if node not in largest])
