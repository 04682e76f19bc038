"""Makes the lanes within a room direct: from its door to its bays, with no idle loops."""

import math

import networkx as nx
import numpy as np
import shapely

from ....geometry.arrays import Point
from .floor import APART, ReachableFloor
from .sketch import dead_ends, forks_widely, length, neighbours, point, spread, strokes, two_way

_DOORWAY = 1.2
"""In clearances: a lane is in a doorway if there is less room than this just left and right."""
_ONE_ROOM = 400
"""In squared clearances: so small a floor needs every loop for robots to get past each other."""
_SAVING = 1.5
"""In clearances: a bay keeps its right angle unless another lane saves this much."""


def mark_doorways(sketch: nx.DiGraph, floor: ReachableFloor) -> None:
    """Puts a node where a lane comes out into the open, for other lanes to fan out from."""
    for a, b in strokes(sketch):
        if sketch.has_edge(b, a):
            spots = np.linspace(a, b, 2 + int(3 * math.dist(a, b) / floor.clearance))
            aside = np.array([a[1] - b[1], b[0] - a[0]]) * floor.clearance / math.dist(a, b)
            sides = floor.distance_field.room(np.array([spots + aside, spots - aside]))
            tight = sides.max(axis=0) < _DOORWAY * floor.clearance
            mouths = spots[1:-1][~tight[1:-1] & (tight[:-2] | tight[2:])]
            if nodes := spread(map(point, mouths), [a, b], 1.7 * floor.clearance):
                sketch.remove_edges_from(two_way([a, b]))
                sketch.add_edges_from(two_way([a, *nodes, b]))


def drop_idle_corners(sketch: nx.DiGraph, floor: ReachableFloor) -> None:
    """Those of small loops round nothing, where the other way round is no longer."""
    if floor.area < _ONE_ROOM * floor.clearance**2:
        return
    for corner in list(sketch):
        around = neighbours(sketch, corner)
        if len(around) != 2 or sketch.degree(corner) != 4:
            continue
        a, b = around
        way = math.dist(a, corner) + math.dist(corner, b)
        if way < 2 * floor.spacing and floor.is_clear(a, b):
            others = nx.restricted_view(sketch, [corner], [])
            reached = (
                end in nx.single_source_dijkstra_path_length(others, start, 1.1 * way, length)
                for start, end in two_way([a, b])
            )
            if all(reached):
                sketch.remove_node(corner)


def aim_bays(sketch: nx.DiGraph, floor: ReachableFloor) -> None:
    """Each is joined to the node nearby from which its visitors have the shortest way."""
    bays = dead_ends(sketch)
    if len(bays) < 3:
        return
    for bay in bays:
        (root,) = neighbours(sketch, bay)
        near = [node for node in sketch if math.dist(node, bay) < 1.5 * floor.spacing]
        from_bay = nx.single_source_dijkstra_path_length(sketch, bay, 3 * floor.spacing, length)
        savings = {node: from_bay.get(node, 0) - math.dist(node, bay) for node in near}
        options = [n for n in near if savings[n] > _SAVING * floor.clearance and n not in bays]
        others = [other for other in bays if other != bay]
        options = [node for node in options if _may_join(sketch, floor, bay, node, others)]
        if options:
            ways = {n: math.dist(n, bay) + _mean_way(sketch, n, others) for n in (root, *options)}
            best = min(ways, key=ways.__getitem__)
            if ways[best] < ways[root] - floor.clearance:
                sketch.remove_node(bay)
                sketch.add_edges_from(two_way([best, bay]))
                _remove_stub(sketch, root, bays)


def _may_join(
    sketch: nx.DiGraph, floor: ReachableFloor, bay: Point, node: Point, bays: list[Point]
) -> bool:
    if math.dist(bay, node) < APART * floor.clearance or not forks_widely(sketch, node, bay):
        return False
    if not floor.has_room(node, bay, bays):
        return False
    lanes = [lane for lane in sketch.edges if bay not in lane and node not in lane]
    lines = shapely.linestrings(np.reshape(lanes, (-1, 2, 2)))
    return not shapely.intersects(shapely.linestrings([node, bay]), lines).any()


def _mean_way(sketch: nx.DiGraph, start: Point, goals: list[Point]) -> float:
    ways = nx.single_source_dijkstra_path_length(sketch, start, weight=length)
    return float(np.mean([ways[goal] for goal in goals]))


def _remove_stub(sketch: nx.DiGraph, end: Point, bays: list[Point]) -> None:
    while end not in bays and len(around := neighbours(sketch, end)) == 1:
        sketch.remove_node(end)
        (end,) = around
