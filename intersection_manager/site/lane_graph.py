"""The lane graph that every map becomes, and how to find places, lanes and paths in it.

A lane graph is a `networkx.DiGraph`. Its nodes are the names of places, and its edges are lanes.

A place has these attributes:

- `x`, `y`: its position [m].
- `parking`: the map marks it for parking, charging or holding.
- `holding`, `passthrough`: the map marks it as a holding point, or as a place not to stop at.
- `mutex`: the name of its mutex group, or "".
- `entry`, `exit`: its road enters or leaves the network there. Only SUMO networks have these.

A lane has these:

- `path`: its `Path`, with any speed limit.
- `length`: the length [m] of that path.
- `mutex`: the name of its mutex group, or "".
- `orientation`: "forward" or "backward" if the body must face that way on the lane, or "".
- `graphs`: the names of the map's graphs that it belongs to, only where several are joined.

The graph itself has these:

- `road`: it is a SUMO network.
- `ids`: the name of the place for each id or index in the map's file.
- `dropped`: remarks for the user on what the file says and the lane graph leaves out.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import networkx as nx
import numpy as np
import shapely

from ..errors import InputError
from ..geometry.arrays import Point
from ..geometry.path import Path, SpeedLimit
from . import limits
from .spelling import listed, no_such, quoted

LaneEnds = tuple[str, str]
"""A lane, as the names of the places at its start and its end."""

_SAME_HEADING = 0.02
"""Headings that differ by no more than this [rad] are meant to be the same."""


def place_point(lanes: nx.DiGraph, place: str) -> Point:
    """Return the position [m] of a place."""
    node = lanes.nodes[place]
    return node["x"], node["y"]


def find_place(lanes: nx.DiGraph, name: str) -> str:
    """Return the node for a place's name, or else for its id or index in the map's file."""
    place: str = name if name in lanes else lanes.graph.get("ids", {}).get(name, name)
    if place not in lanes:
        raise InputError(no_such("place", name, lanes))
    return place


def find_lane(lanes: nx.DiGraph, start: str, end: str) -> LaneEnds:
    """Return the nodes of two places in the order given. A lane must join them, either way."""
    start = find_place(lanes, start)
    end = find_place(lanes, end)
    neighbours = sorted(set(nx.all_neighbors(lanes, start)))
    if end not in neighbours:
        raise InputError(
            f"no lane joins {quoted(start)} and {quoted(end)}; "
            f"lanes join {quoted(start)} to {listed(neighbours) or 'no place'}"
        )
    return start, end


def snap_to_lane_heading(lanes: nx.DiGraph, place: str, yaw: float) -> float:
    """Return `yaw` [rad], made exact if it is nearly parallel to a lane at `place`.

    People write a heading with few digits, such as 1.57, and mean that of the lane.
    """
    segments = [lane["path"].points[:2] for lane in lanes.succ[place].values()]
    segments += [lane["path"].points[-2:] for lane in lanes.pred[place].values()]
    errors = []
    for segment in segments:
        if len(segment) > 1:
            dx, dy = segment[1] - segment[0]
            errors.append(math.remainder(math.atan2(dy, dx) - yaw, math.pi))
    error = min(errors, key=abs, default=0.0)
    return yaw + error if abs(error) <= _SAME_HEADING else yaw


def path_through(lanes: nx.DiGraph, places: Sequence[str]) -> Path:
    """Return the path along the lanes through `places`, with the lanes' speed limits.

    Places with no lane from one to the next are joined by the shortest route.
    """
    places = [find_place(lanes, place) for place in places]
    pieces = [np.array([place_point(lanes, places[0])])]
    speed_limits: list[SpeedLimit] = []
    s = 0.0
    point_count = 1
    for start, end in pairwise(places):
        for ends in pairwise(_shortest_route(lanes, start, end)):
            lane: Path = lanes.edges[ends]["path"]
            pieces.append(lane.points[1:])
            speed_limits += [SpeedLimit(s + a, s + b, speed) for a, b, speed in lane.speed_limits]
            s += lane.length
            point_count += len(pieces[-1])
        if point_count > limits.PATH_POINTS:
            raise InputError(f"the path has more than the limit of {limits.PATH_POINTS:,} points")
    return Path(np.vstack(pieces), speed_limits=speed_limits)


def line_or_point(points: object) -> shapely.Geometry:
    """Return the points as a line, or as a point if there is only one. A lane may be either."""
    coordinates = shapely.get_coordinates(shapely.multipoints(points))
    if len(coordinates) > 1:
        return shapely.linestrings(coordinates)
    return shapely.points(coordinates[0])


def _shortest_route(lanes: nx.DiGraph, start: str, end: str) -> list[str]:
    if lanes.has_edge(start, end):
        return [start, end]
    try:
        return list(nx.shortest_path(lanes, start, end, weight="length"))
    except nx.NetworkXNoPath:
        is_connected = nx.has_path(lanes.to_undirected(as_view=True), start, end)
        why = ", as one-way lanes point the other way" if is_connected else ""
        raise InputError(f"no route leads from {quoted(start)} to {quoted(end)}{why}") from None
