"""Which lanes and places a robot that stands somewhere is too near."""

from functools import lru_cache

import networkx as nx
import shapely

from ..geometry.arrays import Point

Lane = tuple[str, str]

_CAUTION = 1.03
"""Conflict zones exceed the bodies by a little; what is clear here must be clear there."""


class Nearness:
    """Robots count as discs here, since each may turn on the spot wherever it stands."""

    def __init__(self, lanes: nx.DiGraph) -> None:
        self.lanes = lanes
        self._lanes: list[Lane] = list(lanes.edges)
        self._places: list[str] = list(lanes)
        self._lane_tree = shapely.STRtree(
            [line(lanes.edges[e]["path"].points) for e in self._lanes]
        )
        self._place_tree = shapely.STRtree([shapely.Point(self.point(p)) for p in self._places])
        self.lanes_near = lru_cache(maxsize=4096)(self._lanes_near)

    def point(self, place: str) -> Point:
        node = self.lanes.nodes[place]
        return node["x"], node["y"]

    def places_near(self, way: shapely.Geometry, clearances: float) -> set[str]:
        """Where a robot would be in the way; `clearances` is the sum of the two robots'."""
        found = self._place_tree.query(way, predicate="dwithin", distance=clearances * _CAUTION)
        return {self._places[k] for k in found.tolist()}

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
