"""Tells map formats apart, and chooses among a file's levels and graphs."""

import os
import pathlib

import networkx as nx

from .. import limits
from ..documents import parse_json
from ..files import read_text
from .nav2 import read_route_graph


def read_map(
    file: str | os.PathLike[str], level: str | None = None, graph: str | int | None = None
) -> nx.DiGraph:
    """The lane graph in `file`."""
    return read_route_graph(parse_json(read_text(pathlib.Path(file), limits.MAP_BYTES), str(file)))
