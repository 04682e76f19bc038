"""Draws a lane graph on an occupancy map. docs/maps.md describes the result."""

from .distance_field import DistanceField
from .floor import ReachableFloor
from .geojson import route_graph_text
from .layout import lay_out

__all__ = ["DistanceField", "ReachableFloor", "lay_out", "route_graph_text"]
