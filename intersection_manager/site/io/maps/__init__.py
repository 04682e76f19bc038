"""Lane graphs from other projects' map files. docs/formats.md describes the formats."""

from .lanes import find_lane, find_place, path_through
from .reader import ChosenMap, Level, read_largest_map

__all__ = ["ChosenMap", "Level", "find_lane", "find_place", "path_through", "read_largest_map"]
