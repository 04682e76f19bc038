"""An occupancy grid on the site: where the walls are, and how far any point is from them."""

import math
from functools import cached_property

import numpy as np
import scipy  # It loads ndimage on first use, which spares a controller the time.
from numpy.typing import ArrayLike

from .arrays import Bools, Floats, PoseTuple


class Walls:
    """An occupancy grid. No robot drives off it, or on a cell `occupied`, `unknown` or `kept_out`.

    Cell `[row, column]` has its corner at `(column, row) * resolution` [m] in the grid's frame.
    `origin` is that frame's pose on the site.
    """

    def __init__(
        self,
        occupied: Bools,
        resolution: float,
        origin: PoseTuple = (0.0, 0.0, 0.0),
        unknown: Bools | None = None,
        kept_out: Bools | None = None,
    ) -> None:
        self.occupied = occupied
        self.unknown = np.zeros_like(occupied) if unknown is None else unknown
        self.kept_out = np.zeros_like(occupied) if kept_out is None else kept_out
        self.resolution = resolution
        self.origin = origin
        self.map_frame = (0.0, 0.0, 0.0)
        """The x, y and yaw on the site of the frame that the map was made in."""
        self.notes: tuple[str, ...] = ()
        """What the user should know about how the map was read."""
        cos = math.cos(origin[2])
        sin = math.sin(origin[2])
        self._rotation = np.array([[cos, sin], [-sin, cos]])

    @cached_property
    def free(self) -> Bools:
        return ~(self.occupied | self.unknown | self.kept_out)

    @cached_property
    def room(self) -> Floats:
        """By cell, a lower bound [m] on the distance from its centre to floor that is not free."""
        cells = scipy.ndimage.distance_transform_edt(np.pad(self.free, 1))[1:-1, 1:-1]
        return np.asarray(np.maximum(cells - math.sqrt(0.5), 0.0) * self.resolution)

    def placed(self, x: float, y: float, yaw: float) -> "Walls":
        """Return the same map, on a site where its own frame lies at `x`, `y` and `yaw`."""
        cos = math.cos(yaw)
        sin = math.sin(yaw)
        own_x, own_y, own_yaw = self.origin
        origin = x + cos * own_x - sin * own_y, y + sin * own_x + cos * own_y, yaw + own_yaw
        walls = Walls(
            occupied=self.occupied,
            resolution=self.resolution,
            origin=origin,
            unknown=self.unknown,
            kept_out=self.kept_out,
        )
        walls.map_frame = x, y, yaw
        walls.notes = self.notes
        return walls

    def to_site(self, grid_points: ArrayLike) -> Floats:
        """Convert (column, row), in cells, to metres on the site. A cell's centre is at + 0.5."""
        points = np.asarray(grid_points, dtype=float) * self.resolution
        return np.asarray(points @ self._rotation + self.origin[:2])

    def to_grid(self, points: ArrayLike) -> Floats:
        """Convert points on the site to (column, row), in cells and fractions of them."""
        local = (np.asarray(points, dtype=float) - self.origin[:2]) @ self._rotation.T
        return np.asarray(local / self.resolution)

    def room_at(self, points: ArrayLike) -> Floats:
        """Return a lower bound [m] on each point's distance to floor that is not free."""
        grid = self.to_grid(np.reshape(points, (-1, 2)))
        cells = np.clip(np.floor(grid), 0, np.array(self.occupied.shape[::-1]) - 1).astype(int)
        off_centre = np.hypot(*(grid - cells - 0.5).T) * self.resolution
        return np.asarray(np.maximum(self.room[cells[:, 1], cells[:, 0]] - off_centre, 0.0))
