"""The floor that a robot of one size can reach, as a raster along the building's walls."""

import math
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy import ndimage

from ....geometry.arrays import Bools, Floats, Point
from .distance_field import DistanceField

APART = 2.3
"""Robots that are this many clearances apart never wait for each other."""

_CELLS_A_CLEARANCE = 6
_MOST_CELLS = 800_000
_LANE_ROOM = 1.005
"""In clearances: covers what lies between a lane's samples, and the rounding in the file."""
_CELL_ROOM = 1.02
"""In clearances: so much more that a step from one cell to the next is a lane."""
_SPARE_ROOM = 1.08


class ReachableFloor:
    """`drivable` is the largest connected part on which the centre of such a robot may be."""

    def __init__(self, distance_field: DistanceField, clearance: float) -> None:
        self.distance_field = distance_field
        self.clearance = clearance
        outline = distance_field.outline(clearance - distance_field.walls.resolution)
        outline = outline if len(outline) else np.zeros((1, 2))
        self._corner = outline.min(axis=0) - clearance
        size = np.ptp(outline, axis=0) + 2 * clearance
        self.cell = max(clearance / _CELLS_A_CLEARANCE, math.sqrt(size.prod() / _MOST_CELLS))
        columns, rows = np.ceil(size / self.cell).astype(int)
        self.room = distance_field.room(
            self.points(np.moveaxis(np.indices((rows, columns)), 0, -1))
        )
        parts, _ = ndimage.label(self.room >= _CELL_ROOM * clearance, np.ones((3, 3)))
        sizes = np.bincount(parts[parts > 0], minlength=2)
        self.drivable: Bools = parts == 1 + sizes[1:].argmax()
        self.area = float(sizes.max()) * self.cell**2
        self.cut_off = float(sizes.sum()) * self.cell**2 - self.area
        """[m²] With room for the robot, but no way there."""

    @cached_property
    def spacing(self) -> float:
        """[m] Between parallel lanes on open floor. It grows with the site, to keep them few."""
        side = math.sqrt(self.area)
        least = min(max(side / 2, 2.8 * self.clearance), 4 * self.clearance)  # A loop fits.
        return max(least, min(side / 5, 9 * self.clearance), side / 12)

    @cached_property
    def swept(self) -> Bools:
        """The floor that the robot can cover, about."""
        if not self.area:
            return self.drivable
        near = ndimage.distance_transform_edt(~self.drivable) * self.cell <= 1.4 * self.clearance
        return np.asarray(near & (self.room > 0))

    @property
    def swept_area(self) -> float:
        return float(self.swept.sum()) * self.cell**2

    def points(self, cells: ArrayLike) -> Floats:
        """From (row, column)."""
        return np.asarray(np.asarray(cells)[..., ::-1] * self.cell + self._corner)

    def cells(self, points: ArrayLike) -> tuple[np.ndarray, ...]:
        """The nearest rows and columns, as an index."""
        cells = np.rint((np.asarray(points) - self._corner) / self.cell).astype(int)[..., ::-1]
        return tuple(np.clip(cells, 0, np.array(self.room.shape) - 1).T)

    def least_room(self, start: Point, end: Point) -> float:
        count = 2 + int(12 * math.dist(start, end) / self.clearance)
        return float(self.distance_field.room(np.linspace(start, end, count)).min())

    def is_clear(self, start: Point, end: Point) -> bool:
        return self.least_room(start, end) >= _LANE_ROOM * self.clearance

    def has_room(self, start: Point, end: Point, parked: list[Point]) -> bool:
        """For a lane that is not needed: with room to spare, and clear of robots that stand."""
        robots = shapely.points(np.reshape(parked, (-1, 2)))
        gaps = shapely.distance(shapely.linestrings([start, end]), robots)
        crowded = (gaps < 0.93 * APART * self.clearance).any()
        return not crowded and self.least_room(start, end) > _SPARE_ROOM * self.clearance
