"""Reads Open-RMF's building files, and the nav graphs that are generated from them."""

from collections.abc import Callable
from functools import partial
from statistics import fmean

import networkx as nx
import numpy as np

from ... import limits
from ..entry import Entry
from .builder import MapGraph, MapLane, MapPlace, build_lane_graph, read_point, read_speed_limit
from .rmf_dropped import rmf_dropped
from .rmf_rows import read_ends, read_parameters

_PARKING = ("is_parking_spot", "is_charger", "is_holding_point")
_OPPOSITE = {"forward": "backward", "backward": "forward"}
_LONGEST_NAV_GRAPH_VERTEX = 3
_FEWEST_FIDUCIALS = 2
_SHORTEST_MEASUREMENT = 1e-6

Transform = Callable[[complex], complex]
"""A function from a file's coordinates to metres. Each point is the number `x + iy`."""


def rmf_graphs(root: Entry) -> list[MapGraph]:
    """Return the lane graphs of every level. Only a building file numbers them."""
    found = []
    for name, level in root["levels"].named().items():
        is_building = _is_building(level)
        graphs: dict[str | None, list[Entry]] = {}
        for lane in level.get("lanes").items():
            graph = (
                str(read_parameters(lane).get("graph_idx", 0).integer()) if is_building else None
            )
            graphs.setdefault(graph, []).append(lane)
        found += [
            MapGraph(
                build=partial(_build_graphs, root, level, graphs, graph),
                level=name,
                graph=graph,
                lane_count=len(lanes),
            )
            for graph, lanes in sorted(graphs.items())
        ]
    return found


def _is_building(level: Entry) -> bool:
    """A building's vertices are `[x, y, z, name]`; a nav graph's are `[x, y, {...}]`."""
    return any(
        len(vertex.items()) > _LONGEST_NAV_GRAPH_VERTEX
        for vertex in level.get("vertices").items()[:1]
    )


def _build_graphs(
    root: Entry, level: Entry, graphs: dict[str | None, list[Entry]], *chosen: str | None
) -> nx.DiGraph:
    """Join the `chosen` graphs of a level. `graphs` has the rows of the lanes of each."""
    is_building = _is_building(level)
    to_metres = _transform(root, level) if is_building else complex
    vertices = level["vertices"].items()
    lanes = []
    for name in chosen:
        graph_names = frozenset([name] if name and len(chosen) > 1 else [])
        for row in graphs[name]:
            lanes += _read_lanes(row, vertices, is_building, graph_names)
    # The other vertices belong to walls, floors and other graphs.
    used = sorted({int(end) for lane in lanes for end in (lane.start, lane.end)})
    places = [_read_place(vertices[index], index, is_building, to_metres) for index in used]
    graph = build_lane_graph(level, places, lanes)
    rows = [row for name in chosen for row in graphs[name]]
    graph.graph["dropped"] += rmf_dropped(root, level, rows, [vertices[index] for index in used])
    return graph


def _read_lanes(
    row: Entry, vertices: list[Entry], is_building: bool, graphs: frozenset[str]
) -> list[MapLane]:
    """Return a lane for each direction of one row of the file."""
    start, end = map(str, read_ends(row, vertices))
    parameters = read_parameters(row)
    facing = parameters.get("orientation" if is_building else "orientation_constraint")
    lane = MapLane(
        start=start,
        end=end,
        speed=read_speed_limit(parameters, "speed_limit"),
        orientation=facing.choice("orientation", _OPPOSITE) if facing.node.value else "",
        mutex=_name_or_blank(parameters.get("mutex")),
        graphs=graphs,
    )
    if not parameters.get(
        "bidirectional" if is_building else "is_bidirectional", default=False
    ).flag():
        return [lane]
    # As in Open-RMF, the body faces the same way on the way back.
    opposite = _OPPOSITE.get(lane.orientation, "")
    return [lane, lane._replace(start=end, end=start, orientation=opposite)]


def _read_place(vertex: Entry, index: int, is_building: bool, to_metres: Transform) -> MapPlace:
    parameters = read_parameters(vertex)
    name = vertex.row("[x, y, z, name]", 4)[3] if is_building else parameters.get("name")
    point = to_metres(complex(*read_point(vertex)))
    return MapPlace(
        id=str(index),
        point=(point.real, point.imag),
        name=_name_or_blank(name),
        parking=any(parameters.get(key, default=False).flag() for key in _PARKING),
        holding=parameters.get("is_holding_point", default=False).flag(),
        passthrough=parameters.get("is_passthrough_point", default=False).flag(),
        mutex=_name_or_blank(parameters.get("mutex")),
    )


def _name_or_blank(entry: Entry) -> str:
    return entry.name() if entry.node.value else ""


def _transform(root: Entry, level: Entry) -> Transform:
    """Return a level's transform. As in Open-RMF, all levels share the reference level's frame."""
    system = root.get("coordinate_system", "reference_image")
    if system.name() == "cartesian_meters":
        return complex
    if system.name() != "reference_image":
        raise system.error(
            f"{system.name()} needs a map projection; use the nav graph generated from this file"
        )
    levels = root["levels"].named()
    reference = levels[root.get("reference_level_name", next(iter(levels))).choice("level", levels)]
    on_this_level = _fiducials(level)
    on_reference = _fiducials(reference)
    shared = [name for name in on_this_level if name in on_reference]
    if level == reference or len({on_this_level[name] for name in shared}) < _FEWEST_FIDUCIALS:
        factor = 1 + 0j
        shift = 0j
        scale = _metres_per_pixel(level)
    else:
        # A complex factor both turns and scales, so the best fit is a linear one.
        rows = np.array([(on_this_level[name], 1) for name in shared])
        fit = np.linalg.lstsq(rows, np.array([on_reference[name] for name in shared]), rcond=None)[
            0
        ]
        factor = complex(fit[0])
        shift = complex(fit[1])
        scale = _metres_per_pixel(reference)
    # An image's y points down.
    return lambda pixel: scale * (factor * pixel + shift).conjugate()


def _fiducials(level: Entry) -> dict[str, complex]:
    """Return the named points by which traffic-editor aligns one level with another."""
    rows = level.get("fiducials").items()
    return {
        str(row.row("[x, y, name]", 3)[2].node.value): complex(*read_point(row)) for row in rows
    }


def _metres_per_pixel(level: Entry) -> float:
    """Return the mean scale of a level's measurements."""
    vertices = level.get("vertices").items()
    scales = []
    for row in level.get("measurements").items():
        start, end = (complex(*read_point(vertices[index])) for index in read_ends(row, vertices))
        if abs(end - start) < _SHORTEST_MEASUREMENT:
            raise row.error("the measurement starts and ends at the same point")
        distance = read_parameters(row)["distance"].number(0.001, limits.PATH_LENGTH)
        scales.append(distance / abs(end - start))
    if not scales:
        raise level.error("no measurement gives the scale of its pixels; add one in traffic-editor")
    return fmean(scales)
