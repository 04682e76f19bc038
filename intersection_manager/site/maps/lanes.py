"""The lane graph that every map becomes, and paths along it.

A node has `x`, `y` [m] and `parking` (marked for parking, charging or holding); from SUMO also
`entry` and `exit` (its road enters or leaves the network there). An edge has its `path`, with any
speed limit, and `length` [m]. The graph's `road` is true for SUMO.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from ...errors import InputError
from ...geometry.arrays import Point
from ...geometry.path import Path, SpeedLimit
from .. import limits
from ..entry import Entry
from ..spelling import no_such, quoted


class Place(NamedTuple):
    """A vertex as its file gives it. The name may be empty, and need not be unique."""

    id: str
    point: Point
    name: str = ""
    parking: bool = False


class Lane(NamedTuple):
    """One direction between two places' ids, through `bends`, at up to `speed` [m/s]."""

    start: str
    end: str
    speed: float = math.inf
    bends: Sequence[Point] = ()


class Layer(NamedTuple):
    """One of a file's lane graphs. It is built only if chosen, so faults elsewhere do no harm."""

    build: Callable[[], nx.DiGraph]
    level: str | None = None
    graph: str | None = None
    size: int = 0
    """The number of its lanes."""


def read_point(row: Entry) -> Point:
    """The first two numbers of a list."""
    x, y, *_ = row.row("[x, y, ...]", 2)
    bound = limits.COORDINATE
    return x.number(-bound, bound), y.number(-bound, bound)


def read_speed_limit(parameters: Entry, key: str) -> float:
    """[m/s] In map files, zero means that there is none."""
    speed = parameters.get(key, 0).number(0, math.inf)
    return max(speed, limits.SPEED[0]) if speed else math.inf


def lane_graph(
    source: Entry, places: Sequence[Place], lanes: Sequence[Lane], road: bool = False
) -> nx.DiGraph:
    """The graph, without self-loops. Of a repeated lane, the slowest counts."""
    if len(places) > limits.PLACES:
        raise source.error(f"more than the limit of {limits.PLACES:,} places")
    if all(lane.start == lane.end for lane in lanes):
        raise source.error("the map has no lanes")
    names = _unique_names(places)
    graph = nx.DiGraph(road=road, ids=names)
    for place in places:
        graph.add_node(names[place.id], x=place.point[0], y=place.point[1], parking=place.parking)
    points = {place.id: place.point for place in places}
    speeds: dict[tuple[str, str], float] = {}
    for lane in lanes:
        ends = names[lane.start], names[lane.end]
        if lane.start == lane.end or (ends in speeds and speeds[ends] <= lane.speed):
            continue
        speeds[ends] = lane.speed
        path = Path([points[lane.start], *lane.bends, points[lane.end]])
        if not path.length <= limits.PATH_LENGTH:
            raise source.error(
                f"the lane from {quoted(ends[0])} to {quoted(ends[1])} is longer than the limit "
                f"of {limits.PATH_LENGTH:,.0f} m"
            )
        if math.isfinite(lane.speed):
            path.speed_limits = (SpeedLimit(0.0, path.length, lane.speed),)
        graph.add_edge(*ends, path=path, length=path.length)
    return graph


def _unique_names(places: Sequence[Place]) -> dict[str, str]:
    """The name for each id. One that could mean two places gets `#id` appended."""
    holders = Counter(place.name or place.id for place in places)
    return {
        place.id: f"{place.name}#{place.id}"
        if place.name and holders[place.name] > 1
        else place.name or place.id
        for place in places
    }


def find_place(lanes: nx.DiGraph, name: str) -> str:
    """The node for a place's name, or else for its id or index in the map's file."""
    place: str = name if name in lanes else lanes.graph.get("ids", {}).get(name, name)
    if place not in lanes:
        raise InputError(no_such("place", name, lanes))
    return place


def path_through(lanes: nx.DiGraph, places: Sequence[str]) -> Path:
    """The path along the lanes, with their speed limits.

    Places with no lane from one to the next are joined by the shortest route.
    """
    places = [find_place(lanes, place) for place in places]
    first = lanes.nodes[places[0]]
    pieces = [np.array([(first["x"], first["y"])])]
    speed_limits: list[SpeedLimit] = []
    s, count = 0.0, 1
    for start, end in pairwise(places):
        for ends in pairwise(_route(lanes, start, end)):
            lane: Path = lanes.edges[ends]["path"]
            pieces.append(lane.points[1:])
            speed_limits += [SpeedLimit(s + a, s + b, speed) for a, b, speed in lane.speed_limits]
            s += lane.length
            count += len(pieces[-1])
        if count > limits.PATH_POINTS:
            raise InputError(f"the path has more than the limit of {limits.PATH_POINTS:,} points")
    return Path(np.vstack(pieces), speed_limits=speed_limits)


def _route(lanes: nx.DiGraph, start: str, end: str) -> list[str]:
    if lanes.has_edge(start, end):
        return [start, end]
    try:
        return list(nx.shortest_path(lanes, start, end, weight="length"))
    except nx.NetworkXNoPath:
        one_way = nx.has_path(lanes.to_undirected(as_view=True), start, end)
        why = ", as one-way lanes point the other way" if one_way else ""
        raise InputError(f"no route leads from {quoted(start)} to {quoted(end)}{why}") from None
