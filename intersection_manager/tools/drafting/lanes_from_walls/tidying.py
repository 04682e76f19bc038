"""Removes what an engineer would not have drawn: stubs, crowded nodes, and ways with no return."""

import math

import networkx as nx
import numpy as np
import shapely

from ....geometry.arrays import Point
from .floor import APART, ReachableFloor
from .sketch import dead_ends, length, neighbours, point, strokes

_STRAIGHT = 1e-4
"""[m] A node that is this near the line between its neighbours is no bend."""
_BAY_ROOM = 1.5
"""In clearances: a dead end stops where it has this much room, if it can."""


def trim_dead_ends(sketch: nx.DiGraph, floor: ReachableFloor) -> None:
    """Each is drawn back from the wall, or goes if a robot at its end would be in the way."""
    waiting = dead_ends(sketch)
    while waiting and len(sketch) > 2:
        end = waiting.pop()
        if end not in sketch or len(around := neighbours(sketch, end)) != 1:
            continue
        (root,) = around
        others = [lane for lane in strokes(sketch) if end not in lane]
        if len(neighbours(sketch, root)) == 2:
            others = [lane for lane in others if root not in lane]
        spots = np.linspace(end, root, 2 + int(math.dist(end, root) / floor.cell))[:-1]
        tree = shapely.STRtree(shapely.linestrings(np.reshape(others, (-1, 2, 2))))
        crowded, _ = tree.query(shapely.points(spots), "dwithin", APART * floor.clearance)
        spots = np.delete(spots, crowded, axis=0)
        if len(spots):
            # A mere bay is no deeper than it must be, since every visit drives it twice.
            is_bay = math.dist(end, root) < 0.8 * floor.spacing and sketch.degree(root) > 4
            spots = spots[::-1] if is_bay else spots[: int(3 * floor.clearance / floor.cell) + 1]
            room = np.minimum(floor.distance_field.room(spots), _BAY_ROOM * floor.clearance)
            nx.relabel_nodes(sketch, {end: point(spots[room.argmax()])}, copy=False)
        else:
            sketch.remove_node(end)
            waiting.append(root)


def thin_dead_ends(sketch: nx.DiGraph, floor: ReachableFloor) -> None:
    """Of two that serve the same corner, the shorter goes."""
    lengths = {end: math.dist(end, neighbours(sketch, end)[0]) for end in dead_ends(sketch)}
    for end in sorted(lengths, key=lengths.__getitem__):
        near = nx.single_source_dijkstra_path_length(sketch, end, 1.3 * floor.spacing, length)
        is_branch = len(neighbours(sketch, neighbours(sketch, end)[0])) > 2
        if is_branch and lengths[end] < 0.8 * floor.spacing and len(lengths.keys() & near) > 1:
            sketch.remove_node(end)


def merge_close_nodes(sketch: nx.DiGraph, floor: ReachableFloor) -> None:
    """The ends of a short lane become one, at the end that bends the other lanes least."""
    for a, b in sorted(strokes(sketch), key=lambda lane: math.dist(*lane)):
        if math.dist(a, b) > 1.6 * floor.clearance or a not in sketch or b not in sketch:
            continue
        for _, gone, kept in sorted([(_shift(sketch, a, b), a, b), (_shift(sketch, b, a), b, a)]):
            if all(floor.is_clear(kept, other) for other in neighbours(sketch, gone)):
                sketch.add_edges_from([(n, kept) for n in sketch.pred[gone] if n != kept])
                sketch.add_edges_from([(kept, n) for n in sketch.succ[gone] if n != kept])
                sketch.remove_node(gone)
                break


def _shift(sketch: nx.DiGraph, gone: Point, kept: Point) -> float:
    """The area [m²] that the lanes of one node sweep if it moves to the other."""
    x, y = np.subtract(kept, gone)
    return sum(abs(x * (v - gone[1]) - y * (u - gone[0])) for u, v in neighbours(sketch, gone))


def drop_needless_nodes(sketch: nx.DiGraph) -> None:
    """Those in the middle of a straight lane."""
    for node in list(sketch):
        if len(around := neighbours(sketch, node)) == 2:
            ways = [(a, b) for a in sketch.pred[node] for b in sketch.succ[node] if a != b]
            aside = shapely.distance(shapely.Point(node), shapely.LineString(around))
            if aside < _STRAIGHT and 2 * len(ways) == sketch.degree(node):
                sketch.remove_node(node)
                sketch.add_edges_from(ways)


def make_round_trips(sketch: nx.DiGraph) -> None:
    """One-way lanes with no way back become two-way, and all but the largest part goes."""
    parts = nx.strongly_connected_components(sketch)
    part_of = {node: k for k, part in enumerate(parts) for node in part}
    sketch.add_edges_from([(b, a) for a, b in sketch.edges if part_of[a] != part_of[b]])
    largest: set[Point] = max(nx.strongly_connected_components(sketch), key=len, default=set())
    sketch.remove_nodes_from([node for node in sketch if node not in largest])
