"""Longitude and latitude, where a file should hold metres."""

import numpy as np
from numpy.typing import ArrayLike

PROJECT_FIRST = "latitude and longitude must first be projected to x and y in metres"
IN_DEGREES = f"the coordinates look like degrees; {PROJECT_FIRST}"

_SPECK = 0.1
"""As metres no robot could use a site this small; as degrees it is a town."""
_DECLARED_SPECK = 1.0


def look_like_degrees(points: ArrayLike, declared: bool = False) -> bool:
    """Whether they form a speck somewhere on the globe, away from the origin.

    That a file has `declared` degrees is no proof: GIS editors write that above metres too.
    """
    xy = np.asarray(points, dtype=float).reshape(-1, 2)
    if not len(xy):
        return False
    lesser, greater = sorted(np.abs(xy).max(axis=0))
    extent = np.ptp(xy, axis=0).max()
    is_speck = 0 < extent < (_DECLARED_SPECK if declared else _SPECK)
    return bool(is_speck and lesser <= 90 and 1 < greater <= 180)
