"""A spatial index that finds the lanes and places which are too near a robot."""

from functools import lru_cache

import networkx as nx
import shapely

from ..geometry.arrays import Point
from ..site.lane_graph import LaneEnds, line_or_point, place_point

_SAFETY_FACTOR = 1.03
"""Conflict zones exceed the bodies by a little, and what is clear here must be clear there."""


class LaneIndex:
    """Finds the lanes and places near a point.

    Robots count as discs, since each may turn on the spot wherever it stands. The argument
    `separation` is the sum [m] of two robots' clearances.
    """

    def __init__(self, lanes: nx.DiGraph) -> None:
        self.lanes = lanes
        self._lane_ends: list[LaneEnds] = list(lanes.edges)
        self._places: list[str] = list(lanes)
        self._lane_tree = shapely.STRtree(
            [line_or_point(lanes.edges[ends]["path"].points) for ends in self._lane_ends]
        )
        self._place_tree = shapely.STRtree(
            [shapely.Point(place_point(lanes, place)) for place in self._places]
        )
        self._cached_lanes_near = lru_cache(maxsize=4096)(self._find_lanes_near)

    def places_near(self, place: str, separation: float) -> set[str]:
        """Return the places at which no other robot can stand while one stands at `place`."""
        found = _query(self._place_tree, place_point(self.lanes, place), separation)
        return {self._places[index] for index in found}

    def lanes_near(self, place: str, separation: float) -> list[LaneEnds]:
        """Return the lanes that a robot blocks while it stands at `place`."""
        return self._cached_lanes_near(place_point(self.lanes, place), separation)

    def _find_lanes_near(self, point: Point, separation: float) -> list[LaneEnds]:
        return [self._lane_ends[index] for index in _query(self._lane_tree, point, separation)]


def _query(tree: shapely.STRtree, point: Point, separation: float) -> list[int]:
    distance = separation * _SAFETY_FACTOR
    return list(tree.query(shapely.Point(point), predicate="dwithin", distance=distance).tolist())
