"""Routes over the lanes, and which lanes and places a robot that stands somewhere is too near."""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import groupby, pairwise
from operator import itemgetter

import networkx as nx
import shapely

from ..geometry.arrays import Point
from ..geometry.path import Path

Lane = tuple[str, str]
Routes = tuple[dict[str, float], dict[str, list[str]]]
"""The cost of, and the places on the way to, every place that can be reached."""

_CAUTION = 1.03
"""Conflict zones exceed the bodies by a little; what is clear here must be clear there."""


class Router:
    """Robots count as discs here, since each may turn on the spot wherever it stands."""

    def __init__(self, lanes: nx.DiGraph) -> None:
        self.lanes = lanes
        self._lanes: list[Lane] = list(lanes.edges)
        self._places: list[str] = list(lanes)
        self._lane_tree = shapely.STRtree(
            [line(lanes.edges[e]["path"].points) for e in self._lanes]
        )
        self._place_tree = shapely.STRtree([shapely.Point(self.point(p)) for p in self._places])
        self.region = {
            place: number
            for number, places in enumerate(nx.strongly_connected_components(lanes))
            for place in places
        }
        """Places with the same number can be reached from one another."""
        self.lanes_near = lru_cache(maxsize=4096)(self._lanes_near)
        self.dead_ends = {p for p in lanes if len({*lanes.succ[p], *lanes.pred[p]}) <= 1}
        self.distances_to = lru_cache(maxsize=64)(self._distances_to)
        self.place_at = lru_cache(maxsize=4096)(self._place_at)

    def point(self, place: str) -> Point:
        node = self.lanes.nodes[place]
        return node["x"], node["y"]

    def _place_at(self, point: Point, within: float) -> str | None:
        found = self._place_tree.query_nearest(shapely.Point(point), max(within, 1e-6))
        return self._places[found[0]] if len(found) else None

    def places_along(self, path: Path, within: float) -> list[tuple[float, str]]:
        """The places that a path passes, each with its distance; none if it leaves the lanes."""
        vertices = zip(path.distances.tolist(), map(tuple, path.points.tolist()), strict=True)
        stops = [(s, place) for s, point in vertices if (place := self.place_at(point, within))]
        stops = [
            min(near, key=lambda stop: math.dist(path.point(stop[0]), self.point(stop[1])))
            for _, near in groupby(stops, key=itemgetter(1))
        ]
        for (start, a), (end, b) in pairwise(stops):
            lane = self.lanes.get_edge_data(a, b)
            if lane is None or abs(lane["length"] - (end - start)) > 2 * within + 1e-6:
                return []
        return stops

    def places_near(self, way: shapely.Geometry, clearances: float) -> set[str]:
        """Where a robot would be in the way; `clearances` is the sum of the two robots'."""
        found = self._place_tree.query(way, predicate="dwithin", distance=clearances * _CAUTION)
        return {self._places[k] for k in found.tolist()}

    def cheapest(self, start: str, cost: Callable[[Lane, float], float | None]) -> Routes:
        """`cost` is given a lane and its length, and returns None if the lane is shut."""
        found: Routes = nx.single_source_dijkstra(
            self.lanes, start, weight=lambda u, v, lane: cost((u, v), lane["length"])
        )
        return found

    def _distances_to(self, goal: str) -> dict[str, float]:
        backwards = self.lanes.reverse(copy=False)
        return dict(nx.single_source_dijkstra_path_length(backwards, goal, weight="length"))

    def _lanes_near(self, point: Point, clearances: float) -> list[Lane]:
        distance = clearances * _CAUTION
        found = self._lane_tree.query(shapely.Point(point), predicate="dwithin", distance=distance)
        return [self._lanes[k] for k in found.tolist()]


def line(points: object) -> shapely.Geometry:
    """The points as a line, or as a point if there is only one."""
    coordinates = shapely.get_coordinates(shapely.multipoints(points))
    return (
        shapely.linestrings(coordinates) if len(coordinates) > 1 else shapely.points(coordinates[0])
    )


@lru_cache(maxsize=4096)
def _marker(point: Point) -> shapely.Geometry:
    return shapely.points(point)


def is_in_the_way(point: Point, way: shapely.Geometry, clearances: float) -> bool:
    return bool(shapely.distance(way, _marker(point)) <= clearances * _CAUTION)
