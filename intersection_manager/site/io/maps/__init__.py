"""Reads lane graphs from other projects' map files. docs/formats.md describes the formats."""

from .reader import ChosenMap, MapLevel, read_largest_map

__all__ = ["ChosenMap", "MapLevel", "read_largest_map"]
