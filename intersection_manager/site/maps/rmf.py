"""Open-RMF's building files, and the nav graphs that are generated from them."""

from collections.abc import Callable
from functools import partial
from statistics import fmean

import networkx as nx
import numpy as np

from .. import limits
from ..entry import Entry, Node
from .lanes import Lane, Layer, Place, lane_graph, read_point, read_speed_limit

_PARKING = ("is_parking_spot", "is_charger", "is_holding_point")

Transform = Callable[[complex], complex]
"""From a file's coordinates to metres, each as `x + iy`."""


def rmf_layers(root: Entry) -> list[Layer]:
    """The lane graphs of every level. Only a building file numbers them."""
    layers = []
    for name, level in root["levels"].named().items():
        is_building = _is_building(level)
        graphs: dict[str | None, list[Entry]] = {}
        for lane in level.get("lanes").items():
            graph = str(_parameters(lane).get("graph_idx", 0).integer()) if is_building else None
            graphs.setdefault(graph, []).append(lane)
        layers += [
            Layer(partial(_read_graph, root, level, lanes), name, graph, len(lanes))
            for graph, lanes in sorted(graphs.items())
        ]
    return layers


def _is_building(level: Entry) -> bool:
    """A building's vertices are `[x, y, z, name]`; a nav graph's are `[x, y, {...}]`."""
    return any(len(vertex.items()) > 3 for vertex in level.get("vertices").items()[:1])


def _read_graph(root: Entry, level: Entry, rows: list[Entry]) -> nx.DiGraph:
    is_building = _is_building(level)
    to_metres = _transform(root, level) if is_building else complex
    vertices = level["vertices"].items()
    lanes = []
    for row in rows:
        start, end = map(str, _ends(row, vertices))
        parameters = _parameters(row)
        speed = read_speed_limit(parameters, "speed_limit")
        lanes.append(Lane(start, end, speed))
        if parameters.get("bidirectional" if is_building else "is_bidirectional", False).flag():
            lanes.append(Lane(end, start, speed))
    places = []
    # The other vertices belong to walls, floors and other graphs.
    for index in sorted({int(end) for lane in lanes for end in (lane.start, lane.end)}):
        vertex = vertices[index]
        parameters = _parameters(vertex)
        name = vertex.row("[x, y, z, name]", 4)[3] if is_building else parameters.get("name")
        point = to_metres(complex(*read_point(vertex)))
        parking = any(parameters.get(key, False).flag() for key in _PARKING)
        label = name.name() if name.node.value else ""
        places.append(Place(str(index), (point.real, point.imag), label, parking))
    return lane_graph(level, places, lanes)


def _parameters(row: Entry) -> Entry:
    """The mapping that ends a row, with each `[type, value]` reduced to its value."""
    last = row.row("a list of at least 2", 2)[-1]
    given = last.node.value if isinstance(last.node.value, dict) else {}
    values = {
        key: node.value[-1] if isinstance(node.value, list) and node.value else node
        for key, node in given.items()
    }
    return Entry(Node(values, row.node.line), row.file, row.keys)


def _ends(row: Entry, vertices: list[Entry]) -> list[int]:
    indices = [item.integer() for item in row.row("[start, end, {...}]", 2)[:2]]
    for index in indices:
        if not 0 <= index < len(vertices):
            raise row.error(f"no vertex {index}; the level has {len(vertices)}")
    return indices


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
    here, there = _fiducials(level), _fiducials(reference)
    shared = [name for name in here if name in there]
    if level == reference or len({here[name] for name in shared}) < 2:
        turn, shift, scale = 1 + 0j, 0j, _scale(level)
    else:
        # A complex factor both turns and scales, so the best fit is a linear one.
        rows = np.array([(here[name], 1) for name in shared])
        fit = np.linalg.lstsq(rows, np.array([there[name] for name in shared]), rcond=None)[0]
        turn, shift, scale = complex(fit[0]), complex(fit[1]), _scale(reference)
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
        start, end = (complex(*read_point(vertices[index])) for index in _ends(row, vertices))
        if abs(end - start) < 1e-6:
            raise row.error("the measurement starts and ends at the same point")
        distance = _parameters(row)["distance"].number(0.001, limits.PATH_LENGTH)
        scales.append(distance / abs(end - start))
    if not scales:
        raise level.error("no measurement gives the scale of its pixels; add one in traffic-editor")
    return fmean(scales)
