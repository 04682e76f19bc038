"""Lane graphs from other projects' map files. docs/maps.md describes the formats."""

from .lanes import find_place, path_through
from .reader import ChosenMap, read_largest_map, read_map

__all__ = ["ChosenMap", "find_place", "path_through", "read_largest_map", "read_map"]
