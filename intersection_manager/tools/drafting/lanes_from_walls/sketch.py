"""Lanes as a directed graph whose nodes are points, with a node wherever two lanes meet."""

import math
from collections.abc import Iterable
from itertools import pairwise

import networkx as nx
import numpy as np
import shapely

from ....geometry.arrays import Floats, Point

Lane = tuple[Point, Point]

_TOUCHING = 1e-5
_SHARPEST_FORK = math.radians(22)
"""Lanes that fork at less are in each other's way for long."""


def point(coordinates: Floats) -> Point:
    return float(coordinates[0]), float(coordinates[1])


def two_way(points: Iterable[Point]) -> list[Lane]:
    return [lane for a, b in pairwise(points) for lane in ((a, b), (b, a))]


def joined(lanes: Iterable[Lane]) -> nx.DiGraph:
    """The lanes, cut where they cross or touch."""
    lanes = [lane for lane in lanes if math.dist(*lane) > _TOUCHING]
    sketch = nx.DiGraph()
    if not lanes:
        return sketch
    lines = shapely.linestrings(lanes)
    first, second = shapely.STRtree(lines).query(lines, predicate="crosses")
    crossings = shapely.get_coordinates(shapely.intersection(lines[first], lines[second]))
    spots = np.concatenate([np.reshape(lanes, (-1, 2)), crossings])
    marks = shapely.points(spots)
    tree = shapely.STRtree(marks)
    later, earlier = tree.query(marks, predicate="dwithin", distance=_TOUCHING)
    repeated = set(later[later > earlier].tolist())
    stops: list[list[Point]] = [[] for _ in lanes]
    for lane, spot in tree.query(lines, predicate="dwithin", distance=2 * _TOUCHING).T.tolist():
        if spot not in repeated:
            stops[lane].append(point(spots[spot]))
    for (start, _), on_it in zip(lanes, stops, strict=True):
        sketch.add_edges_from(pairwise(sorted(on_it, key=lambda stop: math.dist(start, stop))))
    return sketch


def neighbours(sketch: nx.DiGraph, node: Point) -> list[Point]:
    return list(dict.fromkeys(nx.all_neighbors(sketch, node)))


def dead_ends(sketch: nx.DiGraph) -> list[Point]:
    return [node for node in sketch if len(neighbours(sketch, node)) == 1]


def length(start: Point, end: Point, _: object) -> float:
    """A lane's weight, for networkx."""
    return math.dist(start, end)


def forks_widely(sketch: nx.DiGraph, start: Point, end: Point) -> bool:
    """Whether a new lane would leave `start` well apart from those that are there."""
    headings = [
        math.atan2(y - start[1], x - start[0]) for x, y in (end, *neighbours(sketch, start))
    ]
    return all(math.cos(other - headings[0]) < math.cos(_SHARPEST_FORK) for other in headings[1:])


def spread(nodes: Iterable[Point], taken: list[Point], apart: float) -> list[Point]:
    """Those of the nodes that are `apart` [m] from one another, and from the `taken` ones."""
    chosen: list[Point] = []
    for node in nodes:
        if all(math.dist(node, other) > apart for other in (*taken, *chosen)):
            chosen.append(node)
    return chosen


def strokes(sketch: nx.DiGraph) -> list[Lane]:
    """The lanes, with one for both directions."""
    return [(a, b) for a, b in sketch.edges if a < b or not sketch.has_edge(b, a)]
