"""Lane graphs from other projects' map files. docs/maps.md describes the formats."""

from .lanes import find_place, path_through
from .reader import read_map

__all__ = ["find_place", "path_through", "read_map"]
