"""Builds the lane graph of `site/lane_graph.py` from what the reader of any format has found."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import networkx as nx

from ....geometry.arrays import Point
from ....geometry.path import Path, SpeedLimit
from ... import limits
from ...lane_graph import LaneEnds
from ...spelling import quoted
from ..degrees import IN_DEGREES, look_like_degrees
from ..entry import Entry
from .dropped import dropped_lines

TOO_MANY_PLACES = f"the map has more than the limit of {limits.PLACES:,} places"


class MapPlace(NamedTuple):
    """A place as its file gives it. The name may be empty, and need not be unique."""

    id: str
    point: Point
    name: str = ""
    parking: bool = False
    holding: bool = False
    passthrough: bool = False
    mutex: str = ""


class MapLane(NamedTuple):
    """A one-way lane between the ids of two places, through `bends`, at up to `speed` [m/s]."""

    start: str
    end: str
    speed: float = math.inf
    bends: Sequence[Point] = ()
    orientation: str = ""
    mutex: str = ""
    graphs: frozenset[str] = frozenset()


class MapGraph(NamedTuple):
    """One of a file's lane graphs. It is built only if chosen, so faults elsewhere do no harm."""

    build: Callable[..., nx.DiGraph]
    """This builds the graph, joined to any others of its level whose names are passed."""
    level: str | None = None
    graph: str | None = None
    lane_count: int = 0


def read_point(row: Entry) -> Point:
    """Read the first two numbers of a list as a point."""
    x, y, *_ = row.row("[x, y, ...]", 2)
    return x.coordinate(), y.coordinate()


def read_speed_limit(parameters: Entry, key: str) -> float:
    """Read a speed limit [m/s]. In map files, zero means that there is none."""
    speed = parameters[key].number(0, math.inf) if key in parameters else 0
    return max(speed, limits.SPEED[0]) if speed else math.inf


def build_lane_graph(
    source: Entry, places: Sequence[MapPlace], lanes: Sequence[MapLane], road: bool = False
) -> nx.DiGraph:
    """Return the graph, without self-loops and with repeated lanes merged. Errors name `source`."""
    if len(places) > limits.PLACES:
        raise source.error(TOO_MANY_PLACES)
    if all(lane.start == lane.end for lane in lanes):
        raise source.error("the map has no lanes")
    if look_like_degrees([place.point for place in places]):
        raise source.error(IN_DEGREES)
    names = _unique_names(places)
    merged, disputed = _merge_repeated(lanes)
    remark = "a lane drawn twice with different orientations or mutex groups keeps the first ones"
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


def _merge_repeated(lanes: Sequence[MapLane]) -> tuple[list[MapLane], list[LaneEnds]]:
    """Return one lane for each pair of ends, and the ends of those whose copies disagree.

    A merged lane has the speed of its slowest copy, and the first orientation and mutex stated.
    """
    merged: dict[tuple[str, str], MapLane] = {}
    disputed = []
    for lane in lanes:
        if lane.start == lane.end:
            continue
        ends = lane.start, lane.end
        if ends not in merged:
            merged[ends] = lane
            continue
        first = merged[ends]
        if (first.orientation, first.mutex) != (lane.orientation, lane.mutex):
            disputed.append(ends)
        slower = lane if lane.speed < first.speed else first
        merged[ends] = slower._replace(
            orientation=first.orientation or lane.orientation,
            mutex=first.mutex or lane.mutex,
            graphs=first.graphs | lane.graphs,
        )
    return list(merged.values()), disputed


def _unique_names(places: Sequence[MapPlace]) -> dict[str, str]:
    """Return the name for each id. A name that could mean two places gets `#id` appended."""
    uses = Counter(place.name or place.id for place in places)
    names = {}
    for place in places:
        if place.name and uses[place.name] > 1:
            names[place.id] = f"{place.name}#{place.id}"
        else:
            names[place.id] = place.name or place.id
    return names
