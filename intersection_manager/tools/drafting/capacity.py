"""Estimates how many robots a lane graph holds, and chooses where they start."""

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


class CapacityEstimator:
    """Estimates the room for robots of one `model`, on lanes whose places all reach one another.

    Among equally good places, robots start at the `preferred` ones.
    """

    def __init__(self, index: LaneIndex, model: Model, preferred: Iterable[str] = ()) -> None:
        self.model = model
        self._preferred = set(preferred)
        self._index = index
        self._lanes = index.lanes
        self._separation = 2 * model.clearance
        self._ranked_places = sorted(self._lanes, key=self._rank)

    @cached_property
    def standing_places(self) -> list[str]:
        """Places at which robots can all stand at once."""
        return self._clear_of_one_another(self._ranked_places)

    def capacity(self, enough: int) -> int:
        """Return how many robots can still get past one another, but no more than `enough`.

        They can if each has a bay and one bay is spare, or if they can shuffle round a ring.
        """
        bay_count = len(list(islice(self._bays(), enough + 1)))
        in_bays = min(bay_count - 1, len(self.standing_places) // 2)
        on_a_ring = math.ceil(self._standing_places_on_a_ring / 3)
        return min(enough, max(1, in_bays, on_a_ring))

    def choose_homes(self, count: int, rng: random.Random) -> list[str]:
        """Choose `count` homes. Bays come first, and among them dead ends and parking places."""
        bays = list(islice(self._bays(), 4 * count))
        others = self.standing_places.copy()
        for places in (bays, others):
            rng.shuffle(places)
            places.sort(key=self._rank)
        homes = self._clear_of_one_another(bays + others)
        return (homes if len(homes) >= count else others)[:count]

    def _rank(self, place: str) -> tuple[bool, bool, bool]:
        """Return a key that sorts the best places to stand at first."""
        is_dead_end = len(set(nx.all_neighbors(self._lanes, place))) == 1
        return (
            not is_dead_end,
            not self._lanes.nodes[place]["parking"],
            place not in self._preferred,
        )

    def _clear_of_one_another(self, places: Iterable[str]) -> list[str]:
        chosen: list[str] = []
        covered: set[str] = set()
        for place in places:
            if place not in covered:
                chosen.append(place)
                covered.update(self._index.places_near(place, self._separation))
        return chosen

    def _bays(self) -> Iterator[str]:
        """Yield places where robots can all stand, and leave, while the rest stays connected."""
        open_lanes = self._lanes.copy()
        covered: set[str] = set()
        driveways: set[LaneEnds] = set()
        for place in self._ranked_places:
            blocked = self._index.lanes_near(place, self._separation)
            if place in covered or driveways.intersection(blocked):
                continue
            blocked = [lane for lane in blocked if open_lanes.has_edge(*lane)]
            near = self._index.places_near(place, self._separation)
            # These free places at the ends of the blocked lanes must still reach one another.
            border = sorted({end for lane in blocked for end in lane} - near - covered)
            open_lanes.remove_edges_from(blocked)
            stays_connected = all(
                nx.has_path(open_lanes, *ends) for ends in pairwise(border + border[:1])
            )
            driveway = _driveway(nx.DiGraph(blocked), place, border) if stays_connected else []
            if driveway:
                covered.update(near)
                driveways.update(driveway)
                yield place
            else:
                open_lanes.add_edges_from(blocked)

    @cached_property
    def _standing_places_on_a_ring(self) -> int:
        """The most robots that can stand in one part of the map whose lanes enclose some floor."""
        most = 0
        for component in nx.biconnected_components(self._lanes.to_undirected(as_view=True)):
            count = len(self._clear_of_one_another(sorted(component)))
            if count > max(most, 2) and self._encloses_floor(component):
                most = count
        return most

    def _encloses_floor(self, places: set[str]) -> bool:
        """Whether the lanes between the places leave a hole when they are as wide as a robot."""
        strips = [
            line_or_point(path.points).buffer(self._separation / 2, 2)
            for *_, path in self._lanes.subgraph(places).edges(data="path")
        ]
        return bool(shapely.get_num_interior_rings(shapely.union_all(strips)))


def _driveway(lanes: nx.DiGraph, bay: str, border: list[str]) -> list[LaneEnds]:
    """Return the lanes from a bay to the border and in again, or none if either way is missing."""
    if bay not in lanes:
        return []

    def route_to_border(graph: nx.DiGraph) -> list[str]:
        routes = nx.single_source_shortest_path(graph, bay)
        reached = (list(routes[place]) for place in border if place in routes)
        return min(reached, key=len, default=[])

    way_out = route_to_border(lanes)
    way_in = route_to_border(lanes.reverse())[::-1]
    return [*pairwise(way_out), *pairwise(way_in)] if way_out and way_in else []
