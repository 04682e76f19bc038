"""Tells map formats apart by their content, and chooses among a file's levels and graphs."""

import math
import os
import pathlib
from collections.abc import Sequence
from functools import partial
from typing import Literal, NamedTuple

import networkx as nx

from ....errors import InputError
from ....input_files import read_text
from ... import limits
from ...lane_graph import find_place
from ...spelling import listed, no_such
from ..documents import is_json, parse_json, parse_yaml
from ..entry import Entry
from ..waypoints import is_waypoint_list
from .builder import TOO_MANY_PLACES, MapGraph
from .dropped import dropped_lines
from .nav2 import has_too_many_nodes, read_route_graph
from .rmf import rmf_graphs
from .rmf_site import site_graphs
from .sumo import read_road_network

_FORMATS = "a Nav2 route graph, an Open-RMF building, site or nav graph, or a SUMO network"

_File = str | os.PathLike[str]
_Key = Literal["level", "graph"]
"""A key of a scenario's `map` that chooses among the graphs of a file."""


class ChosenMap(NamedTuple):
    """A lane graph, and the names that choose it. A name is None if the file leaves no choice."""

    lanes: nx.DiGraph
    level: str | None
    graph: str | None


class MapLevel:
    """One level of a map file, whose graphs can be read singly or joined.

    Speed limits that are given in percent are shares of `full_speed` [m/s].
    """

    def __init__(self, file: _File, name: str | None = None, full_speed: float = math.inf) -> None:
        self._file = file
        self._in_file = _read_graphs(file, full_speed)
        self._on_level = _select(self._in_file, "level", name, file)
        _refuse_open_choice(self._on_level, "level", file)
        self.graphs = _names(self._on_level, "graph")
        """The names of the level's graphs, if the format has any."""

    def lanes(self, graphs: Sequence[str] = ()) -> nx.DiGraph:
        """Return `graphs` joined at their shared places. A level's only graph needs no naming."""
        if graphs:
            chosen = [_select(self._on_level, "graph", name, self._file)[0] for name in graphs]
        else:
            _refuse_open_choice(self._on_level, "graph", self._file)
            chosen = self._on_level
        return _build(chosen, self._in_file)

    def has_place(self, graph: str, place: str) -> bool:
        """Whether the graph can be read, and has a place of this name or id."""
        try:
            find_place(self.lanes([graph]), place)
        except InputError:
            return False
        return True


def read_largest_map(
    file: _File, level: str | None = None, graph: str | int | None = None
) -> ChosenMap:
    """Read one graph of a file. Of those that `level` and `graph` allow, it has the most lanes."""
    in_file = _read_graphs(file, math.inf)
    allowed = _select(_select(in_file, "level", level, file), "graph", graph, file)
    largest = max(allowed, key=lambda candidate: candidate.lane_count)
    on_level = [other for other in in_file if other.level == largest.level]
    return ChosenMap(
        lanes=_build([largest], in_file),
        level=largest.level if len(on_level) < len(in_file) else None,
        graph=largest.graph if len(on_level) > 1 else None,
    )


def _read_graphs(file: _File, full_speed: float) -> list[MapGraph]:
    name = os.fspath(file)
    text = read_text(pathlib.Path(file), limits.MAP_BYTES)
    stripped = text.lstrip()
    if stripped.startswith("<"):
        # XML allows nothing before its declaration.
        xml = stripped if stripped.startswith("<?") else text
        return [MapGraph(build=partial(read_road_network, xml, name))]
    if has_too_many_nodes(text):
        raise InputError(f"{file}: {TOO_MANY_PLACES}")
    if is_waypoint_list(text):
        raise InputError(
            f"{file}: this is a list of waypoints, which has no lanes; name it under 'paths'"
        )
    if name.lower().endswith(".site.ron"):
        raise InputError(f"{file}: RON is not read; save it as *.site.json in the site editor")
    root = parse_json(text, name) if is_json(text, name) else parse_yaml(text, name)
    return _graphs_in_document(root, full_speed)


def _graphs_in_document(root: Entry, full_speed: float) -> list[MapGraph]:
    keys = root.node.value if isinstance(root.node.value, dict) else {}
    if "features" in keys:
        return [MapGraph(build=partial(read_route_graph, root, full_speed))]
    if "levels" in keys:
        graphs = site_graphs(root) if "format_version" in keys else rmf_graphs(root)
        if not graphs:
            raise InputError(f"{root.file}: the map has no lanes")
        return graphs
    if "version" in keys and "robots" in keys:
        raise InputError(
            f"{root.file}: this is a scenario, not a map; 'intersection-manager simulate' runs it"
        )
    what = "an occupancy grid, which has no lanes" if "image" in keys else "not a lane graph"
    raise InputError(f"{root.file}: this is {what}; expected {_FORMATS}")


def _build(chosen: list[MapGraph], in_file: list[MapGraph]) -> nx.DiGraph:
    """Join the `chosen` graphs of one level, and note which others of the file are left out."""
    first, *others = chosen
    lanes = first.build(*(other.graph for other in others))
    left_out = [other for other in in_file if other not in chosen]
    other_levels = [other.level for other in left_out if other.level != first.level]
    other_graphs = [other.graph for other in left_out if other.level == first.level]
    lanes.graph["dropped"] += dropped_lines(
        {
            "other levels are left out": other_levels,
            "graphs that are not in use are left out": other_graphs,
        }
    )
    return lanes


def _refuse_open_choice(graphs: list[MapGraph], key: _Key, file: _File) -> None:
    names = _names(graphs, key)
    if len(names) > 1:
        raise InputError(
            f"{file}: the map has lanes in several {key}s; set map.{key} to one of {listed(names)}"
        )


def _names(graphs: list[MapGraph], key: _Key) -> list[str]:
    """Return the names of the levels, or those of the graphs, each once."""
    return [name for name in dict.fromkeys(getattr(graph, key) for graph in graphs) if name]


def _select(
    graphs: list[MapGraph], key: _Key, wanted: str | int | None, file: _File
) -> list[MapGraph]:
    """Return the graphs with the `wanted` level or name, or with None all of them."""
    if wanted is None:
        return graphs
    if matching := [graph for graph in graphs if getattr(graph, key) == str(wanted)]:
        return matching
    if names := _names(graphs, key):
        raise InputError(f"{file}: {no_such(f'{key} with lanes', str(wanted), names)}")
    raise InputError(f"{file}: the map has no {key}s to choose from; leave out map.{key}")
