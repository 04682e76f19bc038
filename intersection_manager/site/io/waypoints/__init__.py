"""Reads waypoint files: tables, and lists in YAML or JSON."""

from .lists import is_waypoint_list
from .reader import read_waypoints

__all__ = ["is_waypoint_list", "read_waypoints"]
