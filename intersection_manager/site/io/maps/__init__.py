"""Lane graphs from other projects' map files. docs/formats.md describes the formats."""

from .reader import ChosenMap, Level, read_largest_map

__all__ = ["ChosenMap", "Level", "read_largest_map"]
