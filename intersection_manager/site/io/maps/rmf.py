"""Open-RMF's building files, and the nav graphs that are generated from them."""

from collections.abc import Callable
from functools import partial
from statistics import fmean

import networkx as nx
import numpy as np

from ... import limits
from ..entry import Entry
from .lanes import Layer, MapLane, MapPlace, lane_graph, read_point, read_speed_limit
from .rmf_dropped import rmf_dropped
from .rmf_rows import read_ends, read_parameters

_PARKING = ("is_parking_spot", "is_charger", "is_holding_point")
_OPPOSITE = {"forward": "backward", "backward": "forward"}

Transform = Callable[[complex], complex]
"""From a file's coordinates to metres, each as `x + iy`."""


def rmf_layers(root: Entry) -> list[Layer]:
    """The lane graphs of every level. Only a building file numbers them."""
    layers = []
    for name, level in root["levels"].named().items():
        is_building = _is_building(level)
        graphs: dict[str | None, list[Entry]] = {}
        for lane in level.get("lanes").items():
            graph = (
                str(read_parameters(lane).get("graph_idx", 0).integer()) if is_building else None
            )
            graphs.setdefault(graph, []).append(lane)
        layers += [
            Layer(
                build=partial(_read_graphs, root, level, graphs, graph),
                level=name,
                graph=graph,
                size=len(lanes),
            )
            for graph, lanes in sorted(graphs.items())
        ]
    return layers


def _is_building(level: Entry) -> bool:
    """A building's vertices are `[x, y, z, name]`; a nav graph's are `[x, y, {...}]`."""
    return any(len(vertex.items()) > 3 for vertex in level.get("vertices").items()[:1])


def _read_graphs(
    root: Entry, level: Entry, graphs: dict[str | None, list[Entry]], *chosen: str | None
) -> nx.DiGraph:
    is_building = _is_building(level)
    to_metres = _transform(root, level) if is_building else complex
    vertices = level["vertices"].items()
    lanes = []
    for name in chosen:
        owners = frozenset([name] if name and len(chosen) > 1 else [])
        for row in graphs[name]:
            lanes += _read_lanes(row, vertices, is_building, owners)
    # The other vertices belong to walls, floors and other graphs.
    used = sorted({int(end) for lane in lanes for end in (lane.start, lane.end)})
    places = [_read_place(vertices[index], index, is_building, to_metres) for index in used]
    graph = lane_graph(level, places, lanes)
    rows = [row for name in chosen for row in graphs[name]]
    graph.graph["dropped"] += rmf_dropped(root, level, rows, [vertices[index] for index in used])
    return graph


def _read_lanes(
    row: Entry, vertices: list[Entry], is_building: bool, graphs: frozenset[str]
) -> list[MapLane]:
    start, end = map(str, read_ends(row, vertices))
    parameters = read_parameters(row)
    facing = parameters.get("orientation" if is_building else "orientation_constraint")
    lane = MapLane(
        start,
        end,
        read_speed_limit(parameters, "speed_limit"),
        orientation=facing.choice("orientation", _OPPOSITE) if facing.node.value else "",
        mutex=_name_or_blank(parameters.get("mutex")),
        graphs=graphs,
    )
    if not parameters.get("bidirectional" if is_building else "is_bidirectional", False).flag():
        return [lane]
    # As in Open-RMF, the body faces the same way on the way back.
    opposite = _OPPOSITE.get(lane.orientation, "")
    return [lane, lane._replace(start=end, end=start, orientation=opposite)]


def _read_place(vertex: Entry, index: int, is_building: bool, to_metres: Transform) -> MapPlace:
    parameters = read_parameters(vertex)
    name = vertex.row("[x, y, z, name]", 4)[3] if is_building else parameters.get("name")
    point = to_metres(complex(*read_point(vertex)))
    return MapPlace(
        str(index),
        (point.real, point.imag),
        _name_or_blank(name),
        parking=any(parameters.get(key, False).flag() for key in _PARKING),
        holding=parameters.get("is_holding_point", False).flag(),
        passthrough=parameters.get("is_passthrough_point", False).flag(),
        mutex=_name_or_blank(parameters.get("mutex")),
    )


def _name_or_blank(entry: Entry) -> str:
    return entry.name() if entry.node.value else ""


def _transform(root: Entry, level: Entry) -> Transform:
    """As in Open-RMF, all levels share the reference level's frame."""
    system = root.get("coordinate_system", "reference_image")
    if system.name() == "cartesian_meters":
        return complex
    if system.name() != "reference_image":
        raise system.error(
            f"{system.name()} needs a map projection; use the nav graph generated from this file"
        )
    levels = root["levels"].named()
    reference = levels[root.get("reference_level_name", next(iter(levels))).choice("level", levels)]
    here = _fiducials(level)
    there = _fiducials(reference)
    shared = [name for name in here if name in there]
    if level == reference or len({here[name] for name in shared}) < 2:
        turn = 1 + 0j
        shift = 0j
        scale = _scale(level)
    else:
        # A complex factor both turns and scales, so the best fit is a linear one.
        rows = np.array([(here[name], 1) for name in shared])
        fit = np.linalg.lstsq(rows, np.array([there[name] for name in shared]), rcond=None)[0]
        turn = complex(fit[0])
        shift = complex(fit[1])
        scale = _scale(reference)
    # An image's y points down.
    return lambda pixel: scale * (turn * pixel + shift).conjugate()


def _fiducials(level: Entry) -> dict[str, complex]:
    rows = level.get("fiducials").items()
    return {
        str(row.row("[x, y, name]", 3)[2].node.value): complex(*read_point(row)) for row in rows
    }


def _scale(level: Entry) -> float:
    """Metres per pixel."""
    vertices = level.get("vertices").items()
    scales = []
    for row in level.get("measurements").items():
        start, end = (complex(*read_point(vertices[index])) for index in read_ends(row, vertices))
        if abs(end - start) < 1e-6:
            raise row.error("the measurement starts and ends at the same point")
        distance = read_parameters(row)["distance"].number(0.001, limits.PATH_LENGTH)
        scales.append(distance / abs(end - start))
    if not scales:
        raise level.error("no measurement gives the scale of its pixels; add one in traffic-editor")
    return fmean(scales)
