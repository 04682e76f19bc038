"""The floor that a robot of one size can reach, as a grid that is aligned with the walls."""

import math
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy import ndimage

from ....geometry.arrays import Bools, Floats, Point
from .distance_field import DistanceField

PASSING_DISTANCE = 2.3
"""Robots that are this many clearances apart never wait for each other."""

_CELLS_PER_CLEARANCE = 6
_MOST_CELLS = 800_000

# These are distances from the walls, in clearances.
_LANE_WALL_DISTANCE = 1.005
"""The excess covers what lies between a lane's samples, and the rounding in the file."""
_CELL_WALL_DISTANCE = 1.02
"""The excess makes every step from one drivable cell to the next fit for a lane."""
_OPTIONAL_LANE_WALL_DISTANCE = 1.08


class ReachableFloor:
    """The floor for a robot that needs `clearance` [m] around its centre."""

    def __init__(self, distance_field: DistanceField, clearance: float) -> None:
        self.distance_field = distance_field
        self.clearance = clearance
        outline = distance_field.outline(clearance - distance_field.walls.resolution)
        if not len(outline):
            outline = np.zeros((1, 2))
        self._origin = outline.min(axis=0) - clearance
        size = np.ptp(outline, axis=0) + 2 * clearance
        self.cell_size = max(clearance / _CELLS_PER_CLEARANCE, math.sqrt(size.prod() / _MOST_CELLS))
        columns, rows = np.ceil(size / self.cell_size).astype(int)
        every_cell = np.moveaxis(np.indices((rows, columns)), 0, -1)
        self.wall_distance = distance_field.wall_distance(self.points(every_cell))
        """The distance [m] from each cell to the nearest floor that is not free."""
        robot_fits = self.wall_distance >= _CELL_WALL_DISTANCE * clearance
        regions, _ = ndimage.label(robot_fits, np.ones((3, 3)))
        region_sizes = np.bincount(regions[regions > 0], minlength=2)
        self.drivable: Bools = regions == 1 + region_sizes[1:].argmax()
        """The largest connected set of cells on which the robot's centre may be."""
        self.area = float(region_sizes.max()) * self.cell_size**2
        """The area [m²] of the drivable cells."""
        self.unreachable_area = float(region_sizes.sum()) * self.cell_size**2 - self.area
        """The area [m²] on which the robot would fit, but to which no way leads."""

    @cached_property
    def spacing(self) -> float:
        """The distance [m] between parallel lanes. It grows with the site, to keep them few."""
        side = math.sqrt(self.area)
        # Even on a small floor, a loop has to fit.
        least = min(max(side / 2, 2.8 * self.clearance), 4 * self.clearance)
        return max(least, min(side / 5, 9 * self.clearance), side / 12)

    @cached_property
    def swept(self) -> Bools:
        """The cells that the robot's body can cover, roughly."""
        if not self.area:
            return self.drivable
        to_drivable = ndimage.distance_transform_edt(~self.drivable) * self.cell_size
        return np.asarray((to_drivable <= 1.4 * self.clearance) & (self.wall_distance > 0))

    @property
    def swept_area(self) -> float:
        """The area [m²] that the robot's body can cover."""
        return float(self.swept.sum()) * self.cell_size**2

    def points(self, cells: ArrayLike) -> Floats:
        """Convert cells, each given as (row, column), to points [m]."""
        return np.asarray(np.asarray(cells)[..., ::-1] * self.cell_size + self._origin)

    def cells(self, points: ArrayLike) -> tuple[np.ndarray, ...]:
        """Return the rows and the columns of the cells nearest to `points`, as an index."""
        cells = np.rint((np.asarray(points) - self._origin) / self.cell_size).astype(int)[..., ::-1]
        return tuple(np.clip(cells, 0, np.array(self.wall_distance.shape) - 1).T)

    def least_wall_distance(self, start: Point, end: Point) -> float:
        """Return how near [m] a straight lane comes to a wall."""
        sample_count = 2 + int(12 * math.dist(start, end) / self.clearance)
        return float(self.distance_field.wall_distance(np.linspace(start, end, sample_count)).min())

    def is_clear(self, start: Point, end: Point) -> bool:
        """Whether the robot can drive a straight lane."""
        return self.least_wall_distance(start, end) >= _LANE_WALL_DISTANCE * self.clearance

    def has_spare_room(self, start: Point, end: Point, parked: list[Point]) -> bool:
        """Whether an optional lane keeps well clear of walls, and of robots at `parked`."""
        robots = shapely.points(np.reshape(parked, (-1, 2)))
        gaps = shapely.distance(shapely.linestrings([start, end]), robots)
        if (gaps < 0.93 * PASSING_DISTANCE * self.clearance).any():
            return False
        return self.least_wall_distance(start, end) > _OPTIONAL_LANE_WALL_DISTANCE * self.clearance
