"""Waypoint files: tables of x and y, as programs and spreadsheets save them."""

import pathlib

import numpy as np

from ..coordination.arrays import Floats
from ..errors import InputError
from . import limits
from .files import read_text


def read_waypoints(file: pathlib.Path) -> Floats:
    """The points [m], one a row."""
    rows = [line.split(",")[:2] for line in read_text(file, limits.WAYPOINT_BYTES).split()]
    try:
        return np.array(rows[rows[0] == ["x", "y"] :], dtype=float)
    except (ValueError, IndexError):
        raise InputError(f"{file}: expected rows of x,y") from None
