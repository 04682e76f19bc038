"""Draws a lane graph on an occupancy map. docs/maps.md describes the result."""

from .floor import ReachableFloor
from .geojson import route_graph_text
from .layout import lay_out
from .survey import Survey

__all__ = ["ReachableFloor", "Survey", "lay_out", "route_graph_text"]
