"""Recognises longitude and latitude in a file that should hold metres."""

import numpy as np
from numpy.typing import ArrayLike

PROJECT_FIRST = "latitude and longitude must first be projected to x and y in metres"
IN_DEGREES = f"the coordinates look like degrees; {PROJECT_FIRST}"

_TINY_EXTENT = 0.1
"""No robot could use a site of this extent in metres, whereas in degrees it is a town."""
_TINY_EXTENT_IF_DECLARED = 1.0
_LARGEST_LATITUDE = 90
_LARGEST_LONGITUDE = 180


def look_like_degrees(points: ArrayLike, declared: bool = False) -> bool:
    """Whether the points form a tiny cluster somewhere on the globe, away from the origin.

    That a file has `declared` degrees is no proof, since GIS editors write that above metres too.
    """
    xy = np.asarray(points, dtype=float).reshape(-1, 2)
    if not len(xy):
        return False
    lesser, greater = sorted(np.abs(xy).max(axis=0))
    extent = np.ptp(xy, axis=0).max()
    is_tiny = 0 < extent < (_TINY_EXTENT_IF_DECLARED if declared else _TINY_EXTENT)
    return bool(is_tiny and lesser <= _LARGEST_LATITUDE and 1 < greater <= _LARGEST_LONGITUDE)
