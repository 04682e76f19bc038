"""The steps from a floor to its lanes and named places."""

import math
from typing import NamedTuple

import networkx as nx
import numpy as np

from ....geometry.arrays import Point
from .bays import find_bays, with_bays
from .corners import round_corners
from .floor import PASSING_DISTANCE, ReachableFloor
from .links import with_links
from .point_graph import as_point, build_graph, dead_ends, two_way, undirected_lanes, well_spaced
from .rooms import add_doorway_nodes, drop_needless_corners, reattach_bays
from .shortcuts import add_shortcuts
from .streets import streets
from .tidying import (
    drop_collinear_nodes,
    make_strongly_connected,
    merge_close_nodes,
    thin_dead_ends,
    trim_dead_ends,
)

_ENOUGH_GOALS = 10
"""Stops are put closer together until there are this many bays and stops."""


class LaneLayout(NamedTuple):
    """The lanes and the places to name, in the frame of the `DistanceField`."""

    lanes: nx.DiGraph
    bays: list[Point]
    stops: list[Point]
    """Goals on the lanes, for floor that has no bay near."""


def lay_out(floor: ReachableFloor) -> LaneLayout | None:
    """Draw the lanes, or return None if the floor is too small for one."""
    # Cover the floor.
    graph = with_links(build_graph(streets(floor)), floor)
    graph.remove_edges_from([lane for lane in graph.edges if not floor.is_clear(*lane)])
    _tidy(graph, floor)
    trim_dead_ends(graph, floor)
    thin_dead_ends(graph, floor)
    _tidy(graph, floor)
    if not graph.size():
        return None

    # Shorten the routes.
    drop_needless_corners(graph, floor)
    add_doorway_nodes(graph, floor)
    reattach_bays(graph, floor)
    add_shortcuts(graph, floor)
    graph = build_graph(graph.edges)
    _tidy(graph, floor)
    drop_needless_corners(graph, floor)
    round_corners(graph, floor, dead_ends(graph))

    # Add places to send robots to.
    graph = with_bays(graph, floor)
    bays = find_bays(graph, floor)
    _split_long_lanes(graph, floor)
    return LaneLayout(lanes=graph, bays=bays, stops=_choose_stops(graph, bays, floor))


def _tidy(graph: nx.DiGraph, floor: ReachableFloor) -> None:
    drop_collinear_nodes(graph)
    merge_close_nodes(graph, floor)
    make_strongly_connected(graph)
    drop_collinear_nodes(graph)


def _split_long_lanes(graph: nx.DiGraph, floor: ReachableFloor) -> None:
    """Put nodes along long two-way lanes, so that there are some to choose stops from."""
    for a, b in undirected_lanes(graph):
        count = int(math.dist(a, b) / (1.5 * floor.spacing))
        if count and graph.has_edge(b, a):
            graph.remove_edges_from(two_way([a, b]))
            between = map(as_point, np.linspace(a, b, count + 2)[1:-1])
            graph.add_edges_from(two_way([a, *between, b]))


def _choose_stops(graph: nx.DiGraph, bays: list[Point], floor: ReachableFloor) -> list[Point]:
    # Half of all visitors would have to drive round to a stop on a one-way lane.
    candidates = [node for node in graph if graph.pred[node].keys() & graph.succ[node].keys()]
    candidates.sort(key=graph.degree)
    for distance in np.linspace(1.2 * floor.spacing, PASSING_DISTANCE * floor.clearance, 6):
        stops = well_spaced(candidates, bays, distance)
        if len(bays) + len(stops) >= _ENOUGH_GOALS:
            break
    if len(bays) + len(stops) > 1:
        return stops
    return well_spaced(graph, bays, 0)
