"""How many robots a lane graph holds, and where they had best stand."""

import math
import random
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice, pairwise

import networkx as nx
import shapely

from ...geometry.model import Model
from ...site.lane_graph import LaneEnds, line_or_point
from ..lane_index import LaneIndex


class Room:
    """The room for robots of one `model` on lanes whose places can all reach one another."""

    def __init__(self, nearness: LaneIndex, model: Model, preferred: Iterable[str] = ()) -> None:
        self._preferred = set(preferred)
        self.model = model
        self._nearness = nearness
        self._lanes = nearness.lanes
        self._apart = 2 * model.clearance
        self._ranked = sorted(self._lanes, key=self._rank)

    @cached_property
    def spots(self) -> list[str]:
        """Places at which robots can all stand at once."""
        return self._clear_of_one_another(self._ranked)

    def capacity(self, enough: int) -> int:
        """How many robots can still get past one another; counted no further than `enough`.

        They can if each has a bay and one is spare, or if they can shuffle round a ring.
        """
        in_bays = min(len(list(islice(self._bays(), enough + 1))) - 1, len(self.spots) // 2)
        return min(enough, max(1, in_bays, math.ceil(self._spots_on_rings / 3)))

    def homes(self, count: int, chance: random.Random) -> list[str]:
        """Bays first, and of those the parking places and dead ends."""
        bays = list(islice(self._bays(), 4 * count))
        others = self.spots.copy()
        for places in (bays, others):
            chance.shuffle(places)
            places.sort(key=self._rank)
        homes = self._clear_of_one_another(bays + others)
        return (homes if len(homes) >= count else others)[:count]

    def _rank(self, place: str) -> tuple[bool, bool, bool]:
        is_dead_end = len(set(nx.all_neighbors(self._lanes, place))) == 1
        return (
            not is_dead_end,
            not self._lanes.nodes[place]["parking"],
            place not in self._preferred,
        )

    def _near(self, place: str) -> set[str]:
        return self._nearness.places_near(place, self._apart)

    def _clear_of_one_another(self, places: Iterable[str]) -> list[str]:
        chosen: list[str] = []
        covered: set[str] = set()
        for place in places:
            if place not in covered:
                chosen.append(place)
                covered |= self._near(place)
        return chosen

    def _bays(self) -> Iterator[str]:
        """Places where robots can all stand, and leave, while the other places stay connected."""
        free = self._lanes.copy()
        covered: set[str] = set()
        driveways: set[LaneEnds] = set()
        for place in self._ranked:
            blocked = self._nearness.lanes_near(place, self._apart)
            if place in covered or driveways.intersection(blocked):
                continue
            blocked = [lane for lane in blocked if free.has_edge(*lane)]
            near = self._near(place)
            rim = sorted({end for lane in blocked for end in lane} - near - covered)
            free.remove_edges_from(blocked)
            connected = all(nx.has_path(free, *ends) for ends in pairwise(rim + rim[:1]))
            if connected and (driveway := _driveway(nx.DiGraph(blocked), place, rim)):
                covered |= near
                driveways.update(driveway)
                yield place
            else:
                free.add_edges_from(blocked)

    @cached_property
    def _spots_on_rings(self) -> int:
        """In the best part of the map that has a way round something, wide enough to count."""
        most = 0
        for block in nx.biconnected_components(self._lanes.to_undirected(as_view=True)):
            if (spots := len(self._clear_of_one_another(sorted(block)))) > max(most, 2):
                paths = self._lanes.subgraph(block).edges(data="path")
                strips = [
                    line_or_point(path.points).buffer(self._apart / 2, 2) for *_, path in paths
                ]
                if shapely.get_num_interior_rings(shapely.union_all(strips)):
                    most = spots
        return most


def _driveway(lanes: nx.DiGraph, bay: str, rim: list[str]) -> list[LaneEnds]:
    """The lanes from the bay to the nearest place of the rim, and in again; none if it has none."""
    if bay not in lanes:
        return []

    def to_rim(graph: nx.DiGraph) -> list[str]:
        ways = nx.single_source_shortest_path(graph, bay)
        return min((list(ways[place]) for place in rim if place in ways), key=len, default=[])

    out = to_rim(lanes)
    back = to_rim(lanes.reverse())
    return [*pairwise(out), *pairwise(back[::-1])] if out and back else []
