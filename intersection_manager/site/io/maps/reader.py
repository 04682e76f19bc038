"""Tells map formats apart by their content, and chooses among a file's levels and graphs."""

import math
import os
import pathlib
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import networkx as nx

from ....errors import InputError
from ....input_files import read_text
from ... import limits
from ...lane_graph import find_place
from ...spelling import listed, no_such
from ..documents import is_json, parse_json, parse_yaml
from ..waypoints import is_waypoint_list
from .dropped import dropped_lines
from .lanes import TOO_MANY_PLACES, Layer
from .nav2 import has_too_many_nodes, read_route_graph
from .rmf import rmf_layers
from .rmf_site import site_layers
from .sumo import read_road_network

_FORMATS = "a Nav2 route graph, an Open-RMF building, site or nav graph, or a SUMO network"


class ChosenMap(NamedTuple):
    """A lane graph and how to ask for it again; None where the file leaves no choice."""

    lanes: nx.DiGraph
    level: str | None
    graph: str | None


class Level:
    """One level of a map file, whose graphs can be read singly or joined.

    Speed limits that are given in percent are shares of `full_speed` [m/s].
    """

    def __init__(
        self, file: str | os.PathLike[str], name: str | None = None, full_speed: float = math.inf
    ) -> None:
        self._file = file
        self._all = _layers(file, full_speed)
        self._layers = _single(_matching(self._all, "level", name, file), "level", file)
        self.graphs = _choices(self._layers, "graph")
        """The names of its graphs, if the format has any."""

    def lanes(self, graphs: Sequence[str] = ()) -> nx.DiGraph:
        """The union of `graphs`, on shared vertices. Its only graph needs no naming."""
        chosen = [_matching(self._layers, "graph", graph, self._file)[0] for graph in graphs]
        return _build(chosen or _single(self._layers, "graph", self._file), self._all)

    def holds(self, graph: str, place: str) -> bool:
        try:
            find_place(self.lanes([graph]), place)
        except InputError:
            return False
        return True


def read_largest_map(
    file: str | os.PathLike[str], level: str | None = None, graph: str | int | None = None
) -> ChosenMap:
    """One lane graph of the file. Any choice left open falls on that with the most lanes."""
    layers = _layers(file, math.inf)
    matching = _matching(_matching(layers, "level", level, file), "graph", graph, file)
    largest = max(matching, key=lambda layer: layer.size)
    neighbours = [layer for layer in layers if layer.level == largest.level]
    return ChosenMap(
        _build([largest], layers),
        largest.level if len(neighbours) < len(layers) else None,
        largest.graph if len(neighbours) > 1 else None,
    )


def _layers(file: str | os.PathLike[str], full_speed: float) -> list[Layer]:
    name = os.fspath(file)
    text = read_text(pathlib.Path(file), limits.MAP_BYTES)
    content = text.lstrip()
    if content.startswith("<"):
        # XML allows nothing before its declaration.
        return [Layer(partial(read_road_network, content if content[1:2] == "?" else text, name))]
    if has_too_many_nodes(text):
        raise InputError(f"{file}: {TOO_MANY_PLACES}")
    if is_waypoint_list(text):
        raise InputError(f"{file}: a list of waypoints, which has no lanes; name it under 'paths'")
    if name.lower().endswith(".site.ron"):
        raise InputError(f"{file}: RON is not read; save it as *.site.json in the site editor")
    root = (parse_json if is_json(text, name) else parse_yaml)(text, name)
    keys = root.node.value if isinstance(root.node.value, dict) else {}
    if "features" in keys:
        return [Layer(partial(read_route_graph, root, full_speed))]
    if "levels" in keys:
        if layers := site_layers(root) if "format_version" in keys else rmf_layers(root):
            return layers
        raise InputError(f"{file}: the map has no lanes")
    if "version" in keys and "robots" in keys:
        raise InputError(f"{file}: a scenario, not a map; 'intersection-manager simulate' runs it")
    what = "an occupancy grid, which has no lanes" if "image" in keys else "not a lane graph"
    raise InputError(f"{file}: {what}; expected {_FORMATS}")


def _build(chosen: list[Layer], layers: list[Layer]) -> nx.DiGraph:
    """The `chosen` graphs of one level, with a word on the rest of the file's `layers`."""
    first, *others = chosen
    lanes = first.build(*(layer.graph for layer in others))
    left = [layer for layer in layers if layer not in chosen]
    lanes.graph["dropped"] += dropped_lines(
        {
            "other levels are left out": (o.level for o in left if o.level != first.level),
            "graphs that are not in use are left out": (
                o.graph for o in left if o.level == first.level
            ),
        }
    )
    return lanes


def _single(layers: list[Layer], key: str, file: str | os.PathLike[str]) -> list[Layer]:
    if len(choices := _choices(layers, key)) > 1:
        raise InputError(
            f"{file}: has lanes in several {key}s; set map.{key} to one of {listed(choices)}"
        )
    return layers


def _choices(layers: list[Layer], key: str) -> list[str]:
    return [name for name in dict.fromkeys(getattr(layer, key) for layer in layers) if name]


def _matching(
    layers: list[Layer], key: str, wanted: str | int | None, file: str | os.PathLike[str]
) -> list[Layer]:
    if wanted is None:
        return layers
    if matching := [layer for layer in layers if getattr(layer, key) == str(wanted)]:
        return matching
    if choices := _choices(layers, key):
        raise InputError(f"{file}: {no_such(f'{key} with lanes', str(wanted), choices)}")
    raise InputError(f"{file}: has no {key}s to choose from; leave out map.{key}")
