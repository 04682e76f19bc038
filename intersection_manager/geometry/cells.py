"""The cells of an occupancy grid as shapes, far fewer than there are cells."""

import numpy as np
import scipy  # It loads ndimage on first use, which spares a controller the time.
import shapely

from .arrays import Bools, Floats, Ints
from .walls import Walls

_SPECK = 3
"""A blob of at most this many cells across has no outline worth tracing."""


def rectangles(cells: Bools) -> Ints:
    """Return rows (left, bottom, right, top), in cells, that cover exactly the true ones."""
    rows, columns = np.nonzero(np.diff(cells, axis=1, prepend=False, append=False))
    runs = np.column_stack([columns[::2], rows[::2], columns[1::2], rows[::2] + 1])
    if not len(runs):
        return runs
    # A run joins the one below it, if their ends are the same.
    runs = runs[np.lexsort(runs.T[[1, 2, 0]])]
    is_apart = (np.diff(runs, axis=0) != (0, 1, 0, 1)).any(axis=1)
    starts = np.flatnonzero(np.r_[True, is_apart])
    return np.column_stack([runs[starts, :3], np.maximum.reduceat(runs[:, 3], starts)])


def corners(walls: Walls, boxes: Ints) -> Floats:
    """Return the four corners of each of those rectangles on the site, anticlockwise."""
    return walls.to_site(boxes[:, [[0, 1], [2, 1], [2, 3], [0, 3]]])


def outlines(walls: Walls, tolerance: float = 1.0) -> list[Floats]:
    """Return closed lines on the site that have the occupied cells on their left.

    They are true to within `tolerance` cells. A ragged wall at any angle comes out as a few
    straight pieces, and a speck as a rectangle.
    """
    from skimage.measure import find_contours  # It is slow to import, and seldom needed.

    solid = scipy.ndimage.binary_closing(np.pad(walls.occupied, 2), np.ones((3, 3), dtype=bool))
    lines = []
    for contour in find_contours(solid, 0.5, fully_connected="high"):
        # The shift undoes the padding, and moves from the cells' centres to their corners.
        ring = shapely.linearrings(contour[:, ::-1] - 1.5)
        if np.ptp(contour, axis=0).max() > _SPECK:
            lines.append(shapely.LineString(ring).simplify(tolerance, preserve_topology=False))
        elif ring.is_ccw:
            lines.append(shapely.box(*ring.bounds))
    return [walls.to_site(shapely.get_coordinates(line)) for line in lines]
