"""The `map` of a scenario: which of its graphs are in use, and the places on each."""

import math
from collections.abc import Mapping, Sequence

import networkx as nx

from ...errors import InputError
from ...geometry.model import Model
from ...geometry.path import Path
from .. import limits
from ..lane_graph import find_lane, find_place, path_through
from ..spelling import quoted
from .entry import Entry
from .maps import Level
from .models import read_model_graphs

_NO_MAP = "need a map; add 'map: {file: ...}'"
_FOR_A_ROBOT = "a robot keeps to one graph, so give it or its model 'graph: {}'"
_FOR_THE_MAP = "add {} to map.graph, which may be a list"


class Places:
    """Looks up what a scenario names on its map, which it need not have."""

    def __init__(self, root: Entry, models: Mapping[str, Model]) -> None:
        self.lanes: nx.DiGraph | None = None
        """The lanes of all graphs in use."""
        self.graphs: list[str] = []
        """The graphs in use; none, if the scenario names none."""
        self._of_models = read_model_graphs(root)
        self._parts: dict[tuple[str, ...], nx.DiGraph] = {}
        self._regions: dict[str | None, nx.DiGraph] = {}
        robots = root.get("robots").items(limits.ROBOTS)
        own = [*self._of_models.values(), *(r["graph"] for r in robots if "graph" in r)]
        common = _one_or_more(root.get("map").get("graph"))
        if "map" in root:
            self._read(root["map"], [*common, *own], models)
        elif own:
            raise own[0].error(f"graphs {_NO_MAP}")
        self._common = [entry.name() for entry in common] or self.graphs
        """The graphs for whatever names none."""

    def graph_of(self, robot: Entry) -> str | None:
        """The graph that a robot keeps to."""
        if (
            own := robot["graph"]
            if "graph" in robot
            else self._of_models.get(robot["model"].name())
        ):
            return own.name()
        if len(self._common) == 1:
            return self._common[0]
        if not self._common or "home" not in robot:
            return None
        home = self._place(robot["home"], self._common, _FOR_A_ROBOT)
        return next(graph for graph in self._common if home in self._part([graph]))

    def place(self, entry: Entry, graph: str | None) -> str:
        """A place for a robot that keeps to `graph`."""
        if graph is None:
            return self._place(entry, self.graphs, _FOR_THE_MAP)
        return self._place(entry, [graph], _FOR_A_ROBOT)

    def lane(self, entry: Entry) -> tuple[str, str]:
        """The lane between the places `from` and `to`, on any graph in use."""
        start, end = (self.place(entry[key], None) for key in ("from", "to"))
        with entry.blamed():
            return find_lane(self.lanes, start, end)

    def path(self, entry: Entry, closed: bool) -> Path:
        """The path through a list of places. A graph for some robots only does not change it."""
        items = entry.items(limits.PATH_POINTS)
        places = [self._place(item, self._common, _FOR_THE_MAP) for item in items]
        if not places:
            return Path([(0, 0)])
        with entry.blamed():
            return path_through(self._part(self._common), places + places[:1] if closed else places)

    def check_route(self, entry: Entry, start: str, goal: str, graph: str | None) -> None:
        """Blame `entry` if the lanes of `graph` do not lead from `start` to `goal`."""
        if graph not in self._regions:
            # Places that all reach each other are merged, which mostly leaves one node.
            self._regions[graph] = nx.condensation(self._part([graph] if graph else self.graphs))
        regions = self._regions[graph]
        region = regions.graph["mapping"]
        if region[start] != region[goal] and not nx.has_path(regions, region[start], region[goal]):
            where = f" on graph {quoted(graph)}" if graph and len(self.graphs) > 1 else ""
            raise entry.error(f"no route leads from {quoted(start)} to {quoted(goal)}{where}")

    def _read(self, entry: Entry, graphs: list[Entry], models: Mapping[str, Model]) -> None:
        entry.allow("file", "level", "graph")
        file = entry["file"].file_name()
        level = entry["level"].name() if "level" in entry else None
        # Lanes serve every model, so a limit in percent has to hold for the slowest.
        slowest = min((model.max_speed for model in models.values()), default=math.inf)
        with entry["file"].blamed():
            self._level = Level(file, level, slowest)
        if graphs and not self._level.graphs:
            raise graphs[0].error(f"{file} has no graphs to choose from; leave out this key")
        chosen = (graph.choice("graph with lanes", self._level.graphs) for graph in graphs)
        self.graphs = list(dict.fromkeys(chosen))
        with entry["file"].blamed():
            self.lanes = self._level.lanes(self.graphs)

    def _place(self, entry: Entry, graphs: Sequence[str], advice: str) -> str:
        if self.lanes is None:
            raise entry.error(f"places {_NO_MAP}")
        name = entry.name()
        try:
            place = find_place(self.lanes, name)
        except InputError as missing:
            unused = [graph for graph in self._level.graphs if graph not in self.graphs]
            others = [graph for graph in unused if graphs and self._level.holds(graph, name)]
            if not others:
                raise entry.error(str(missing)) from None
        else:
            if place in self._part(graphs):
                return place
            others = [graph for graph in self.graphs if place in self._part([graph])]
        here, there = (" or ".join(map(quoted, names)) for names in (graphs, others))
        raise entry.error(
            f"{quoted(name)} is not on graph {here} but on {there}; {advice.format(others[0])}"
        )

    def _part(self, graphs: Sequence[str]) -> nx.DiGraph:
        """The lanes of some of the graphs in use."""
        assert self.lanes is not None
        if len(key := tuple(dict.fromkeys(graphs))) == len(self.graphs):
            return self.lanes
        if key not in self._parts:
            edges = self.lanes.edges(data="graphs")
            kept = [(start, end) for start, end, own in edges if not own.isdisjoint(key)]
            self._parts[key] = self.lanes.edge_subgraph(kept)
        return self._parts[key]


def _one_or_more(entry: Entry) -> list[Entry]:
    if entry.node.value is None:
        return []
    return entry.row("at least one graph", 1) if isinstance(entry.node.value, list) else [entry]
