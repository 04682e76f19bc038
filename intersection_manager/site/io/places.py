"""Reads the `map` of a scenario, and looks up the places that the scenario names on it.

A map may have several *graphs*, such as one for each fleet of an Open-RMF building.
"""

import math
from collections.abc import Mapping, Sequence

import networkx as nx

from ...errors import InputError
from ...geometry.model import Model
from ...geometry.path import Path
from .. import limits
from ..lane_graph import LaneEnds, find_lane, find_place, path_through
from ..spelling import quoted
from .entry import Entry
from .maps import MapLevel
from .models import read_model_graphs

_NEED_A_MAP = "need a map; add 'map: {file: ...}'"
_REMEDY_FOR_A_ROBOT = "a robot keeps to one graph, so give it or its model 'graph: {}'"
_REMEDY_FOR_THE_MAP = "add {} to map.graph, which may be a list"


class PlaceResolver:
    """Resolves the places, lanes and paths that a scenario names, which need a map."""

    def __init__(self, root: Entry, models: Mapping[str, Model]) -> None:
        self.lanes: nx.DiGraph | None = None
        """The lanes of all graphs in use."""
        self.graphs: list[str] = []
        """The graphs in use. The list is empty if the scenario names none."""
        self._model_graphs = read_model_graphs(root)
        self._subgraphs: dict[tuple[str, ...], nx.DiGraph] = {}
        self._condensations: dict[str | None, nx.DiGraph] = {}
        robots = root.get("robots").items(limits.ROBOTS)
        own_graphs = list(self._model_graphs.values())
        own_graphs += [robot["graph"] for robot in robots if "graph" in robot]
        map_graphs = _one_or_more(root.get("map").get("graph"))
        if "map" in root:
            self._read_map(root["map"], [*map_graphs, *own_graphs], models)
        elif own_graphs:
            raise own_graphs[0].error(f"graphs {_NEED_A_MAP}")
        self._default_graphs = [entry.name() for entry in map_graphs] or self.graphs
        """The graphs for robots and paths that name none."""

    def graph_of(self, robot: Entry) -> str | None:
        """Return the graph that a robot keeps to, or None if it may use them all."""
        if "graph" in robot:
            return robot["graph"].name()
        model = robot["model"].name()
        if model in self._model_graphs:
            return self._model_graphs[model].name()
        if len(self._default_graphs) == 1:
            return self._default_graphs[0]
        if not self._default_graphs or "home" not in robot:
            return None
        home = self._find_place(robot["home"], self._default_graphs, _REMEDY_FOR_A_ROBOT)
        return next(graph for graph in self._default_graphs if home in self._subgraph([graph]))

    def place(self, entry: Entry, graph: str | None) -> str:
        """Return the place that `entry` names on `graph`, or with None on any graph in use."""
        if graph is None:
            return self._find_place(entry, self.graphs, _REMEDY_FOR_THE_MAP)
        return self._find_place(entry, [graph], _REMEDY_FOR_A_ROBOT)

    def lane(self, entry: Entry) -> LaneEnds:
        """Return the lane between the places `from` and `to`, on any graph in use."""
        start = self.place(entry["from"], graph=None)
        end = self.place(entry["to"], graph=None)
        with entry.blamed():
            return find_lane(self.lanes, start, end)

    def path(self, entry: Entry, closed: bool) -> Path:
        """Return the path through a list of places, which uses only the default graphs."""
        places = [
            self._find_place(item, self._default_graphs, _REMEDY_FOR_THE_MAP)
            for item in entry.items(limits.PATH_POINTS)
        ]
        if not places:
            return Path([(0, 0)])  # The caller refuses a path with no length.
        if closed:
            places.append(places[0])
        with entry.blamed():
            return path_through(self._subgraph(self._default_graphs), places)

    def check_route(self, entry: Entry, start: str, goal: str, graph: str | None) -> None:
        """Raise an error at `entry` if the lanes of `graph` do not lead from `start` to `goal`."""
        if graph not in self._condensations:
            # Places that all reach each other are merged, which mostly leaves one node to search.
            lanes = self._subgraph([graph] if graph else self.graphs)
            self._condensations[graph] = nx.condensation(lanes)
        regions = self._condensations[graph]
        first = regions.graph["mapping"][start]
        last = regions.graph["mapping"][goal]
        if first != last and not nx.has_path(regions, first, last):
            where = f" on graph {quoted(graph)}" if graph and len(self.graphs) > 1 else ""
            raise entry.error(f"no route leads from {quoted(start)} to {quoted(goal)}{where}")

    def _read_map(self, entry: Entry, graphs: list[Entry], models: Mapping[str, Model]) -> None:
        entry.allow("file", "level", "graph")
        file = entry["file"].file_name()
        level = entry["level"].name() if "level" in entry else None
        # Lanes serve every model, so a limit in percent has to hold for the slowest.
        slowest = min((model.max_speed for model in models.values()), default=math.inf)
        with entry["file"].blamed():
            self._level = MapLevel(file, level, full_speed=slowest)
        if graphs and not self._level.graphs:
            raise graphs[0].error(f"{file} has no graphs to choose from; leave out this key")
        chosen = (graph.choice("graph with lanes", self._level.graphs) for graph in graphs)
        self.graphs = list(dict.fromkeys(chosen))
        with entry["file"].blamed():
            self.lanes = self._level.lanes(self.graphs)

    def _find_place(self, entry: Entry, graphs: Sequence[str], remedy: str) -> str:
        """Find a place on `graphs`. If it is on another graph, the error gives the `remedy`."""
        if self.lanes is None:
            raise entry.error(f"places {_NEED_A_MAP}")
        name = entry.name()
        try:
            place = find_place(self.lanes, name)
        except InputError as missing:
            unused = [graph for graph in self._level.graphs if graph not in self.graphs]
            others = [graph for graph in unused if graphs and self._level.has_place(graph, name)]
            if not others:
                raise entry.error(str(missing)) from None
        else:
            if place in self._subgraph(graphs):
                return place
            others = [graph for graph in self.graphs if place in self._subgraph([graph])]
        wanted = " or ".join(map(quoted, graphs))
        found = " or ".join(map(quoted, others))
        raise entry.error(
            f"{quoted(name)} is not on graph {wanted} but on {found}; {remedy.format(others[0])}"
        )

    def _subgraph(self, graphs: Sequence[str]) -> nx.DiGraph:
        """Return the lanes of some of the graphs in use."""
        assert self.lanes is not None
        key = tuple(dict.fromkeys(graphs))
        if len(key) == len(self.graphs):
            return self.lanes
        if key not in self._subgraphs:
            edges = self.lanes.edges(data="graphs")
            kept = [(start, end) for start, end, owners in edges if not owners.isdisjoint(key)]
            self._subgraphs[key] = self.lanes.edge_subgraph(kept)
        return self._subgraphs[key]


def _one_or_more(entry: Entry) -> list[Entry]:
    """Return the graphs that `map.graph` names: none, one, or a list."""
    if entry.node.value is None:
        return []
    return entry.row("at least one graph", 1) if isinstance(entry.node.value, list) else [entry]
