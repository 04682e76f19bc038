"""Short dead ends beside the lanes, in which a robot stands out of the traffic."""

import math

import networkx as nx
import numpy as np
import shapely

from ....geometry.arrays import Point
from .floor import APART, ReachableFloor
from .sketch import Lane, dead_ends, joined, point, strokes, two_way

_DEPTH = 1.02 * APART
"""In clearances."""
_BY_A_WALL = 3.0
"""In clearances. Bays with more room are in the open, where fewer are put."""


def with_bays(sketch: nx.DiGraph, floor: ReachableFloor) -> nx.DiGraph:
    lanes = strokes(sketch)
    tree = shapely.STRtree(shapely.linestrings(lanes))
    roots, ends = _candidates(lanes, floor.clearance)
    room = floor.distance_field.room(ends) / floor.clearance
    usable = room > 1.05
    near = tree.query(shapely.points(ends), predicate="dwithin", distance=APART * floor.clearance)
    usable[near[0]] = False
    taken = dead_ends(sketch)
    added = []
    # Those opposite a junction first, since they need no node of their own.
    for k in sorted(
        np.flatnonzero(usable), key=lambda k: (room[k] > _BY_A_WALL, roots[k] not in sketch)
    ):
        root = roots[k]
        end = point(ends[k])
        apart = floor.spacing * (1.6 if room[k] > _BY_A_WALL else 1.2)
        if all(math.dist(end, other) > apart for other in taken) and floor.is_clear(root, end):
            taken.append(end)
            added += two_way([end, _across(root, end, sketch, lanes, tree, floor)])
    return joined([*sketch.edges, *added])


def _candidates(lanes: list[Lane], clearance: float) -> tuple[list[Point], np.ndarray]:
    """Points along the lanes, and for each the end of a bay at a right angle."""
    roots = []
    ends = []
    for a, b in lanes:
        length = math.dist(a, b)
        aside = np.array([a[1] - b[1], b[0] - a[0]]) * _DEPTH * clearance / length
        for root in np.linspace(a, b, 2 + int(length / (2 * clearance))):
            roots += [point(root)] * 2
            ends += [root + aside, root - aside]
    return roots, np.array(ends)


def _across(
    root: Point,
    end: Point,
    sketch: nx.DiGraph,
    lanes: list[Lane],
    tree: shapely.STRtree,
    floor: ReachableFloor,
) -> Point:
    """Where a bay's lane begins: on the far lane of a pair, so that it serves both directions."""
    beyond = point(root + np.subtract(root, end) * APART / _DEPTH)
    found = tree.query(shapely.Point(beyond), predicate="dwithin", distance=1e-6)
    is_pair = any(not sketch.has_edge(*lanes[k][::-1]) for k in found)
    return beyond if is_pair and floor.is_clear(root, beyond) else root


def free_standing(sketch: nx.DiGraph, floor: ReachableFloor) -> list[Point]:
    """The dead ends at which a robot is in nobody's way."""
    lanes = strokes(sketch)
    tree = shapely.STRtree(shapely.linestrings(lanes))
    reach = 2.1 * floor.clearance
    bays = []
    for end in dead_ends(sketch):
        near = tree.query(shapely.Point(end), predicate="dwithin", distance=reach)
        passed = {n for k in near for n in lanes[k] if math.dist(n, end) < reach}
        own = all(end in lanes[k] or not passed.isdisjoint(lanes[k]) for k in near)
        if own and all(sketch.degree(node) <= 4 for node in passed):
            bays.append(end)
    return bays
