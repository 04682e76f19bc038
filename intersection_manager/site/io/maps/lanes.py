"""The lane graph that every map becomes, and paths along it.

A node has `x`, `y` [m], `parking` (marked for parking, charging or holding), `holding`,
`passthrough` and `mutex` (its group, or ""); from SUMO also `entry` and `exit` (its road enters or
leaves the network there). An edge has its `path`, with any speed limit, `length` [m], `mutex` and
`orientation` ("forward" or "backward" if the body must face so while it drives that edge, or "").
Where several graphs are joined, an edge also has `graphs`, the names of those it belongs to.
The graph's `road` is true for SUMO, and its `dropped` lines name what else the file says.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from ....errors import InputError
from ....geometry.arrays import Point
from ....geometry.path import Path, SpeedLimit
from ... import limits
from ...spelling import listed, no_such, quoted
from ..degrees import IN_DEGREES, look_like_degrees
from ..entry import Entry
from .dropped import dropped_lines

TOO_MANY_PLACES = f"more than the limit of {limits.PLACES:,} places"

_ABOUT = 0.02
"""Headings that differ by no more [rad] are meant to be the same."""


class Place(NamedTuple):
    """A vertex as its file gives it. The name may be empty, and need not be unique."""

    id: str
    point: Point
    name: str = ""
    parking: bool = False
    holding: bool = False
    passthrough: bool = False
    mutex: str = ""


class Lane(NamedTuple):
    """One direction between two places' ids, through `bends`, at up to `speed` [m/s]."""

    start: str
    end: str
    speed: float = math.inf
    bends: Sequence[Point] = ()
    orientation: str = ""
    mutex: str = ""
    graphs: frozenset[str] = frozenset()


class Layer(NamedTuple):
    """One of a file's lane graphs. It is built only if chosen, so faults elsewhere do no harm."""

    build: Callable[..., nx.DiGraph]
    """Takes the names of any other graphs of its level that are to be joined to it."""
    level: str | None = None
    graph: str | None = None
    size: int = 0
    """The number of its lanes."""


def read_point(row: Entry) -> Point:
    """The first two numbers of a list."""
    x, y, *_ = row.row("[x, y, ...]", 2)
    return x.coordinate(), y.coordinate()


def read_speed_limit(parameters: Entry, key: str) -> float:
    """[m/s] In map files, zero means that there is none."""
    speed = parameters[key].number(0, math.inf) if key in parameters else 0
    return max(speed, limits.SPEED[0]) if speed else math.inf


def lane_graph(
    source: Entry, places: Sequence[Place], lanes: Sequence[Lane], road: bool = False
) -> nx.DiGraph:
    """The graph, without self-loops, and with repeated lanes merged."""
    if len(places) > limits.PLACES:
        raise source.error(TOO_MANY_PLACES)
    if all(lane.start == lane.end for lane in lanes):
        raise source.error("the map has no lanes")
    if look_like_degrees([place.point for place in places]):
        raise source.error(IN_DEGREES)
    names = _unique_names(places)
    merged, disputed = _merged(lanes)
    remark = "lanes drawn twice with different orientations or mutex groups keep the first stated"
    dropped = dropped_lines({remark: (f"{names[a]} to {names[b]}" for a, b in disputed)})
    graph = nx.DiGraph(road=road, ids=names, dropped=dropped)
    for place in places:
        graph.add_node(
            names[place.id],
            x=place.point[0],
            y=place.point[1],
            parking=place.parking,
            holding=place.holding,
            passthrough=place.passthrough,
            mutex=place.mutex,
        )
    points = {place.id: place.point for place in places}
    for lane in merged:
        ends = names[lane.start], names[lane.end]
        path = Path([points[lane.start], *lane.bends, points[lane.end]])
        if not path.length <= limits.PATH_LENGTH:
            raise source.error(
                f"the lane from {quoted(ends[0])} to {quoted(ends[1])} is longer than the limit "
                f"of {limits.PATH_LENGTH:,.0f} m"
            )
        if math.isfinite(lane.speed):
            path.speed_limits = (SpeedLimit(0.0, path.length, lane.speed),)
        graph.add_edge(
            *ends, path=path, length=path.length, orientation=lane.orientation, mutex=lane.mutex
        )
        if lane.graphs:
            graph.edges[ends]["graphs"] = lane.graphs
    return graph


def _merged(lanes: Sequence[Lane]) -> tuple[list[Lane], list[tuple[str, str]]]:
    """One lane each way, the slowest with the rules of all; and the ends where rules differ."""
    merged: dict[tuple[str, str], Lane] = {}
    disputed = []
    for lane in lanes:
        if lane.start == lane.end:
            continue
        ends = lane.start, lane.end
        if (first := merged.setdefault(ends, lane)) is lane:
            continue
        if (first.orientation, first.mutex) != (lane.orientation, lane.mutex):
            disputed.append(ends)
        merged[ends] = (lane if lane.speed < first.speed else first)._replace(
            orientation=first.orientation or lane.orientation,
            mutex=first.mutex or lane.mutex,
            graphs=first.graphs | lane.graphs,
        )
    return list(merged.values()), disputed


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


def find_lane(lanes: nx.DiGraph, start: str, end: str) -> tuple[str, str]:
    """The nodes of two places, in the order given, that a lane joins one way or both."""
    start = find_place(lanes, start)
    end = find_place(lanes, end)
    neighbours = sorted(set(nx.all_neighbors(lanes, start)))
    if end not in neighbours:
        raise InputError(
            f"no lane joins {quoted(start)} and {quoted(end)}; "
            f"lanes join {quoted(start)} to {listed(neighbours) or 'no place'}"
        )
    return start, end


def along_a_lane(lanes: nx.DiGraph, place: str, yaw: float) -> float:
    """A heading at a place, made exact if it is that of a lane there but for its last digits."""
    ends = [lane["path"].points[:2] for lane in lanes.succ[place].values()]
    ends += [lane["path"].points[-2:] for lane in lanes.pred[place].values()]
    directions = (math.atan2(b[1] - a[1], b[0] - a[0]) for a, b in (e for e in ends if len(e) > 1))
    error = min((math.remainder(d - yaw, math.pi) for d in directions), key=abs, default=0.0)
    return yaw + error * (abs(error) <= _ABOUT)


def path_through(lanes: nx.DiGraph, places: Sequence[str]) -> Path:
    """The path along the lanes, with their speed limits.

    Places with no lane from one to the next are joined by the shortest route.
    """
    places = [find_place(lanes, place) for place in places]
    first = lanes.nodes[places[0]]
    pieces = [np.array([(first["x"], first["y"])])]
    speed_limits: list[SpeedLimit] = []
    s = 0.0
    count = 1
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
