"""Decides whether a body hits the occupied cells of a map, in a frame or between two frames."""

import math
from cmath import rect
from collections.abc import Iterator
from typing import Protocol

import numpy as np
import shapely
from numpy.typing import NDArray

from ...geometry.model import Footprint
from .contact import overlap_during, overlap_now
from .motion import Motion, Pose


class Grid(Protocol):
    """An occupancy map. Cell `[row, column]` begins `(column, row) * resolution` from `origin`."""

    occupied: NDArray[np.bool_]
    resolution: float
    origin: Pose


class WallCheck:
    """Checks motions against a map, in which each occupied cell is a square that stands still."""

    def __init__(self, grid: Grid) -> None:
        self._occupied = grid.occupied
        self._resolution = grid.resolution
        x, y, self._yaw = grid.origin
        self._corner = complex(x, y)
        self._cell_axis = rect(grid.resolution, self._yaw)
        self._square = Footprint.rectangle(grid.resolution, grid.resolution)

    def touches(self, motion: Motion) -> bool:
        """Return whether the body is on an occupied cell at the end of its motion."""
        footprint = motion.footprint
        pose = motion.pose(1.0)
        cells = self._cells_near(footprint, pose, 0.0)
        return any(overlap_now(footprint, pose, self._square, cell) for cell in cells)

    def is_near(self, motion: Motion) -> bool:
        """Return False if the body cannot have been on an occupied cell, as in most steps."""
        x, y, _ = motion.pose(1.0)
        window, _ = self._window(complex(x, y), motion.footprint.circumradius + _travel(motion))
        return bool(window.any())

    def grazes(self, motion: Motion) -> bool:
        """Return whether a body that is clear at both ends of its motion hit a cell in between."""
        spread = _travel(motion)
        if motion.footprint.swing_radius:
            bound = motion.bound(0.0, 1.0)
            spread += motion.footprint.swing_radius * (abs(bound.turn) + bound.yaw_deviation)
        cells = self._cells_near(motion.footprint, motion.pose(1.0), spread)
        squares = (
            Motion(name="", footprint=self._square, before=cell, after=cell, between=None)
            for cell in cells
        )
        return any(overlap_during(motion, square, 0.0, 1.0) for square in squares)

    def _window(self, point: complex, distance: float) -> tuple[NDArray[np.bool_], complex]:
        """Return the part of the grid within `distance` [m] of a point, and its corner [cells]."""
        in_cells = (point - self._corner) / self._cell_axis
        radius = distance / self._resolution
        left = max(int(in_cells.real - radius), 0)
        right = max(math.ceil(in_cells.real + radius), 0)
        bottom = max(int(in_cells.imag - radius), 0)
        top = max(math.ceil(in_cells.imag + radius), 0)
        return self._occupied[bottom:top, left:right], complex(left, bottom)

    def _cells_near(self, footprint: Footprint, pose: Pose, distance: float) -> Iterator[Pose]:
        """Yield the occupied cells that may be within `distance` [m] of a body, nearest first."""
        point = complex(pose[0], pose[1])
        window, corner = self._window(point, footprint.circumradius + distance)
        rows, columns = np.nonzero(window)
        centres = self._corner + (corner + columns + 1j * rows + (0.5 + 0.5j)) * self._cell_axis
        seen = (centres - point) * rect(1, -pose[2])
        if footprint.swing_radius:
            hull = shapely.MultiPoint(footprint.outline).convex_hull
            gaps = shapely.distance(hull, shapely.points(seen.real, seen.imag))
        else:
            gaps = np.abs(seen)
        count = np.count_nonzero(gaps <= footprint.radius + self._square.circumradius + distance)
        for centre in centres[np.argsort(gaps)[:count]].tolist():
            yield centre.real, centre.imag, self._yaw


def _travel(motion: Motion) -> float:
    """Return a bound on how far [m] the tracked point has been from where it ends."""
    before = motion.pose(0.0)
    after = motion.pose(1.0)
    # This holds any path of up to twice the chord. A body that has turned may have gone further.
    travel = 1.5 * math.dist(before[:2], after[:2])
    if before[2] != after[2]:
        middle = (before[0] + after[0]) / 2, (before[1] + after[1]) / 2
        travel += 2 * math.dist(motion.pose(0.5)[:2], middle)
    return travel
