"""Draws a lane graph on an occupancy map. docs/maps.md describes the result.

`layout.lay_out` lists the steps. Most lengths are multiples of one of two units. The *clearance* is
the robot's radius plus its margin, and the *spacing* is the distance between parallel lanes on open
floor.
"""

from .distance_field import DistanceField
from .floor import ReachableFloor
from .geojson import route_graph_text
from .layout import lay_out

__all__ = ["DistanceField", "ReachableFloor", "lay_out", "route_graph_text"]
