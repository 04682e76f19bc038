"""The steps from a floor to its lanes and named places."""

import math
from typing import NamedTuple

import networkx as nx
import numpy as np

from ....geometry.arrays import Point
from .bays import free_standing, with_bays
from .corners import round_corners
from .floor import APART, ReachableFloor
from .links import with_links
from .rooms import aim_bays, drop_idle_corners, mark_doorways
from .shortcuts import add_shortcuts
from .sketch import dead_ends, joined, point, spread, strokes, two_way
from .streets import streets
from .tidying import (
    drop_needless_nodes,
    make_round_trips,
    merge_close_nodes,
    thin_dead_ends,
    trim_dead_ends,
)

_ENOUGH_GOALS = 10


class LaneLayout(NamedTuple):
    """In the survey's frame. `stops` are goals on the lanes, for floor that has no bay near."""

    lanes: nx.DiGraph
    bays: list[Point]
    stops: list[Point]


def lay_out(floor: ReachableFloor) -> LaneLayout | None:
    """None if the floor is too small for a lane."""
    sketch = with_links(joined(streets(floor)), floor)
    sketch.remove_edges_from([lane for lane in sketch.edges if not floor.is_clear(*lane)])
    _tidy(sketch, floor)
    trim_dead_ends(sketch, floor)
    thin_dead_ends(sketch, floor)
    _tidy(sketch, floor)
    if not sketch.size():
        return None
    drop_idle_corners(sketch, floor)
    mark_doorways(sketch, floor)
    aim_bays(sketch, floor)
    add_shortcuts(sketch, floor)
    sketch = joined(sketch.edges)
    _tidy(sketch, floor)
    drop_idle_corners(sketch, floor)
    round_corners(sketch, floor, dead_ends(sketch))
    sketch = with_bays(sketch, floor)
    bays = free_standing(sketch, floor)
    return LaneLayout(sketch, bays, _add_stops(sketch, bays, floor))


def _tidy(sketch: nx.DiGraph, floor: ReachableFloor) -> None:
    drop_needless_nodes(sketch)
    merge_close_nodes(sketch, floor)
    make_round_trips(sketch)
    drop_needless_nodes(sketch)


def _add_stops(sketch: nx.DiGraph, bays: list[Point], floor: ReachableFloor) -> list[Point]:
    """Long lanes are cut, so that there are nodes to choose from."""
    for a, b in strokes(sketch):
        count = int(math.dist(a, b) / (1.5 * floor.spacing))
        if count and sketch.has_edge(b, a):
            sketch.remove_edges_from(two_way([a, b]))
            between = map(point, np.linspace(a, b, count + 2)[1:-1])
            sketch.add_edges_from(two_way([a, *between, b]))
    # Not on a one-way lane, which half of all visitors would have to drive round to.
    handy = [node for node in sketch if sketch.pred[node].keys() & sketch.succ[node].keys()]
    for apart in np.linspace(1.2 * floor.spacing, APART * floor.clearance, 6):
        stops = spread(sorted(handy, key=sketch.degree), bays, apart)
        if len(bays) + len(stops) >= _ENOUGH_GOALS:
            break
    return stops if len(bays) + len(stops) > 1 else spread(sketch, bays, 0)
