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
from typing import NamedTuple

import networkx as nx

from ....geometry.arrays import Point
from ....geometry.path import Path, SpeedLimit
from ... import limits
from ...spelling import quoted
from ..degrees import IN_DEGREES, look_like_degrees
from ..entry import Entry
from .dropped import dropped_lines

TOO_MANY_PLACES = f"more than the limit of {limits.PLACES:,} places"


class MapPlace(NamedTuple):
    """A vertex as its file gives it. The name may be empty, and need not be unique."""

    id: str
    point: Point
    name: str = ""
    parking: bool = False
    holding: bool = False
    passthrough: bool = False
    mutex: str = ""


class MapLane(NamedTuple):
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
    source: Entry, places: Sequence[MapPlace], lanes: Sequence[MapLane], road: bool = False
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


def _merged(lanes: Sequence[MapLane]) -> tuple[list[MapLane], list[tuple[str, str]]]:
    """One lane each way, the slowest with the rules of all; and the ends where rules differ."""
    merged: dict[tuple[str, str], MapLane] = {}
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


def _unique_names(places: Sequence[MapPlace]) -> dict[str, str]:
    """The name for each id. One that could mean two places gets `#id` appended."""
    holders = Counter(place.name or place.id for place in places)
    return {
        place.id: f"{place.name}#{place.id}"
        if place.name and holders[place.name] > 1
        else place.name or place.id
        for place in places
    }
