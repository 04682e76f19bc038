"""Adds bays: short dead ends beside the lanes, in which a robot stands out of the traffic."""

import math

import networkx as nx
import numpy as np
import shapely

from ....geometry.arrays import Floats, Point
from .floor import PASSING_DISTANCE, ReachableFloor
from .point_graph import (
    TWO_WAY_BEND_DEGREE,
    Segment,
    as_point,
    build_graph,
    dead_ends,
    two_way,
    undirected_lanes,
)

_DEPTH = 1.02 * PASSING_DISTANCE
"""The length of a bay's lane, in clearances."""
_LEAST_WALL_DISTANCE = 1.05
"""A bay is further than this from every wall, in clearances."""
_BESIDE_A_WALL = 3.0
"""A bay that is further than this from every wall, in clearances, is in the open."""
_GAP_BESIDE_A_WALL = 1.2
_GAP_IN_THE_OPEN = 1.6
"""The least distances from a bay to any other dead end, in spacings."""
_BLOCKING_DISTANCE = 2.1
"""A robot that stands within this distance of a lane blocks it, in clearances."""


def with_bays(graph: nx.DiGraph, floor: ReachableFloor) -> nx.DiGraph:
    """Return the graph with bays at right angles to its lanes, wherever they fit."""
    lanes = undirected_lanes(graph)
    tree = shapely.STRtree(shapely.linestrings(lanes))
    roots, ends = _candidates(lanes, floor.clearance)
    wall_distance = floor.distance_field.wall_distance(ends) / floor.clearance
    is_in_the_open = wall_distance > _BESIDE_A_WALL
    is_usable = wall_distance > _LEAST_WALL_DISTANCE
    near_a_lane, _ = tree.query(
        shapely.points(ends), predicate="dwithin", distance=PASSING_DISTANCE * floor.clearance
    )
    is_usable[near_a_lane] = False

    def rank(index: int) -> tuple[bool, bool]:
        # Bays beside a wall come first, and of those the ones that need no new node on the lane.
        return is_in_the_open[index], roots[index] not in graph

    def start_of_lane(root: Point, end: Point) -> Point:
        # On a pair of one-way lanes, a bay starts from the far lane, to serve both directions.
        beyond = as_point(root + np.subtract(root, end) * PASSING_DISTANCE / _DEPTH)
        found = tree.query(shapely.Point(beyond), predicate="dwithin", distance=1e-6)
        is_pair = any(not graph.has_edge(*lanes[index][::-1]) for index in found)
        return beyond if is_pair and floor.is_clear(root, beyond) else root

    taken = dead_ends(graph)
    added = []
    for index in sorted(np.flatnonzero(is_usable).tolist(), key=rank):
        root = roots[index]
        end = as_point(ends[index])
        gap = floor.spacing * (_GAP_IN_THE_OPEN if is_in_the_open[index] else _GAP_BESIDE_A_WALL)
        if all(math.dist(end, other) > gap for other in taken) and floor.is_clear(root, end):
            taken.append(end)
            added += two_way([end, start_of_lane(root, end)])
    return build_graph([*graph.edges, *added])


def find_bays(graph: nx.DiGraph, floor: ReachableFloor) -> list[Point]:
    """Return the dead ends at which a robot blocks no lane but the one that leads there."""
    lanes = undirected_lanes(graph)
    tree = shapely.STRtree(shapely.linestrings(lanes))
    distance = _BLOCKING_DISTANCE * floor.clearance
    bays = []
    for end in dead_ends(graph):
        found = tree.query(shapely.Point(end), predicate="dwithin", distance=distance)
        near_lanes = [lanes[index] for index in found]
        near_nodes = {
            node for lane in near_lanes for node in lane if math.dist(node, end) < distance
        }
        all_lead_here = all(end in lane or not near_nodes.isdisjoint(lane) for lane in near_lanes)
        is_near_a_junction = any(graph.degree(node) > TWO_WAY_BEND_DEGREE for node in near_nodes)
        if all_lead_here and not is_near_a_junction:
            bays.append(end)
    return bays


def _candidates(lanes: list[Segment], clearance: float) -> tuple[list[Point], Floats]:
    """Return the roots of possible bays, on both sides of each lane, and the ends of those bays."""
    roots = []
    ends = []
    for a, b in lanes:
        length = math.dist(a, b)
        sideways = np.array([a[1] - b[1], b[0] - a[0]]) * _DEPTH * clearance / length
        for root in np.linspace(a, b, 2 + int(length / (2 * clearance))):
            roots += [as_point(root)] * 2
            ends += [root + sideways, root - sideways]
    return roots, np.array(ends)
